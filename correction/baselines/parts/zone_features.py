"""The tags and features of Habash and Roth (2011, sections 3.2 and 4.2)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

from rapidfuzz.distance import Levenshtein

from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines.parts.analyser import Morphology, arabic_analyser
from ocrdex.correction.baselines.parts.word_models import NgramModel
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language

OK, PROBLEM, SUBSTITUTED, INSERTED, BESIDE_DELETION = "OK", "PROB", "SUB", "INS", "DEL"
_UNKNOWN_BIN = 8
_NO_POS = "NONE"


def error_types(seen: Sequence[str], truth: Sequence[str]) -> list[str]:
    """For each OCR word: OK, SUB, INS, or DEL for a right word beside one that is missing."""
    types = [OK] * len(seen)
    for edit in Levenshtein.editops(seen, truth):
        operation, place = edit.tag, edit.src_pos
        if operation == "insert":
            for neighbour in range(max(place - 1, 0), min(place + 1, len(seen))):
                types[neighbour] = BESIDE_DELETION if types[neighbour] == OK else types[neighbour]
        else:
            types[place] = SUBSTITUTED if operation == "replace" else INSERTED
    return types


def tag_of(error_type: str, tag_set: str, deletions: bool) -> str:
    if error_type == OK or (error_type == BESIDE_DELETION and not deletions):
        return OK
    if tag_set == "binary":
        return PROBLEM
    return error_type if error_type.lower() in tag_set.split("-") else OK


def probability_bin(model: NgramModel, words: Sequence[str]) -> int:
    """One of eight orders of magnitude of P(last word | the others), or a ninth bin for a word that is unknown."""
    if words[-1] not in model:
        return _UNKNOWN_BIN
    return min(int(-model.score(words) / math.log(10)), _UNKNOWN_BIN - 1)


def confidence_bin(confidence: float) -> int:
    """Ten bins over [0, 1), and one for exactly 1."""
    return int(10 * confidence + 1e-9)


def agreement(words: Sequence[str], others: Sequence[Sequence[str]]) -> list[float]:
    """For each word, the share of all versions, its own included, that have it at the same place."""
    votes = [1] * len(words)
    for other in others:
        for mine, theirs in align_words(words, other):
            for index in mine:
                votes[index] += words[index] in other[theirs.start : theirs.stop]
    return [count / (1 + len(others)) for count in votes]


def normalised(word: str, language: Language) -> str:
    """Folded, with every digit the same."""
    return "".join("8" if character.isdigit() else character for character in language.fold(word))


class Lemmatiser:
    """Chooses a word's analysis by how common its lemma and part of speech are. MADA looks at the context too.

    Other languages have no analyser here: their stem stands for the lemma, and the word list says what is a word.
    """

    def __init__(self, language: Language, weights: Mapping[str, float]) -> None:
        self.language, self.weights = language, weights
        self.analyse = lru_cache(1 << 18)(self._analyse)

    @classmethod
    def learn(cls, counts: Mapping[str, int], language: Language) -> "Lemmatiser":
        if language.code != "ar":
            return cls(language, counts)
        weights: dict[str, float] = defaultdict(float)
        for word, count in counts.items():
            analyses = arabic_analyser().analyse(word)
            for analysis in analyses:
                weights[" ".join(analysis)] += count / len(analyses)
        return cls(language, {analysis: round(weight, 2) for analysis, weight in weights.items()})

    def value(self, feature: str, word: str) -> str:
        """The feature `lem`, `pos` or `na` of a normalised word."""
        if feature == "pos" and self.language.code != "ar":
            raise OcrdexError("The features pos and pos-ngrams exist for Arabic only. Leave them out of `features`.")
        analysis = self.analyse(word)
        if feature == "na":
            return str(analysis is None)
        if feature == "lem":
            return analysis.lemma if analysis else word
        return analysis.pos if analysis else _NO_POS

    def _analyse(self, word: str) -> Morphology | None:
        if self.language.code != "ar":
            return Morphology(self.language.stem(word), _NO_POS) if word in self.weights else None
        analyses = arabic_analyser().analyse(word)
        return max(analyses, key=lambda analysis: self.weights.get(" ".join(analysis), 0.0), default=None)
