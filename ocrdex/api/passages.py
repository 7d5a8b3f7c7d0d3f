"""Corrected passages for retrieval-augmented pipelines."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from ocrdex.api.correction import Job
from ocrdex.correction.options import CorrectOptions, corrector_files
from ocrdex.correction.rereading.preparing import rereading_for
from ocrdex.correction.settings import Settings
from ocrdex.eval.topic_ids import examples
from ocrdex.formats.collection import Collection
from ocrdex.formats.excerpts import excerpts
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.given.spool import as_versions
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import check_output, is_records, write_documents
from ocrdex.formats.places import check_places
from ocrdex.jobs.journal import resumable
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log, track

_FEWEST_CHARACTERS = 20


def passages(
    inputs: Given,
    out: str | Path,
    *,
    characters: int = 1000,
    overlap: int = 0,
    versions: Given = (),
    model: str | Path | None = None,
    lang: str | None = None,
    options: CorrectOptions | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    reading: ReadOptions | None = None,
) -> int:
    """Write `inputs` corrected, in passages of up to so many `characters`, and return the number of passages.

    `out` gets JSON Lines or Parquet. Each passage has its offsets, its boxes on the pages and its estimated error rate,
    and repeats up to `overlap` characters of the one before. After a kill, the same call resumes.
    """
    if not is_records(out):
        raise OcrdexError(f"Passages are records, so the output must end in .jsonl or .parquet, unlike {out}.")
    if characters < _FEWEST_CHARACTERS:
        raise OcrdexError(f"A passage needs room for at least {_FEWEST_CHARACTERS} characters, not {characters}.")
    if not 0 <= overlap <= characters // 2:
        raise OcrdexError(f"The overlap must be from 0 to half of a passage ({characters // 2}), not {overlap}.")
    collection = Collection(inputs, reading)
    check_output(out, collection)
    versions, files = as_versions(versions, reading), corrector_files(model, options)
    check_places(out, None, [*versions, *files])
    rereading = rereading_for(collection, options, model, lang, None, versions, [out])
    settings = Settings.from_options(options)
    job = Job(collection, model, lang, None, settings, files, flags=True, versions=versions, rereading=rereading)
    with resumable(out, job.identity()) as journal, closing(job.run(journal, workers, scheduler)) as corrections:
        return write_documents(_cut(track(corrections, "Correcting"), characters, overlap), out)


def _cut(corrections: Iterable[Correction], characters: int, overlap: int) -> Iterator[Correction]:
    empty = []
    for correction in corrections:
        if not correction.text.strip():
            empty.append(correction.document.id)
        yield from map(Correction, excerpts(correction, characters, overlap))
    if empty:
        log.warning("%d document(s) have no text, and so no passage: %s.", len(empty), examples(empty))
