"""Correcting text and finding its errors."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TextIO

from ocrdex.api.corrector import as_documents
from ocrdex.correction.factory import open_corrector
from ocrdex.correction.options import CorrectOptions, corrector_files, refuse_rereading
from ocrdex.correction.rereading.preparing import Rereading, rereading_for
from ocrdex.correction.review.corrector import BeneathReview
from ocrdex.correction.settings import Settings
from ocrdex.formats.atomic import atomic_file
from ocrdex.formats.collection import Collection
from ocrdex.formats.edit_log import write_edits
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.given.spool import as_versions
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import check_output, is_pdf, is_records, write_documents, write_pdfs
from ocrdex.formats.places import check_places
from ocrdex.formats.versions import with_versions
from ocrdex.jobs.identity import job_identity
from ocrdex.jobs.journal import Journal, resumable
from ocrdex.jobs.pool import open_workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import track
from ocrdex.text.tokens import split_words


class Corrected(NamedTuple):
    documents: int
    edits: int


class ErrorEstimate(NamedTuple):
    doc_id: str
    words: int
    error_rate: float  # the expected share of its words that are wrong


@dataclass
class _EditsMade:
    log_file: TextIO | None
    count: int = 0

    def note(self, correction: Correction) -> None:
        self.count += len(correction.edits)
        if self.log_file is not None:
            write_edits(correction, self.log_file)

    def noting(self, corrections: Iterable[Correction]) -> Iterator[Correction]:
        for correction in corrections:
            self.note(correction)
            yield correction


class Job(NamedTuple):
    """All that decides a collection's corrections."""

    collection: Collection
    model: str | Path | None
    lang: str | None
    recipe: str | None
    settings: Settings
    files: Sequence[Path]  # that the corrector reads
    readings: bool = False
    flags: bool = False
    versions: Sequence[str | Path] = ()
    rereading: Rereading | None = None

    def identity(self) -> str | None:
        sources = [*self.collection.inputs, *self.versions, *self.files]
        settings = (self.collection.options, *self[2:-1], self.rereading and self.rereading.above)
        return job_identity(sources, *settings)

    def run(self, journal: Journal, workers: int | None, scheduler: str | None) -> Generator[Correction, None, None]:
        """Nothing starts before the first correction is asked for, so a second writer is refused at once."""
        with open_workers(workers, scheduler, bool(self.settings.neural)) as opened:
            documents: Iterable[Document] = with_versions(self.collection, self.versions)
            corrector = open_corrector(documents, self.model, self.lang, self.recipe, self.settings, opened)
            if self.rereading:
                documents, corrector = BeneathReview(self.rereading).run(corrector, self.settings, opened)
            correct_all = partial(corrector.correct_all, readings=self.readings, flags=self.flags, workers=opened)
            yield from journal.corrections(documents, correct_all)


def correct_texts(
    texts: Given,
    *,
    model: str | Path | None = None,
    lang: str | None = None,
    recipe: str | None = None,
    options: CorrectOptions | None = None,
) -> list[Correction]:
    """Correct strings or records, with their readings and flags. They learn from each other, so pass them together."""
    refuse_rereading(options, "correct_texts")
    documents = as_documents(texts, "correct_texts")
    corrector = open_corrector(documents, model, lang, recipe, Settings.from_options(options))
    return list(corrector.correct_all(documents, readings=True, flags=True, workers=1))


def correct(
    inputs: Given,
    out: str | Path,
    *,
    model: str | Path | None = None,
    lang: str | None = None,
    recipe: str | None = None,
    options: CorrectOptions | None = None,
    edits: str | Path | None = None,
    alternatives: bool = False,
    pdf: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
) -> Corrected:
    """Write `inputs` corrected to `out`, and each change to the JSON Lines file `edits`.

    An `out` that ends in `.pdf` is a searchable PDF, and with `pdf` a folder gets one for each scan or PDF.
    After a kill, the same call resumes. `scheduler` is the address of a Dask cluster to correct on.
    """
    collection = Collection(inputs, reading)
    if (pdf := pdf or is_pdf(out)) and alternatives:
        raise OcrdexError("A PDF has no place for --alternatives. Leave that out, or write a folder without --pdf.")
    check_output(out, collection, overwrite=overwrite, pdf=pdf)
    files = corrector_files(model, options)
    check_places(out, edits, [*collection.inputs, *files])
    collection.guard.add(edits)
    settings = Settings.from_options(options)
    rereading = rereading_for(collection, options, model, lang, recipe, (), [out, edits])
    job = Job(collection, model, lang, recipe, settings, files, readings=alternatives, rereading=rereading)
    with ExitStack() as stack:
        journal = stack.enter_context(resumable(out, job.identity()))
        log_file = stack.enter_context(atomic_file(edits)) if edits is not None else None
        made = _EditsMade(log_file)
        corrections = track(stack.enter_context(closing(job.run(journal, workers, scheduler))), "Correcting")
        if pdf:
            count = write_pdfs(corrections, out, collection, overwrite=overwrite, report=made.note)
        else:
            noted = made.noting(corrections)
            count = write_documents(noted, out, collection, alternatives=alternatives, overwrite=overwrite)
    return Corrected(count, made.count)


def detect(
    inputs: Given,
    out: str | Path,
    *,
    model: str | Path | None = None,
    lang: str | None = None,
    recipe: str | None = None,
    options: CorrectOptions | None = None,
    versions: Given = (),
    mark_neighbours: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    reading: ReadOptions | None = None,
) -> list[ErrorEstimate]:
    """Write `inputs` unchanged with a flag on each doubtful word, and return the documents, noisiest first.

    `versions` are other OCR of the same documents, a file or folder each. Their agreement counts as evidence.
    """
    if not is_records(out):
        raise OcrdexError(f"Flags are written as JSON Lines, so the output must end in .jsonl, unlike {out}.")
    collection = Collection(inputs, reading)
    check_output(out, collection)
    versions, files = as_versions(versions, reading), corrector_files(model, options)
    check_places(out, None, [*versions, *files])
    settings = replace(Settings.from_options(options), mark_neighbours=mark_neighbours)
    rereading = rereading_for(collection, options, model, lang, recipe, versions, [out])
    job = Job(collection, model, lang, recipe, settings, files, flags=True, versions=versions, rereading=rereading)
    estimates = []

    def flagged(corrections: Iterable[Correction]) -> Iterator[Correction]:
        for correction in track(corrections, "Detecting"):
            words = len(split_words(correction.document.contents))
            wrong = sum(flag.probability for flag in correction.flags)
            estimates.append(ErrorEstimate(correction.document.id, words, round(wrong / max(words, 1), 4)))
            yield Correction(correction.document, flags=correction.flags)

    with resumable(out, job.identity()) as journal, closing(job.run(journal, workers, scheduler)) as corrections:
        write_documents(flagged(corrections), out, collection, flags=True)
    return sorted(estimates, key=lambda estimate: -estimate.error_rate)
