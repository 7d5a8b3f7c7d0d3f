"""Finds the worst pages of a collection, has them read again, and prepares their fusion."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from ocrdex.correction.baselines import is_recipe_model
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.factory import languages_of, prepare_corrector
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.rereading.choosing import error_rate, language_of, vetted
from ocrdex.correction.rereading.corrector import RereadCorrector, RereadDocument, RereadPage
from ocrdex.correction.rereading.report import Outcome, Report, page_name
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.formats.pictures import PageImage
from ocrdex.formats.reading_cache import trim_readings
from ocrdex.formats.rescanning import PREPARATIONS, PageToRead, rescan
from ocrdex.formats.scratch import ScratchFile
from ocrdex.formats.tesseract import TesseractError, require_tesseract, tesseract_language
from ocrdex.formats.units import part_of
from ocrdex.formats.versions import VersionedDocument, VersionSet
from ocrdex.jobs.pool import open_workers
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages.codes import standard_code
from ocrdex.text.progress import track

T = TypeVar("T")


class _Shelf(Generic[T]):
    """A list that lies in a nameless file, since the pages of a collection do not fit in memory."""

    def __init__(self) -> None:
        self._file, self._places = ScratchFile(), list[tuple[int, int]]()

    def append(self, item: T) -> None:
        self._places.append(self._file.append([pickle.dumps(item)]))

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, number: int) -> T:
        item: T = pickle.load(self._file.open(*self._places[number]))
        return item

    def __iter__(self) -> Iterator[T]:
        return map(self.__getitem__, range(len(self)))


class _PoorPage(NamedTuple):
    task: PageToRead
    doc_id: str
    start: int
    name: str


@dataclass
class _Reread:
    """The collection's documents, with the readings of their pages."""

    collection: Collection
    pages: _Shelf[RereadPage] = field(default_factory=_Shelf)
    numbers: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # on the shelf, by document

    def __iter__(self) -> Iterator[Document]:
        for one in self.collection:
            pages = tuple(self.pages[number] for number in self.numbers.get(one.id, ()))
            if any(one.contents[page.start : page.end] != page.versions.contents for page in pages):
                raise OcrdexError(f"Document {one.id!r} changed while its pages were read again. Run again.")
            plain = one.id, one.contents, one.words, one.pages, one.source
            yield RereadDocument(*plain, pages, metadata=one.metadata, halves=one.halves) if pages else one


@dataclass(frozen=True)
class _Version:
    pages: _Shelf[RereadPage]
    number: int

    def __iter__(self) -> Iterator[Document]:
        return filter(None, (page.versions.versions[self.number] for page in self.pages))


@dataclass(frozen=True)
class Rereading:
    collection: Collection
    above: float
    model: str | Path | None
    lang: str | None
    outputs: Sequence[str | Path | None]

    def run(
        self, corrector: BaseCorrector, settings: Settings, workers: int | Workers | None
    ) -> tuple[Iterable[Document], BaseCorrector]:
        """The documents and the corrector that take the place of the collection and of its own `corrector`."""
        report = Report()
        with open_workers(workers) as opened:
            # A pretrained model is too slow to go through the text twice, and marked neighbours are no errors.
            judge, plain = corrector, replace(settings, neural=None, mark_neighbours=False)
            if plain != settings:
                judge = prepare_corrector(self.collection, self.model, self.lang, None, plain, opened)
            poor = _Shelf[_PoorPage]()
            for page in self._poor_pages(judge, opened, report):
                poor.append(page)
            documents = self._read(poor, judge, opened.local, report)
            trim_readings()
            report.announce(self.above)
            if not documents.numbers:
                return self.collection, corrector
            count = 1 + len(PREPARATIONS)
            versions = VersionSet([_Version(documents.pages, number) for number in range(count)])
            lang = self.lang or ",".join(languages_of(corrector))
            fuser = prepare_corrector(versions, self.model, lang, None, settings, opened)
        return documents, RereadCorrector(corrector, fuser)

    def _with_images(self, report: Report) -> Iterator[Document]:
        self.collection.guard.add(*self.outputs)
        for document in track(self.collection, "Finding the worst pages"):
            images = {page.image for page in document.pages if page.image}
            if images:
                yield document
            else:
                for number in range(len(document.pages) or 1):
                    report.add(Outcome.NO_IMAGE, page_name(document, number))

    def _poor_pages(self, judge: BaseCorrector, workers: Workers, report: Report) -> Iterator[_PoorPage]:
        for correction in judge.correct_all(self._with_images(report), flags=True, workers=workers):
            document = correction.document
            for number, (start, end, *_) in enumerate(document.pages):
                name, image = page_name(document, number), PageImage.of(document, number)
                rate = error_rate(correction, start, end)
                if image is None:
                    report.add(Outcome.NO_IMAGE, name)
                elif rate is None and not self.collection.scans.has_read(image.path):
                    report.add(Outcome.BLANK, name)
                elif rate is not None and rate < self.above:
                    report.add(Outcome.GOOD, name)
                else:
                    page = part_of(document, name, start, end, number)
                    if language := self._language(page, judge, report):
                        yield _PoorPage(PageToRead(page, image, language), document.id, start, name)

    def _language(self, page: Document, judge: BaseCorrector, report: Report) -> str | None:
        """A stray page in another language does not stop the job."""
        code = self.collection.options.ocr_lang or language_of(page, judge)
        try:
            return tesseract_language(code)
        except TesseractError as error:
            if standard_code(code) == standard_code(judge.language.code):
                raise TesseractError(f"{error} Or name another with --ocr-lang.") from None
            report.add(Outcome.NO_LANGUAGE, page.id, str(error))
            return None

    def _read(self, poor: _Shelf[_PoorPage], judge: BaseCorrector, workers: Workers, report: Report) -> _Reread:
        found = _Reread(self.collection)
        rescans = workers.map(rescan, (page.task for page in poor))
        for ((page, image, _), doc_id, start, name), read in zip(
            poor, track(rescans, "Reading again", len(poor)), strict=True
        ):
            if read.failure:
                report.add(Outcome.UNREADABLE, name, f"{image.path}: {read.failure}")
                continue
            report.read, report.from_cache = report.read + 1, report.from_cache + read.is_from_cache
            is_scan = self.collection.scans.has_read(image.path)
            readings, outcome = vetted(page, read.readings, judge, is_scan)
            report.add(outcome, name)
            if readings:
                versions = VersionedDocument(page.id, page.contents, page.words, versions=(page, *readings))
                found.numbers[doc_id].append(len(found.pages))
                found.pages.append(RereadPage(start, versions, is_scan))
        return found


def rereading_for(
    collection: Collection,
    options: CorrectOptions | None,
    model: str | Path | None,
    lang: str | None,
    recipe: str | None,
    versions: Sequence[str | Path],
    outputs: Sequence[str | Path | None],
) -> Rereading | None:
    """What --reread asks for. Call it before any work, so that what cannot be done is refused at once."""
    if not (options and options.reread):
        return None
    if recipe is not None or (model is not None and is_recipe_model(model)):
        raise OcrdexError("A recipe works on the given text alone, as in its paper. Leave out --reread.")
    if versions:
        raise OcrdexError("--reread makes other versions, and --with names them. Choose one.")
    if (unit := collection.options.unit) in ("line", "article"):
        raise OcrdexError(f"--reread reads whole pages, so it cannot work with --unit {unit}. Leave out one of them.")
    require_tesseract(collection.options.ocr_lang)
    collection.scans.keeps_readings = True
    return Rereading(collection, options.reread_above, model, lang, outputs)
