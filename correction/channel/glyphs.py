"""Words printed as one glyph, such as Arabic honorifics: what the OCR makes of them owes nothing to spelling."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.base.arrays import Floats

Glyphs = Mapping[str, Mapping[str, float]]  # for each such word, the counts of its readings; "" counts all the others

_FEWEST = 10  # wild readings of a word
_LEAST_SHARE = 0.25
_SHORTEST = 3  # one edit makes a shorter word look wild
_MOST_GLYPHS = 20
_UNSEEN_LETTER, _PRIOR_LETTERS = 0.1, 3  # the count of a letter that no reading had, and of all such letters
_PRIOR_LENGTH, _LENGTHS = 0.2, 10  # the same for lengths
_DISCOUNT = 0.7  # of each reading, since most are seen once and the next will be new


def find_glyphs(readings: Mapping[tuple[str, str], float]) -> Glyphs:
    """From the counts of (what was read, the truth), both folded."""
    counts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (seen, truth), count in sorted(readings.items()):
        if len(truth) >= _SHORTEST and truth.isalpha():
            is_wild = " " not in seen and 2 * Levenshtein.distance(seen, truth) >= len(truth)
            counts[truth][seen if is_wild else ""] += count
    wild = {word: sum(own.values()) - own[""] for word, own in counts.items()}
    words = [word for word in wild if wild[word] >= max(_FEWEST, _LEAST_SHARE * sum(counts[word].values()))]
    return {word: dict(counts[word]) for word in sorted(words, key=lambda word: -wild[word])[:_MOST_GLYPHS]}


def reading_costs(counts: Mapping[str, float], tokens: Sequence[str]) -> Floats:
    """-log P(token | glyph): as often as it was seen, backing off to the letters and lengths of what was seen."""
    readings = {seen: count for seen, count in counts.items() if seen}
    letters, lengths = Counter("".join(readings)), Counter(map(len, readings))
    shares = {letter: count / (letters.total() + _PRIOR_LETTERS) for letter, count in letters.items()}
    unseen, spare = _UNSEEN_LETTER / (letters.total() + _PRIOR_LETTERS), _DISCOUNT * len(readings)

    def probability(token: str) -> float:
        spelled = math.prod([shares.get(letter, unseen) for letter in token])
        new = spare * (lengths[len(token)] + _PRIOR_LENGTH) / (len(readings) + _PRIOR_LENGTH * _LENGTHS) * spelled
        return (max(readings.get(token, 0.0) - _DISCOUNT, 0.0) + new) / sum(counts.values())

    return np.asarray(-np.log(np.array(list(map(probability, tokens))) + 1e-40))
