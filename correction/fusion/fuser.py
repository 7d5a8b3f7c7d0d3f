"""Versions in, one correction for each document out."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.corrector import prepare, starting_model
from ocrdex.correction.fusion.aligned_versions import AlignedVersions, Versions
from ocrdex.correction.fusion.arranging import Passage, in_order_of, is_another_text, passages
from ocrdex.correction.fusion.decoder import FusionDecoder
from ocrdex.correction.fusion.learning import learn
from ocrdex.correction.fusion.neural_draft import read_in_context
from ocrdex.correction.fusion.printing import as_printed, learn_printing, novelty_doubt
from ocrdex.correction.fusion.projection import Projection
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.lexicon.lexicon import count_spellings
from ocrdex.correction.model import Model
from ocrdex.correction.neural.preparing import prepare_reader
from ocrdex.correction.neural.reader import TASK_CHARACTERS, Reader
from ocrdex.correction.output.finishing import Finisher
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.correction.spelling.profile import Profile
from ocrdex.formats.versions import VersionedDocument, VersionSet, versioned
from ocrdex.jobs.pool import open_workers
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans
from ocrdex.text.languages import Language
from ocrdex.text.passages import BATCH_CHARACTERS, LONGEST_PASSAGE, Sample, grouped
from ocrdex.text.progress import log, track
from ocrdex.text.tokens import TOKEN

_SHOWN = 5
_FEWEST_WORDS = 2000  # in a smaller sample, hardly a word stands twice
_GUESS = 6.0  # nats against a word that no version read, where guesses are not to be trusted
_AS_GOOD = 1.25  # the ratio of two error rates


@dataclass(frozen=True)
class Fuser(BaseCorrector):
    """Its edits, readings and flags are on the base of each document of a `VersionSet`."""

    decoder: FusionDecoder
    correctors: Mapping[int, BaseCorrector]  # for the documents that only one version has
    settings: Settings
    forms: PrintedForms
    profile: Profile  # of the first version
    reader: Reader | None = None  # the pretrained model of --neural

    whole_documents = True

    @property
    def language(self) -> Language:
        return self.decoder.versions[0].lexicon.language

    @property
    def task_characters(self) -> int:
        return TASK_CHARACTERS if self.reader else BATCH_CHARACTERS // len(self.decoder.versions)

    @property
    def runs_alone(self) -> bool:
        return bool(self.reader and self.reader.runs_alone)

    @property
    def error_rates(self) -> tuple[float | None, ...]:
        return self.decoder.error_rates

    @cached_property
    def _finisher(self) -> Finisher:
        return Finisher(self.forms, self.settings, corrects=self.decoder.settings.correct)

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return (self.profile._replace(error_rate=self.error_rates[0]),)

    @property
    def _may_guess(self) -> bool:
        """With no word list, nothing chooses well between two versions that are about as good."""
        rates = [rate for rate in self.error_rates if rate is not None]
        is_learned = self.profile.words >= _FEWEST_WORDS and len(rates) == len(self.error_rates) == 2
        return self.forms.lexicon.has_list or not is_learned or max(rates) > _AS_GOOD * min(rates)

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        lexicon, settings = self.decoder.versions[0].lexicon, self.settings
        keep = settings.kept(lexicon.language)
        novelty = _novelty_cost(settings.caution) + novelty_doubt(self.forms) + _GUESS * (not self._may_guess)
        totals = [Spans() for _ in documents]
        parts: list[tuple[Spans, int, Passage]] = []
        alone: dict[int, list[int]] = {}
        for number, document in enumerate(map(versioned, documents)):
            if len(document.witnesses) > 1:
                found = passages(_arranged(document, lexicon.language), document.base, lexicon.language)
                parts += [(totals[number], document.base, passage) for passage in found]
            elif document.base in self.correctors:
                alone.setdefault(document.base, []).append(number)
        for several in grouped(parts, lambda part: _size(part[2].versions), BATCH_CHARACTERS):
            aligned = AlignedVersions([passage.versions for _, _, passage in several], lexicon, keep)
            fused = as_printed(self.decoder.read(aligned, novelty), self.forms)
            if self.reader:
                fused = read_in_context(fused, self.reader, self._finisher.writer)
            projection = Projection(fused, self._finisher.writer, keep, self._may_guess)
            for page, (total, base, passage) in enumerate(several):
                total.extend(projection.spans(page, base, readings, flags), passage.offset)
        corrections = self._finisher.corrections(documents, totals, readings)
        for base, numbers in alone.items():
            corrected = self.correctors[base].correct_all([documents[at] for at in numbers], readings, flags, workers=1)
            for number, correction in zip(numbers, corrected, strict=True):
                corrections[number] = correction
        return corrections


def prepare_fusion(
    versions: VersionSet,
    model: Model | None = None,
    language: Language | None = None,
    settings: Settings | None = None,
    fusion: FusionSettings | None = None,
    workers: int | Workers | None = 1,
    prepare_alone: Callable[..., BaseCorrector] = prepare,
) -> Fuser:
    """Read `versions` through, and learn from a sample how each one errs and what the collection says."""
    settings, fusion, count = settings or Settings(), fusion or FusionSettings(), len(versions.names)
    model = starting_model(model, language, versions.documents())
    texts, lone_versions = _survey(versions, model.language, fusion.sample_characters * count)
    lexicon = model.lexicon(count_spellings(version.contents for text in texts for version in text), settings.add_words)
    keep = settings.kept(model.language)
    batches = [AlignedVersions(several, lexicon, keep) for several in grouped(texts, _size, BATCH_CHARACTERS)]
    if not settings.rounds:
        fusion = replace(fusion, rounds=0)
    with open_workers(workers) as opened:
        decoder = learn(batches, count, model, lexicon, settings, fusion, opened.local)
        correctors = {
            version: prepare_alone(versions.versions[version], model, None, settings, opened)
            for version in sorted(lone_versions if fusion.correct else ())
        }
    forms, profile = learn_printing(texts, model, lexicon, settings)
    reader = prepare_reader([text[0].contents for text in texts], decoder.versions[0], settings, forms.rates.old)
    return Fuser(decoder, correctors, settings, forms, profile, reader)


def _novelty_cost(caution: float) -> float:
    return 1e3 if caution == 1 else math.log(max(caution, 0.01) / (1 - caution))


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
    """A sample of the passages that two versions or more have, and the versions that alone have some document."""
    chosen, lone_versions, mismatched = Sample[Versions](characters), set(), 0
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
        if len(witnesses) < 2 or (is_short and not chosen.could_take(document.contents)):
            continue
        for _, parts in passages(_arranged(document, language), document.base, language):
            if sum(bool(TOKEN.search(part.contents)) for part in parts) > 1:
                chosen.add(parts[document.base].contents, parts, _size(parts))
    if mismatched > _SHOWN:
        log.warning("So it is with %s more. Check that the versions number their documents alike.", mismatched - _SHOWN)
    return chosen.items(), lone_versions
