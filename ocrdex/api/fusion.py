"""Fusing several OCR versions of a collection."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ocrdex.correction.factory import open_corrector
from ocrdex.correction.options import CorrectOptions, corrector_files, refuse_rereading
from ocrdex.correction.settings import Settings
from ocrdex.formats.atomic import atomic_file
from ocrdex.formats.edit_log import write_edits
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import check_output, is_records, write_documents
from ocrdex.formats.places import check_places
from ocrdex.formats.versions import VersionSet, open_versions
from ocrdex.jobs.identity import job_identity
from ocrdex.jobs.journal import Journal, resumable
from ocrdex.jobs.pool import open_workers
from ocrdex.text.edits import Correction
from ocrdex.text.progress import track


class FusedVersion(NamedTuple):
    name: str
    error_rate: float | None  # the estimated share of its words that are wrong; None if nothing was learned
    missing: int  # documents that only other versions have


class Fused(NamedTuple):
    documents: int
    edits: int
    versions: tuple[FusedVersion, ...]
    base: int  # the version whose punctuation and layout the output has


def fuse(
    versions: Given,
    out: str | Path,
    *,
    model: str | Path | None = None,
    lang: str | None = None,
    recipe: str | None = None,
    correct: bool = True,
    options: CorrectOptions | None = None,
    edits: str | Path | None = None,
    alternatives: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
) -> Fused:
    """Write one text to `out` from several OCR `versions` of the same documents, which pair by id.

    A version is a file, a folder, a list of them, or records. JSON Lines get the punctuation and line breaks of the
    most reliable version. A folder mirrors the first version, and the log `edits` has offsets into it.
    With `correct=False`, every word is made of letters that some version read.
    """
    refuse_rereading(options, "fuse")
    collections = open_versions(versions, reading)
    documents, sources = VersionSet(collections), [path for one in collections for path in one.inputs]
    check_output(out, collections[0], overwrite=overwrite)
    sources += corrector_files(model, options)
    check_places(out, edits, sources)
    for collection in collections:
        collection.guard.add(out, edits)
    settings = Settings.from_options(options)
    is_any_base = is_records(out) and edits is None and not settings.decisions  # those are about the first version
    choices = (documents.names, model, lang, recipe, correct, settings, alternatives, is_any_base)
    job = job_identity(sources, collections[0].options, *choices)
    rates: list[float | None] = []
    edit_count = 0

    def fused(journal: Journal) -> Generator[Correction, None, None]:
        nonlocal edit_count
        with open_workers(workers, scheduler, bool(settings.neural)) as opened:
            fuser = open_corrector(documents, model, lang, recipe, settings, opened, correct)
            rates.extend(fuser.error_rates)
            if is_any_base:
                documents.prefer_reliable(rates)
            correct_all = partial(fuser.correct_all, readings=alternatives, workers=opened)
            for correction in track(journal.corrections(documents, correct_all), "Fusing"):
                edit_count += len(correction.edits)
                if log_file is not None:
                    write_edits(correction, log_file)
                yield correction

    with ExitStack() as stack:
        journal = stack.enter_context(resumable(out, job))
        log_file = stack.enter_context(atomic_file(edits)) if edits is not None else None
        corrections = stack.enter_context(closing(fused(journal)))
        count = write_documents(corrections, out, collections[0], alternatives=alternatives, overwrite=overwrite)
    described = tuple(map(FusedVersion, documents.names, rates, documents.missing or ()))
    return Fused(count, edit_count, described, documents.bases[0])
