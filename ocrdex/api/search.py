"""Build, change, search and export indexes."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path

from ocrdex.correction.fusion.pairing import with_versions
from ocrdex.correction.options import CorrectOptions
from ocrdex.formats.atomic import atomic_folder, refuse_overwriting_inputs, writer_lock
from ocrdex.formats.collection import Collection, ReadOptions, as_list
from ocrdex.formats.runs import write_run
from ocrdex.formats.topics import read_topics
from ocrdex.indexing.analysis import Analysis, check_repair
from ocrdex.indexing.build import building
from ocrdex.indexing.export import DOCUMENTS, Export, write_export
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.manifest import Manifest, read_own_manifest
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.results import Hit, IndexInfo, Match, QueryWord, Results, Snippet, Variant
from ocrdex.indexing.searcher import Index
from ocrdex.indexing.source import AnyCorrector, CorrectorChoice, corrections_of
from ocrdex.indexing.spread import write_shards
from ocrdex.indexing.terms import parse_terms
from ocrdex.indexing.writer import delete_documents
from ocrdex.jobs.identity import job_identity
from ocrdex.jobs.workers import Workers, default_count, open_workers
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.detect import detect_language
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

_SAMPLE_CHARACTERS = 1_500_000
Inputs = Sequence[str | Path] | str | Path


def index(
    inputs: Inputs,
    out: str | Path,
    *,
    versions: Sequence[str | Path] = (),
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
    _check_settings(choice, repair, terms)
    versions = as_list(versions)
    if str(out) == "-":
        raise OcrdexError("An index is a folder, and cannot go to standard output. Give it a name.")
    if add and overwrite:
        raise OcrdexError("--add keeps the index and --overwrite replaces it. Choose one.")
    old = read_own_manifest(out) if add else None
    if old:
        _check_additions(old, choice, lang, repair, terms)
        choice, lang, repair = choice.over(old.corrector), old.analysis.language_code, old.analysis.repair
    repair, sources = (
        repair or "expand",
        [*collection.inputs, *versions, *([Path(choice.model)] if choice.model else [])],
    )
    documents = _with_versions(collection, versions, repair)
    refuse_overwriting_inputs(out, sources)
    job = job_identity(
        sources, collection.options, len(versions), choice.to_json(), lang, repair, terms, old and old.dump()
    )
    if repair == "none" and workers is None:
        workers = min(default_count(), 2)  # these make terms as fast as Lucene takes them
    with building(out, job, overwrite=overwrite, add=add) as build, open_workers(workers, scheduler) as opened_workers:
        if old and read_own_manifest(out) != old:
            raise OcrdexError(f"{out} was rebuilt a moment ago. Run the command again.")
        lessons = _Chained(collection, _stored_sample(out)) if old and repair != "none" and not versions else documents
        corrector, language = _open_corrector(lessons, choice, lang, repair, opened_workers)
        analysis = old.analysis if old else Analysis.choose(language, repair, terms)
        write_shards(build, documents, corrector, analysis, opened_workers)
        build.publish(Manifest(analysis, choice))
        with Index(out) as opened:
            return opened.info


def delete(index: str | Path, ids: Iterable[str] | str) -> IndexInfo:
    """Remove documents from an index. If it lacks any of them, nothing is removed."""
    path, wanted = Path(index), [ids] if isinstance(ids, str) else list(ids)
    read_own_manifest(path)
    with writer_lock(path), Index(path) as opened:
        if missing := [doc_id for doc_id in wanted if doc_id not in opened]:
            shown = ", ".join(map(repr, missing[:5])) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            raise OcrdexError(f"{path} has no document {shown}. Nothing was deleted.")
        delete_documents(path, wanted, read_own_manifest(path))
        return opened.info


def search(
    index: str | Path, query: str, *, hits: int = 10, offset: int = 0, options: SearchOptions | None = None
) -> Results:
    """Answer one query. For many, keep an `Index` open."""
    with Index(index) as opened:
        return opened.search(query, hits=hits, offset=offset, options=options)


def search_topics(
    index: str | Path,
    topics: str | Path,
    out: str | Path,
    *,
    hits: int = 1000,
    options: SearchOptions | None = None,
    fields: str | Sequence[str] = "title",
    name: str = "ocrdex",
    lang: str | None = None,
    encoding: str | None = None,
) -> None:
    """Search for each topic of a file, and write a TREC run called `name`.

    fields: any of title, description and narrative, for topic files that have them.
    lang: of an index that Pyserini built; detected by default.
    """
    refuse_overwriting_inputs(out, [topics, index])
    listed = read_topics(topics, fields, encoding)
    with Index(index, lang=lang) as opened:
        write_run(opened.run(track(listed, "Searching", len(listed)), hits=hits, options=options), out, name)


def export(
    inputs: Inputs,
    out: str | Path,
    *,
    topics: str | Path | None = None,
    fields: str | Sequence[str] = "title",
    versions: Sequence[str | Path] = (),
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
    _check_settings(choice, repair, terms)
    versions = as_list(versions)
    refuse_overwriting_inputs(out, [*collection.inputs, *versions, *filter(None, (model, topics))])
    if overwrite and out.is_dir() and any(out.iterdir()) and not (out / DOCUMENTS / "00000.jsonl").exists():
        raise OcrdexError(f"{out} holds files and is not an export, so it will not be replaced. Choose another name.")
    listed = read_topics(topics, fields, collection.options.encoding) if topics else None
    repair = repair or "expand"
    documents = _with_versions(collection, versions, repair)
    with atomic_folder(out, overwrite) as folder:
        corrector, language = _open_corrector(documents, choice, lang, repair, workers)
        corrections = track(corrections_of(documents, corrector, repair, workers), "Exporting")
        return write_export(corrections, listed, Analysis.choose(language, repair, terms), folder, out)


def _with_versions(collection: Collection, versions: Sequence[str | Path], repair: str) -> Iterable[Document]:
    if versions and repair == "none":
        raise OcrdexError(
            "--repair none takes one version. Leave it out, or index the output of `ocrdex fuse --no-correct`."
        )
    return with_versions(collection, versions)


def _open_corrector(
    documents: Iterable[Document], choice: CorrectorChoice, lang: str | None, repair: str, workers: int | Workers | None
) -> tuple[AnyCorrector | None, Language]:
    if repair != "none":
        from ocrdex.api.correction import open_corrector  # slow to import, and searching does without it
        from ocrdex.correction.settings import Settings

        corrector = open_corrector(
            documents, choice.model, lang, choice.recipe, Settings.from_options(choice.options), workers
        )
        return corrector, corrector.model.language
    if lang:
        return None, get_language(lang)
    language = detect_language(document.contents for document in documents)
    log.info("Language: %s (detected; --lang sets it)", language.code)
    return None, language


class _Chained:
    """Like `itertools.chain`, but it can be read again."""

    def __init__(self, *parts: Iterable[Document]) -> None:
        self._parts = parts

    def __iter__(self) -> Iterator[Document]:
        return chain(*self._parts)


def _stored_sample(path: Path) -> list[Document]:
    """A few new pages teach the corrector little, so it learns from those in the index too."""
    with calling(path), closing(Reader(path)) as reader:
        return reader.sample(_SAMPLE_CHARACTERS)


def _check_settings(choice: CorrectorChoice, repair: str | None, terms: str | Sequence[str] | None) -> None:
    """Before any long work."""
    if repair is not None:
        check_repair(repair)
    if terms is not None:
        parse_terms(terms)
    if repair == "none" and choice != CorrectorChoice():
        log.warning("--repair none corrects nothing, so it uses no model, recipe or option of the corrector.")


def _check_additions(
    old: Manifest, choice: CorrectorChoice, lang: str | None, repair: str | None, terms: str | Sequence[str] | None
) -> None:
    built = old.analysis
    asked = Analysis.choose(lang or built.language, repair or built.repair, terms or built.terms)
    if (asked.language_code, asked.repair, asked.terms) != (built.language_code, built.repair, built.terms):
        raise OcrdexError(
            f"The index was built with --lang {built.language_code} --repair {built.repair} --terms {built.terms}, "
            "and additions must match. Leave those options out, or rebuild it with --overwrite."
        )
    model = old.corrector.model
    if model and built.repair != "none" and not choice.model and not Path(model).exists():
        raise OcrdexError(f"The index was built with the model {model}, which is no longer there. Pass --model.")
