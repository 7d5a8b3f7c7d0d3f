"""Shallow morphology: a word as prefix, stem and suffix (Magdy and Darwish 2006, section 3.3)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from rapidfuzz.distance import Prefix

from ocrdex.text.languages import Language

_CONJUNCTIONS = ("", "و", "ف")
_PREFIXES = frozenset(c + p for c in _CONJUNCTIONS for p in ("", "ب", "ك", "ل", "س", "ال", "بال", "كال", "لل"))
_PRONOUNS = ("", "ه", "ها", "هم", "هما", "هن", "ك", "كم", "كما", "نا", "ي", "ني")
_SUFFIXES = frozenset(
    {"ة", "ان", "ون", "ين", "وا", "ا", "تان", "تين", "تم"} | {e + p for e in ("", "ت", "ات") for p in _PRONOUNS}
)
_SHORTEST_STEM = 2
_NEW_STEM = 0.01  # the count of a stem that no other word has

Parts = tuple[str, str, str]


def _marked(parts: Parts) -> Parts:
    prefix, stem, suffix = parts
    return f"{prefix}#", stem, f"+{suffix}"


def _divisions(word: str) -> Iterator[Parts]:
    yield "", word, ""
    ends = [end for end in range(max(len(word) - 5, 0), len(word) + 1) if word[end:] in _SUFFIXES]
    for start in range(5):
        if word[:start] in _PREFIXES:
            for end in ends:
                if _SHORTEST_STEM <= end - start < len(word):
                    yield word[:start], word[start:end], word[end:]


class Segmenter:
    """Arabic words get the division whose three parts weigh most; other languages get their stemmer's."""

    def __init__(self, language: Language, weights: Mapping[str, float]) -> None:
        self.language, self.weights = language, weights

    @classmethod
    def learn(cls, words: Sequence[str], language: Language) -> "Segmenter":
        """From a word list alone: each word shares one count evenly among its possible divisions."""
        counts: dict[str, float] = defaultdict(float)
        for word in words if language.code == "ar" else ():
            divisions = list(_divisions(word))
            for part in chain.from_iterable(map(_marked, divisions)):
                counts[part] += 1 / len(divisions)
        # Plain frequencies would make every word a stem. So a stem needs a second word, and affixes are cheapened.
        affixes = {part: math.sqrt(n / len(words)) for part, n in counts.items() if "#" in part or "+" in part}
        stems = {part: n - 1 for part, n in counts.items() if n - 1 > _NEW_STEM}
        return cls(language, {part: round(weight, 4) for part, weight in (stems | affixes).items()})

    def divide(self, word: str) -> Parts:
        if self.language.code != "ar":
            stem = word[: Prefix.similarity(word, self.language.stem(word))] or word
            return "", stem, word[len(stem) :]
        return max(_divisions(word), key=self._weight)

    def stem(self, word: str) -> str:
        return self.divide(word)[1]

    def morphemes(self, word: str) -> tuple[str, ...]:
        """As the paper writes them: `w# ktAb +hm`."""
        return tuple(part for part in _marked(self.divide(word)) if part not in ("#", "+"))

    def _weight(self, parts: Parts) -> float:
        prefix, stem, suffix = (self.weights.get(part, _NEW_STEM) for part in _marked(parts))
        return prefix * stem * suffix
