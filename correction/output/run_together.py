"""Divides a long stretch that has lost its spaces. An arc of the lattice holds too few words for it."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from ocrdex.correction.lattice.arcs import MOST_WORDS
from ocrdex.correction.lexicon.frequencies import frequencies
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs
from ocrdex.correction.output.division import likeliest_division, word_counts
from ocrdex.correction.output.edits import LEAST_RUNNER_UP
from ocrdex.correction.output.proposals import Proposal
from ocrdex.text.letters import look_up_form

_SHORTEST, _LONGEST, _LONGEST_WORD = 14, 200, 24  # letters
_LONG_CHUNK = re.compile(rf" [^ ]{{{_SHORTEST},}}")  # which is found ten times faster than a stretch
_STRETCH = re.compile(rf"[(\"“„«]*+([^\W\d_]{{{_SHORTEST},{_LONGEST}}}+)[,.;:!?)\"”»\r]*+")
_SPACE_COST = 1.5  # nats for each lost space: where one is lost, the type is tight and the next goes too
_STRETCH_COST = 8.0  # nats for the first, beyond what an unknown word costs for being unknown
_SHORT_WORDS = {1: 1e-3, 2: 1e-4, 3: 1e-4}  # the frequency that they need, since a list has nearly every short string
_GRAMMAR = 1e-3  # the frequency of a word that binds others, which a compound has none of
_SURE = 0.99


def run_together(text: str, lexicon: Lexicon) -> Iterator[Proposal]:
    """Only spaces are put in, and only where every piece is a listed word."""
    chunks = _LONG_CHUNK.finditer(" " + text.replace("\n", " "))
    matches = [match for chunk in chunks if (match := _STRETCH.fullmatch(text, chunk.start(), chunk.end() - 1))]
    if not matches:
        return
    words = [look_up_form(match[1], lexicon.language) for match in matches]
    counts = word_counts(lexicon.oov.bases, *lexicon.alphabet.encode(words)).tolist()
    for match, word, count in zip(matches, words, counts, strict=True):
        if count > MOST_WORDS and len(word) == len(stretch := match[1]) and not _is_identifier(stretch):
            cuts, probability = _divided(word, lexicon)
            if probability >= LEAST_RUNNER_UP:
                after = " ".join(stretch[start:end] for start, end in pairwise(cuts))
                yield Proposal(*match.span(1), [(after, min(probability, _SURE))])


def _is_identifier(stretch: str) -> bool:
    """As getNameOfTheFile, whose capitals are meant to stand for its spaces."""
    return not stretch.isupper() and sum(map(str.isupper, stretch[1:])) >= MOST_WORDS


def _divided(folded: str, lexicon: Lexicon) -> tuple[list[int], float]:
    """The likeliest word limits, and their probability beside other divisions and one unknown word."""
    size = len(folded)
    spans = [(start, end) for end in range(1, size + 1) for start in range(max(0, end - _LONGEST_WORD), end)]
    listed = dict(zip(spans, frequencies([folded[start:end] for start, end in spans], lexicon).tolist(), strict=True))
    scores = {
        (start, end): math.log(frequency) - _SPACE_COST
        for (start, end), frequency in listed.items()
        if frequency > _SHORT_WORDS.get(end - start, 0.0)
    }
    cuts, best, total = likeliest_division(scores, size)
    if len(cuts) - 1 <= MOST_WORDS or max(listed[span] for span in pairwise(cuts)) < _GRAMMAR:
        return cuts, 0.0
    cost = float(oov_costs(lexicon.oov, *lexicon.alphabet.encode([folded]))[0]) - _STRETCH_COST
    return cuts, math.exp(best - total) / (1 + math.exp(min(-cost - total, 50.0)))
