"""Versions in, one correction for each document out."""

import heapq
import math
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ocrdex.correction.baselines import prepare_recipe
from ocrdex.correction.baselines.recipe import Recipe
from ocrdex.correction.corrector import Corrector, starting_model
from ocrdex.correction.fast.corrector import FastCorrector, prepare_as_set
from ocrdex.correction.fusion.aligned_versions import AlignedVersions, Versions
from ocrdex.correction.fusion.arranging import Passage, in_order_of, is_another_text, passages
from ocrdex.correction.fusion.decoder import FusionDecoder
from ocrdex.correction.fusion.learning import learn
from ocrdex.correction.fusion.pairing import VersionedDocument, VersionSet
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.fusion.writing import Writer
from ocrdex.correction.lexicon.lexicon import Lexicon, spelled
from ocrdex.correction.model import Model
from ocrdex.correction.settings import Settings
from ocrdex.jobs.spreading import Spans, correct_in_order
from ocrdex.jobs.workers import Workers, open_workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.passages import BATCH_CHARACTERS, LONGEST_PASSAGE, grouped
from ocrdex.text.progress import log, track
from ocrdex.text.tokens import TOKEN, split_words

_SHOWN = 5


@dataclass(frozen=True)
class Fuser:
    """Fixed once prepared: a document's result depends on nothing but this and its own versions."""

    model: Model  # with the first version's channel
    reader: FusionDecoder
    error_rates: tuple[float | None, ...]  # the estimated share of wrong words in each version
    correctors: Mapping[int, Corrector | FastCorrector]  # for the documents that only one version has
    settings: Settings

    def __getstate__(self) -> dict[str, Any]:
        """For a worker, which would otherwise read wordfreq's lists again."""
        _ = self.reader.versions[0].lexicon.spellings
        return vars(self)

    def correct_all(
        self,
        documents: Iterable[Document],
        readings: bool = False,
        flags: bool = False,
        workers: int | Workers | None = None,
    ) -> Iterator[Correction]:
        """Edits, readings and flags on the base of each document of a `VersionSet`."""
        fuse = partial(self._fuse_group, readings=readings, flags=flags)
        size = BATCH_CHARACTERS // len(self.error_rates)
        return correct_in_order(fuse, documents, workers, task_characters=size, whole_documents=True)

    def _fuse_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        lexicon, settings = self.reader.versions[0].lexicon, self.settings
        keep = frozenset(map(lexicon.language.fold, settings.keep_words))
        totals = [Spans() for _ in documents]
        parts: list[tuple[Spans, int, Passage]] = []
        alone: dict[int, list[int]] = {}
        for number, document in enumerate(map(_versioned, documents)):
            if len(document.witnesses) > 1:
                found = passages(_arranged(document, lexicon.language), document.base, lexicon.language)
                parts += [(totals[number], document.base, passage) for passage in found]
            elif document.base in self.correctors:
                alone.setdefault(document.base, []).append(number)
        for several in grouped(parts, lambda part: _size(part[2].versions), BATCH_CHARACTERS):
            aligned = AlignedVersions([passage.versions for _, _, passage in several], lexicon, keep)
            writer = Writer(self.reader.read(aligned, _novelty_cost(settings.caution)), lexicon, keep)
            for page, (total, base, passage) in enumerate(several):
                total.extend(writer.spans(page, base, readings, flags, settings.mark_neighbours), passage.offset)
        for base, numbers in alone.items():
            corrected = self.correctors[base].correct_group([documents[at] for at in numbers], readings, flags)
            for number, correction in zip(numbers, corrected, strict=True):
                totals[number] = Spans.of(correction)
        return [total.on(document) for document, total in zip(documents, totals, strict=True)]


@dataclass(frozen=True)
class RecipeFuser:
    """A paper's way to fuse, behind the same calls."""

    model: Recipe
    correct: bool
    error_rates: tuple[float | None, ...]  # the papers estimate none

    def correct_all(
        self,
        documents: Iterable[Document],
        readings: bool = False,
        flags: bool = False,
        workers: int | Workers | None = None,
    ) -> Iterator[Correction]:
        groups = (document.witnesses or [document] for document in map(_versioned, documents))
        return self.model.fuse_all(groups, readings, flags, self.correct)


def open_fuser(
    versions: VersionSet,
    model: str | Path | None,
    language: Language | None,
    recipe: str | None,
    settings: Settings | None = None,
    workers: int | Workers | None = 1,
    correct: bool = True,
) -> Fuser | RecipeFuser:
    """What a verb's --model, --lang, --recipe and --no-correct ask for."""
    if chosen := prepare_recipe(versions.documents(), model, recipe, language):
        chosen.follow(settings or Settings())
        return RecipeFuser(chosen, correct, (None,) * len(versions.names))
    loaded = Model.load(model) if model else None
    return prepare_fusion(versions, loaded, language, settings, FusionSettings(correct=correct), workers)


def prepare_fusion(
    versions: VersionSet,
    model: Model | None = None,
    language: Language | None = None,
    settings: Settings | None = None,
    fusion: FusionSettings | None = None,
    workers: int | Workers | None = 1,
) -> Fuser:
    """Read `versions` through, and learn from a sample how each one errs and what the collection says."""
    settings, fusion, count = settings or Settings(), fusion or FusionSettings(), len(versions.names)
    model = starting_model(model, language, versions.documents())
    texts, lone_versions = _survey(versions, model.language, fusion.sample_characters * count)
    seen = spelled(Counter(word for text in texts for version in text for word in split_words(version.contents)))
    lexicon = Lexicon(model.language, model.written, seen + Counter(model.domain_words), settings.add_words)
    keep = frozenset(map(model.language.fold, settings.keep_words))
    batches = [AlignedVersions(several, lexicon, keep) for several in grouped(texts, _size, BATCH_CHARACTERS)]
    if not settings.rounds:
        fusion = replace(fusion, rounds=0)
    with open_workers(workers) as opened:
        reader, rates = learn(batches, count, model, lexicon, settings, fusion, opened.local)
        correctors = {
            version: prepare_as_set(versions.versions[version], model, None, settings, opened)
            for version in sorted(lone_versions if fusion.correct else ())
        }
    error_rates = tuple(None if np.isnan(rate) else rate for rate in rates.tolist())
    return Fuser(replace(model, channel=reader.versions[0].channel), reader, error_rates, correctors, settings)


def _novelty_cost(caution: float) -> float:
    return 1e3 if caution == 1 else math.log(max(caution, 0.01) / (1 - caution))


def _versioned(document: Document) -> VersionedDocument:
    if not isinstance(document, VersionedDocument):
        raise TypeError("Fusion takes the documents of a VersionSet.")
    return document


def _size(versions: Versions) -> int:
    return sum(len(version.contents) for version in versions)


def _arranged(document: VersionedDocument, language: Language) -> list[Document]:
    """The versions in the base's reading order, and empty where they lack the text."""
    return [
        (version if number == document.base or not version else in_order_of(document, version, language))
        or Document(document.id, "")
        for number, version in enumerate(document.versions)
    ]


def _survey(versions: VersionSet, language: Language, characters: int) -> tuple[list[Versions], set[int]]:
    """A sample of the passages that two versions or more have, and the versions that alone have some document.

    Passages are picked and ordered by a hash, so that every prefix is a fair sample.
    """
    heap: list[tuple[int, str]] = []
    held: dict[str, Versions] = {}
    total, lone_versions, mismatched = 0, set(), 0
    for document in track(versions, "Pairing the versions"):
        witnesses = document.witnesses
        if len(witnesses) == 1:
            lone_versions.add(document.base)
        for name, other in zip(versions.names, document.versions, strict=True):
            if other and other is not document.versions[document.base] and is_another_text(document, other, language):
                mismatched += 1
                if mismatched <= _SHOWN:
                    base = versions.names[document.base]
                    log.warning("Document %r is not the same text in %s and %s: not fused.", document.id, base, name)
        is_short = all(len(witness.contents) <= LONGEST_PASSAGE for witness in witnesses)
        if len(witnesses) < 2 or (is_short and total >= characters and _rank(document.contents) < heap[0][0]):
            continue
        for _, parts in passages(_arranged(document, language), document.base, language):
            text = parts[document.base].contents
            if text in held or sum(bool(TOKEN.search(part.contents)) for part in parts) < 2:
                continue
            heapq.heappush(heap, (_rank(text), text))
            held[text] = parts
            total += _size(parts)
            while total - _size(held[heap[0][1]]) >= characters:
                total -= _size(held.pop(heapq.heappop(heap)[1]))
    if mismatched > _SHOWN:
        log.warning("So it is with %s more. Check that the versions number their documents alike.", mismatched - _SHOWN)
    return [held[text] for _, text in sorted(heap, reverse=True)], lone_versions


def _rank(text: str) -> int:
    return -zlib.crc32(text.encode(errors="replace"))
