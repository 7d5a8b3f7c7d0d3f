"""Build, change, search and export indexes."""

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from ocrdex.api.server_search import search_server, write_server_run
from ocrdex.correction.options import CorrectOptions
from ocrdex.formats.atomic import atomic_folder, refuse_overwriting_inputs, writer_lock
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.given.shapes import Given, is_path
from ocrdex.formats.given.spool import as_versions
from ocrdex.formats.places import check_places, refuse_replacing_another_kind, refuse_replacing_part_of_model_or_index
from ocrdex.formats.runs import write_run
from ocrdex.formats.topics import read_topics
from ocrdex.formats.writing.workplace import real_path
from ocrdex.indexing.additions import check_additions, languages_for_additions, with_indexed_sample
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import building, discard_shards
from ocrdex.indexing.changing import check_changeable, upgrade_notice
from ocrdex.indexing.export import DOCUMENTS, Export, write_export
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.long_documents import without_too_long
from ocrdex.indexing.manifest import Manifest, read_own_manifest
from ocrdex.indexing.metadata.catalogue import Catalogue
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.results import Hit, IndexInfo, Match, QueryWord, Results, Snippet, Variant
from ocrdex.indexing.searcher import Index
from ocrdex.indexing.servers.address import is_url
from ocrdex.indexing.source import (
    CorrectorChoice,
    check_settings,
    corrections_of,
    corrector_for,
    documents_to_index,
    rereading_of,
)
from ocrdex.indexing.spread import write_shards
from ocrdex.indexing.writer import delete_documents
from ocrdex.jobs.identity import job_identity
from ocrdex.jobs.pool import default_count, open_workers
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log, track

__all__ = [
    "Export",
    "Hit",
    "Index",
    "IndexInfo",
    "Match",
    "QueryWord",
    "Results",
    "SearchOptions",
    "Snippet",
    "Variant",
    "delete",
    "export",
    "index",
    "search",
    "search_topics",
]


def index(
    inputs: Given,
    out: str | Path,
    *,
    versions: Given = (),
    model: str | Path | None = None,
    lang: str | None = None,
    repair: str | None = None,
    terms: str | Sequence[str] | None = None,
    recipe: str | None = None,
    options: CorrectOptions | None = None,
    overwrite: bool = False,
    add: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    reading: ReadOptions | None = None,
) -> IndexInfo:
    """Correct the documents and index them in the folder `out`. After a kill, the same call resumes.

    versions: other OCR of the same documents, a file or folder each, to fuse with. Hits lead to the pages of `inputs`.
    repair: `expand` (the default) indexes every plausible reading, `correct` the best one, `none` the OCR's own.
    terms: kinds of term with optional weights, such as `stem,4gram:0.3`; the language's best by default.
    add: add to the index at `out`, under its settings; a document replaces one with the same id.
    scheduler: the address of a Dask cluster, whose workers then correct and index.
    """
    out, collection, choice = Path(out), Collection(inputs, reading), CorrectorChoice.of(model, recipe, options)
    check_settings(choice, repair, terms)
    versions = as_versions(versions, reading)
    if str(out) == "-":
        raise OcrdexError("An index is a folder, and cannot go to standard output. Give it a name.")
    if add and overwrite:
        raise OcrdexError("--add keeps the index and --overwrite replaces it. Choose one.")
    old = read_own_manifest(out) if add else None
    if old:
        check_additions(old, choice, lang, repair, terms)
        choice, lang, repair = choice.over(old.corrector), languages_for_additions(old, lang), old.analysis.repair
    repair, sources = repair or "expand", [*collection.inputs, *versions, *choice.files]
    documents = documents_to_index(collection, versions, repair)
    rereading = rereading_of(collection, choice, lang, versions, out)
    refuse_overwriting_inputs(out, sources)
    settings = (collection.options, len(versions), choice.to_json(), lang, repair, terms, old and old.dump())
    job = job_identity(sources, *settings)
    if repair == "none" and workers is None:
        workers = min(default_count(), 2)  # these make terms as fast as Lucene takes them
    with (
        building(out, job, overwrite=overwrite, add=add) as build,
        open_workers(workers, scheduler, bool(choice.options and choice.options.neural)) as opened_workers,
    ):
        if old and read_own_manifest(out) != old:
            raise OcrdexError(f"{out} was rebuilt a moment ago. Run the command again.")
        learns_from_index = old and not versions and (repair != "none" or not lang)
        lessons = with_indexed_sample(collection, out) if learns_from_index else documents
        corrector, codes = corrector_for(lessons, choice, lang, repair, opened_workers)
        analysis = (old.analysis if old else Analysis.choose(codes[0], repair, terms)).with_languages(codes)
        if rereading and corrector:
            documents, corrector = rereading.run(corrector, choice.settings, opened_workers)
        documents = without_too_long(documents, analysis, collection._on_error)
        write_shards(build, documents, corrector, analysis, opened_workers)
        build.publish(Manifest(analysis, choice, old.detects_languages if old else not lang))
        out = out if out.exists() else build.out  # `new/../index` leads nowhere while there is no `new`
        _report_on_metadata(out, collection)
        with Index(out) as opened:
            return opened.info


def _report_on_metadata(out: Path, collection: Collection) -> None:
    """Only the finished index knows which fields hold dates, however many workers and runs made it."""
    with calling(out), closing(Reader(out)) as reader:
        notices = list(Catalogue(reader).date_notices())
        is_format_1 = reader.manifest and reader.manifest.analysis.version == 1
    for notice in notices:
        log.warning("%s", notice)
    if is_format_1 and collection.has_metadata:
        log.warning(
            "%s is of format 1: metadata is stored and shown, but cannot be searched, filtered or sorted by. "
            "For that, build the index again with --overwrite.",
            out,
        )


def delete(index: str | Path, ids: Iterable[str] | str) -> IndexInfo:
    """Remove documents from an index, and their text from its files. If it lacks any of them, nothing is removed."""
    path, wanted = Path(index), [ids] if isinstance(ids, str) else list(ids)
    read_own_manifest(path)
    with writer_lock(path), Index(path) as opened:
        if missing := [doc_id for doc_id in wanted if doc_id not in opened]:
            shown = ", ".join(map(repr, missing[:5])) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            raise OcrdexError(f"{path} has no document {shown}. Nothing was deleted.")
        check_changeable(path)
        with upgrade_notice(path):
            delete_documents(path, wanted, read_own_manifest(path))
        discard_shards(real_path(path))  # those of a stopped job may hold the same text
        return opened.info


def search(
    index: str | Path, query: str, *, hits: int = 10, offset: int = 0, options: SearchOptions | None = None
) -> Results:
    """Answer one query from an index, or from the URL where it is published. For many, keep an `Index` open."""
    if is_url(index):
        return search_server(str(index), query, hits, offset, options)
    with Index(index) as opened:
        return opened.search(query, hits=hits, offset=offset, options=options)


def search_topics(
    index: str | Path,
    topics: Given,
    out: str | Path,
    *,
    hits: int = 1000,
    options: SearchOptions | None = None,
    fields: str | Sequence[str] = "title",
    name: str = "ocrdex",
    lang: str | None = None,
    encoding: str | None = None,
) -> None:
    """Search for each topic of a file or of records, and write a TREC run called `name`.

    index: a folder, or the URL where it is published.
    fields: any of title, description and narrative, for topic files that have them.
    lang: of an index that Pyserini built; detected by default.
    """
    check_places(out, None, [*_files(topics), index, options.model if options else None])
    refuse_replacing_part_of_model_or_index(out)
    listed = read_topics(topics, fields, encoding)
    if is_url(index):
        return write_server_run(str(index), listed, out, hits, options, name)
    with Index(index, lang=lang) as opened:
        write_run(opened.run(track(listed, "Searching", len(listed)), hits=hits, options=options), out, name)


def _files(topics: Given | None) -> list[str]:
    return [os.fspath(topics)] if is_path(topics) and topics else []


def export(
    inputs: Given,
    out: str | Path,
    *,
    topics: Given | None = None,
    fields: str | Sequence[str] = "title",
    versions: Given = (),
    model: str | Path | None = None,
    lang: str | None = None,
    repair: str | None = None,
    terms: str | Sequence[str] | None = None,
    recipe: str | None = None,
    options: CorrectOptions | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    reading: ReadOptions | None = None,
) -> Export:
    """Write what `index` would index, and topics to match, for Pyserini's or Anserini's own indexer and searcher."""
    out, collection, choice = Path(out), Collection(inputs, reading), CorrectorChoice.of(model, recipe, options)
    check_settings(choice, repair, terms)
    versions = as_versions(versions, reading)
    refuse_overwriting_inputs(out, [*collection.inputs, *versions, *choice.files, *_files(topics)])
    collection.guard.add(out)
    if overwrite:
        refuse_replacing_another_kind(out, f"{DOCUMENTS}/00000.jsonl", "holds files and is not an export")
    topics = None if isinstance(topics, str) and not topics else topics
    listed = None if topics is None else read_topics(topics, fields, collection.options.encoding)
    repair = repair or "expand"
    documents = documents_to_index(collection, versions, repair)
    rereading = rereading_of(collection, choice, lang, versions, out)
    with atomic_folder(out, overwrite) as folder:
        corrector, codes = corrector_for(documents, choice, lang, repair, workers)
        if rereading and corrector:
            documents, corrector = rereading.run(corrector, choice.settings, workers)
        corrections = track(corrections_of(documents, corrector, repair, workers), "Exporting")
        return write_export(corrections, listed, Analysis.choose(",".join(codes), repair, terms), folder, out)
