"""The noisy channel: P(seen | truth) for segments of up to three characters (Magdy and Darwish 2006).

The true side is folded, with one space between words and no punctuation. The seen side keeps case and marks, which
are evidence. An empty truth is an insertion and an empty reading a deletion. With no counts, this is the thesis's
edit-distance channel, helped by a short list of look-alikes.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ocrdex.correction.alignment.characters import is_word_character, seen_form
from ocrdex.correction.alignment.pairs import align_pair
from ocrdex.correction.base.arrays import Floats, sums_by
from ocrdex.correction.base.hashing import code_points
from ocrdex.correction.channel import edit_counting
from ocrdex.correction.channel.edit_counting import Chances, Edits, Run
from ocrdex.correction.channel.glyphs import Glyphs, find_glyphs
from ocrdex.correction.channel.look_alikes import expected_edits
from ocrdex.correction.channel.position import POSITIONS
from ocrdex.text.languages import Language
from ocrdex.text.tokenized_text import TokenizedText

K = TypeVar("K")

_NONE: Sequence[float] = (0.0,) * 3
_FEWEST_IN_CONTEXT = 2.0
_CONTEXT_ALLOWANCE = 3  # on a cap, since counts in context are few and so vouch unevenly
_PRIOR_RATE = 0.02  # of substitution for a character, with no evidence
_PRIOR_CHANCES = 100.0  # how many observed characters the prior is worth
_LOOK_ALIKE_MASS = _PRIOR_CHANCES * 0.004  # the further count of a pair of look-alikes
_PRIOR_ALPHABET = 40
_PRIOR_INSERTIONS, _PRIOR_EDITS = 0.3, 1.5  # as multiples of the prior rate of substitution
_GAP_WEIGHT = 6.0  # a lost letter, or one read as a space, is so many times likelier than any one wrong letter
_LIKELIEST_EDIT, _LEAST_MATCH = 0.9, 0.1  # no count can make a misreading certain
_DISCOUNT = 0.6  # about what a count loses to edits not yet seen
_CHANCE_DEVIATIONS = 0.7  # standard deviations taken off the count of an edit in context
_LONGEST_NOISE = 6  # letters of a token that may stand for nothing
_PRIOR_NOISE, _PRIOR_WORDS = 0.3, 2000  # stray tokens, to the power of their length, in so many words


@dataclass(frozen=True, eq=False)
class Channel:
    """`edits[truth, seen]` and `chances[truth]` hold a count for each position in a word."""

    language: Language
    edits: Edits
    chances: Chances
    noise: Mapping[str, float]  # tokens that stand for nothing
    in_context: Edits = field(default_factory=dict)  # the same edits again, with a neighbouring letter
    glyphs: Glyphs = field(default_factory=dict)

    @classmethod
    def untrained(cls, language: Language) -> "Channel":
        return cls(language, {}, {}, {})

    @classmethod
    def learn(cls, pairs: Iterable[tuple[str, str]], language: Language) -> "Channel":
        """From pairs of texts: (OCR, truth)."""
        spans: Counter[tuple[str, str]] = Counter()
        readings: Counter[tuple[str, str]] = Counter()
        for ocr, truth in pairs:
            page = TokenizedText(ocr)
            units = align_pair(page, TokenizedText(truth).folded(language), language)
            spans.update((page.span(first, last), " ".join(words)) for first, last, words in units)
            folded = page.folded(language)
            readings.update((" ".join(folded[first:last]), " ".join(words)) for first, last, words in units)
        return replace(cls.from_spans(spans, language), glyphs=find_glyphs(readings))

    @classmethod
    def from_spans(cls, spans: Mapping[tuple[str, str], float], language: Language) -> "Channel":
        """From counts, which may be fractions, of (what was read, the folded words that it stands for)."""
        runs: dict[Run, float] = defaultdict(float)
        truths: dict[str, float] = defaultdict(float)
        noise: dict[str, float] = defaultdict(float)
        for (span, truth), count in spans.items():
            for word in truth.split():
                truths[word] += count
            if span == truth:
                continue
            seen, folded = seen_form(span, language)
            if not truth:
                noise["".join(filter(is_word_character, seen))] += count
            elif folded != truth:
                for run in edit_counting.error_runs(seen, folded, truth):
                    runs[run] += count
        edits = edit_counting.count_edits(runs)
        chances = edit_counting.count_chances(truths, {truth for truth, _ in edits})
        return cls(language, edits, chances, dict(noise), edit_counting.count_in_context(runs))

    def merged(self, other: "Channel", weight: float = 1.0) -> "Channel":
        """This channel's counts times `weight`, plus the other's."""
        noise = {token: weight * count for token, count in self.noise.items()}
        for token, count in other.noise.items():
            noise[token] = noise.get(token, 0.0) + count
        edits, chances = _added(self.edits, weight, other.edits), _added(self.chances, weight, other.chances)
        in_context = _added(self.in_context, weight, other.in_context)
        return Channel(self.language, edits, chances, noise, in_context, {**other.glyphs, **self.glyphs})

    def capped(self, support: "Channel", factor: float) -> "Channel":
        """With no edit counted more than `factor` times as often as in `support`."""
        share = min(1.0, factor * sum(support.noise.values()) / max(sum(self.noise.values()), 1e-9))
        noise = {token: count * (1.0 if token in support.noise else share) for token, count in self.noise.items()}
        in_context = _capped(self.in_context, support.in_context, _CONTEXT_ALLOWANCE * factor)
        return Channel(self.language, _capped(self.edits, support.edits, factor), self.chances, noise, in_context)

    def to_json(self) -> dict[str, Any]:
        edits, in_context = (
            [[*rule, *counts] for rule, counts in sorted(rules.items())] for rules in (self.edits, self.in_context)
        )
        chances, noise = dict(sorted(self.chances.items())), dict(sorted(self.noise.items()))
        return {"edits": edits, "chances": chances, "noise": noise, "in_context": in_context, "glyphs": self.glyphs}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], language: Language) -> "Channel":
        edits, in_context = (
            {(truth, seen): counts for truth, seen, *counts in stored[name]} for name in ("edits", "in_context")
        )
        return cls(language, edits, stored["chances"], stored["noise"], in_context, stored["glyphs"])

    @property
    def word_count(self) -> float:
        """How many true words the counts come from."""
        return self._total(" ")

    @cached_property
    def character_error_rate(self) -> float:
        """Character edits for each true character, spaces included, in the text that the channel was counted on."""
        edited = sum(max(map(len, rule)) * sum(counts) for rule, counts in self.edits.items())
        return edited / max(1.0, self._characters)

    @cached_property
    def expected_error_rate(self) -> float:
        """The rate that the smoothed probabilities imply."""
        prior = _PRIOR_CHANCES * _PRIOR_ALPHABET
        return (self.character_error_rate * self._characters + _PRIOR_EDITS * _PRIOR_RATE * prior) / (
            self._characters + prior
        )

    @cached_property
    def _characters(self) -> float:
        return sum(sum(counts) for truth, counts in self.chances.items() if len(truth) == 1)

    def misreadings(self, truth: str, at: int) -> list[tuple[str, float]]:
        """The observed misreadings of a segment at a position, with their unsmoothed rates, likeliest first."""
        chances = self.chances[truth][at] if truth in self.chances else 0.0
        counts = [(seen, self.edits[truth, seen][at]) for seen in self._readings.get(truth, ())]
        rates = [(seen, min(1.0, count / chances)) for seen, count in counts if count and chances]
        return sorted(rates, key=lambda item: (-item[1], item[0]))

    @cached_property
    def long_rules(self) -> list[tuple[str, str]]:
        """The known (truth, seen) edits with more than one character on a side."""
        frequent = (rule for rule, counts in self.in_context.items() if sum(counts) >= _FEWEST_IN_CONTEXT)
        return sorted(rule for rule in {*self.edits, *expected_edits(), *frequent} if max(map(len, rule)) > 1)

    def edit_probabilities(self, truth: str, seen: str) -> tuple[float, ...]:
        """Smoothed P(seen | truth) of one edit, for each position in a word."""
        counts = self.edits.get((truth, seen), _NONE)
        mass = _discounted(sum(counts)) + _LOOK_ALIKE_MASS * ((truth, seen) in expected_edits())
        if sum(again := self.in_context.get((truth, seen), _NONE)) >= max(_FEWEST_IN_CONTEXT, mass):
            # The search takes the cheaper of this rule and the plain one, so chance must not raise it.
            counts, mass = again, sum(again) - _CHANCE_DEVIATIONS * math.sqrt(sum(again))
        if len(truth) <= 1 and len(seen) <= 1:
            mass += self.spare_mass(truth) * self.share_of_errors(seen)
        pooled = mass / (self._total(truth) + _PRIOR_CHANCES)
        chances = self.chances.get(truth, _NONE)
        return tuple(
            min(_LIKELIEST_EDIT, pooled * (n + 1) / (pooled * m + 1)) for n, m in zip(counts, chances, strict=True)
        )

    def single_edit_probabilities(self, characters: Sequence[str]) -> Floats:
        """`edit_probabilities` between all of these, which may include the empty one, as [position, truth, seen]."""
        places, size = {character: at for at, character in enumerate(characters)}, len(characters)
        counts, priors = np.zeros((len(POSITIONS), size, size)), np.zeros((size, size))
        for truth, seen in {*self.edits, *expected_edits()}:
            if truth in places and seen in places:
                counts[:, places[truth], places[seen]] = self.edits.get((truth, seen), _NONE)
                priors[places[truth], places[seen]] = _LOOK_ALIKE_MASS * ((truth, seen) in expected_edits())
        spare = np.outer(list(map(self.spare_mass, characters)), list(map(self.share_of_errors, characters)))
        chances = np.array([self.chances.get(truth, _NONE) for truth in characters]).T[:, :, None]
        pooled = (_discounted(counts.sum(axis=0)) + priors + spare) / (chances.sum(axis=0) + _PRIOR_CHANCES)
        return np.asarray(np.minimum(_LIKELIEST_EDIT, pooled * (counts + 1) / (pooled * chances + 1)))

    def match_probability(self, character: str) -> float:
        wrong = sum(sum(self.edits[character, seen]) for seen in self._readings.get(character, ()))
        return max(_LEAST_MATCH, 1 - (wrong + _PRIOR_CHANCES * _PRIOR_RATE) / (self._total(character) + _PRIOR_CHANCES))

    def spare_mass(self, truth: str) -> float:
        """The count that a character keeps for misreadings not yet observed."""
        return self._spare_masses.get(truth, 0.0) + _PRIOR_CHANCES * _PRIOR_RATE * (1.0 if truth else _PRIOR_INSERTIONS)

    def share_of_errors(self, seen: str) -> float:
        """How much of the spare mass goes to this reading: more to those that stand for many different letters."""
        kinds, total = self._error_kinds
        return (kinds.get(seen, 0.0) + (_GAP_WEIGHT if seen in " " else 1.0)) / (total + _PRIOR_ALPHABET)

    def noise_costs(self, tokens: Sequence[str]) -> Floats:
        """For each token, the negative log of the chance, at each word, that it appears from nothing."""
        (lengths, letters), (codes, offsets) = self._noise_shape, code_points(tokens)
        rates = [(lengths[n] + _PRIOR_NOISE**n) / (self.word_count + _PRIOR_WORDS) for n in range(_LONGEST_NOISE + 1)]
        distinct, inverse = np.unique(codes, return_inverse=True)
        shares = np.array([letters[chr(code)] + 1 for code in distinct.tolist()]) / (letters[""] + _PRIOR_ALPHABET)
        sizes = np.diff(offsets)
        spelled = sums_by(np.repeat(np.arange(len(sizes)), sizes), np.log(shares)[inverse], len(sizes))
        return np.where(sizes <= _LONGEST_NOISE, -np.log(rates)[np.minimum(sizes, _LONGEST_NOISE)] - spelled, np.inf)

    @cached_property
    def _noise_shape(self) -> tuple[dict[int, float], dict[str, float]]:
        lengths: dict[int, float] = defaultdict(float)
        letters: dict[str, float] = defaultdict(float)
        for token, count in sorted(self.noise.items()):
            lengths[len(token)] += count
            for character in token:
                letters[character] += count
                letters[""] += count
        return lengths, letters

    def _total(self, truth: str) -> float:
        return sum(self.chances.get(truth, ()))

    @cached_property
    def _readings(self) -> dict[str, list[str]]:
        readings = defaultdict(list)
        for truth, seen in sorted(self.edits):
            readings[truth].append(seen)
        return dict(readings)

    @cached_property
    def _spare_masses(self) -> dict[str, float]:
        totals = {truth: [sum(self.edits[truth, seen]) for seen in seens] for truth, seens in self._readings.items()}
        return {truth: sum(count - _discounted(count) for count in counts) for truth, counts in totals.items()}

    @cached_property
    def _error_kinds(self) -> tuple[dict[str, float], float]:
        kinds: dict[str, float] = defaultdict(float)
        for (truth, seen), counts in sorted(self.edits.items()):
            if len(truth) <= 1 and len(seen) <= 1:
                kinds[seen] += min(1.0, sum(counts))
        return dict(kinds), sum(kinds.values())


def _discounted(count: Any) -> Any:
    return count * count / (count + _DISCOUNT)


def _added(ours: Mapping[K, list[float]], weight: float, theirs: Mapping[K, list[float]]) -> dict[K, list[float]]:
    total = {key: [weight * count for count in counts] for key, counts in ours.items()}
    for key, counts in theirs.items():
        total[key] = [a + b for a, b in zip(total.get(key, _NONE), counts, strict=True)]
    return total


def _capped(edits: Edits, support: Edits, factor: float) -> Edits:
    return {
        rule: [min(count, factor * most) for count, most in zip(counts, support[rule], strict=True)]
        for rule, counts in edits.items()
        if rule in support
    }
