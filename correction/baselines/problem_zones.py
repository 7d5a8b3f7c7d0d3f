"""Habash and Roth (2011): support vector machines tag the words that are likely to be wrong."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, zip_longest
from typing import Any

from ocrdex.correction.baselines.parts import zone_features as zones
from ocrdex.correction.baselines.parts.svm import Row, SvmTagger
from ocrdex.correction.baselines.recipe import Recipe
from ocrdex.correction.baselines.storage import Parts
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.correction.baselines.training import Memo, Training, remembered
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Flag
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.progress import log
from ocrdex.text.tokens import Token, split_words, tokenize

_SLOPE = 2.0  # turns a margin into a rough probability

_Example = tuple[Sequence[Document], list[str]]  # a version before the others of its page, and the tags of its words


class ProblemZones(Recipe):
    def __init__(self, spec: RecipeSpec, language: Language, parts: Parts, derived: Memo) -> None:
        super().__init__(spec, language, parts, derived)
        if spec["votes"] > len(spec["features"]):
            raise OcrdexError(f"votes={spec['votes']} needs as many systems. List them as features=word/word+lem/all.")

    @classmethod
    def learn(cls, spec: RecipeSpec, training: Training) -> Parts:
        language, used = training.language, set(chain(*spec["features"]))
        units = {feature.partition("-")[0] for feature in used if "-" in feature}
        if training.text is None and (units or (used & {"lem", "na"} and language.code != "ar")):
            raise OcrdexError("These features need clean text other than the truth of the pairs. Give it with --text.")
        parts: dict[str, Any] = {}
        draft = cls(spec, language, parts, training.derived)
        if (used | units) & {"lem", "pos", "na"}:
            counts = training.word_list["counts"]
            learned = remembered(training.derived, "lemmas", lambda: zones.Lemmatiser.learn(counts, language))
            parts["lemmas"] = learned.weights
        for unit in sorted(units):
            parts |= training.good_turing(unit, 3, partial(draft._units, unit))
        examples = list(_examples(spec, training))
        if len({tag for _, tags in examples for tag in tags}) < 2:
            raise OcrdexError("The pairs must hold both right and wrong words. Give more, or raise the switch `size`.")
        for number, features in enumerate(spec["features"]):
            key = ("tagger", *features, *(spec[name] for name in ("tags", "deletions", "references", "size")))
            if key not in training.derived:
                texts = [(draft._rows(versions, features)[: len(tags)], tags) for versions, tags in examples]
                training.derived[key] = SvmTagger.train(texts)
            tagger, name = training.derived[key], f"svm-{number}"
            parts[name] = {"tags": tagger.tags, "values": tagger.values}
            parts |= {f"{name}-vectors": tagger.vectors, f"{name}-weights": tagger.weights}
        return parts

    def correct(self, document: Document, readings: bool = False, flags: bool = False) -> Correction:
        return self.fuse([document], readings, flags)

    def fuse(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        if not flags:
            raise OcrdexError("The recipe problem-zones finds errors and corrects none. Use it with `ocrdex detect`.")
        tokens, fold = tokenize(versions[0].contents), self.language.fold
        opinions = [[_probability(*tagged) for tagged in system] for system in self.tag(versions)]
        # The n-th highest probability passes one half exactly when n systems agree.
        voted = (sorted(probabilities)[-self.spec["votes"]] for probabilities in zip(*opinions, strict=True))
        found = [Flag(t.start, t.end, p) for t, p in zip(tokens, voted, strict=True) if fold(t.text) not in self.keep]
        return Correction(versions[0], flags=tuple(found))

    def tag(self, versions: Sequence[Document]) -> list[list[tuple[str, dict[str, float]]]]:
        """For each system and each word of the first version, its tag and the margins of all tags."""
        systems = zip(self._taggers, self.spec["features"], strict=True)
        return [tagger.tag(self._rows(versions, features)) for tagger, features in systems]

    @cached_property
    def _taggers(self) -> list[SvmTagger]:
        parts, names = self.parts, [f"svm-{number}" for number in range(len(self.spec["features"]))]
        return [SvmTagger(**parts[n], vectors=parts[f"{n}-vectors"], weights=parts[f"{n}-weights"]) for n in names]

    @cached_property
    def _lemmatiser(self) -> zones.Lemmatiser:
        return self.derived("lemmas", lambda: zones.Lemmatiser(self.language, self.parts["lemmas"]))

    def _value(self, feature: str, word: str) -> str:
        if feature == "word":
            return word
        normalised = zones.normalised(word, self.language)
        return normalised if feature == "nw" else self._lemmatiser.value(feature, normalised)

    def _units(self, feature: str, word: str) -> list[str]:
        return [self._value(feature, word)]

    def _rows(self, versions: Sequence[Document], features: Sequence[str]) -> list[Row]:
        tokens = list(tokenize(versions[0].contents))
        values: dict[str, list[str]] = {}
        columns = []
        for feature in features:
            unit, _, order = feature.removesuffix("gram").partition("-")
            if feature == "conf":
                columns.append([str(zones.confidence_bin(share)) for share in self._confidences(versions, tokens)])
                continue
            if unit not in values:
                values[unit] = [self._value(unit, token.text) for token in tokens]
            column = values[unit]
            if order:
                model, ends = self.ngram_model(unit), range(1, len(tokens) + 1)
                column = [str(zones.probability_bin(model, column[max(end - int(order), 0) : end])) for end in ends]
            columns.append(column)
        return list(zip(*columns, strict=True))

    def _confidences(self, versions: Sequence[Document], tokens: Sequence[Token]) -> list[float]:
        """Several versions stand in for the N-best list. A single one must carry its engine's confidences."""
        if len(versions) > 1:
            words, *others = ([self.language.fold(w) for w in split_words(version.contents)] for version in versions)
            return zones.agreement(words, others)
        rated = [(word.start, word.confidence) for word in versions[0].words if word.confidence is not None]
        if tokens and not rated:
            raise OcrdexError(
                f"The feature conf needs other versions of the document {versions[0].id!r}, or a format with the "
                "engine's confidences. Give those, or use a model without conf."
            )
        return [rated[max(bisect_right(rated, (token.start, math.inf)) - 1, 0)][1] for token in tokens]


def _probability(tag: str, margins: dict[str, float]) -> float:
    size = abs(margins.get(zones.OK, 1.0)) + 1e-6
    return (1 + math.tanh(_SLOPE / 2 * (-size if tag == zones.OK else size))) / 2


def _examples(spec: RecipeSpec, training: Training) -> Iterator[_Example]:
    """Up to `size` tagged OCR words, and as in the paper the truth of their pages as examples of perfect text."""
    pages: dict[tuple[str, str], list[Document]] = defaultdict(list)
    for document, truth in training.pairs:
        pages[document.id, truth].append(document)
    # More pages teach more than more versions of a page, so every page's first version comes first.
    rounds = zip_longest(*([(page, n) for n in range(len(versions))] for page, versions in pages.items()))
    left, fold, uses_confidence = spec["size"], training.language.fold, "conf" in chain(*spec["features"])
    for (name, truth), number in filter(None, chain.from_iterable(rounds)):
        if left <= 0:
            log.info("The detector learns from the first %d words; the switch `size` sets this.", spec["size"])
            return
        versions = pages[name, truth]
        true_words = [fold(word) for word in split_words(truth)]
        types = zones.error_types([fold(word) for word in split_words(versions[number].contents)], true_words)[:left]
        left -= len(types)
        if types:
            ordered = [versions[number], *versions[:number], *versions[number + 1 :]]
            yield ordered, [zones.tag_of(kind, spec["tags"], spec["deletions"]) for kind in types]
        # The truth has no engine confidences.
        if types and true_words and spec["references"] and number == 0 and (len(versions) > 1 or not uses_confidence):
            yield [Document(name, truth), *versions[1:]], [zones.OK] * min(len(true_words), len(types))
