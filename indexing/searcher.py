"""An open index."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ocrdex.formats.runs import ScoredDoc
from ocrdex.formats.topics import Topic
from ocrdex.indexing import feedback
from ocrdex.indexing.defaults import PYSERINI_B, PYSERINI_K1, PYSERINI_MU, defaults_for
from ocrdex.indexing.foreign import foreign_view
from ocrdex.indexing.highlighting import query_matcher
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.manifest import require_index
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.planner import QueryPlan
from ocrdex.indexing.queries import quoted_passages, to_lucene
from ocrdex.indexing.reader import Reader, Similarity, Top
from ocrdex.indexing.results import Hit, IndexInfo, Match, Results
from ocrdex.indexing.snippets import find_matches, make_snippet
from ocrdex.indexing.views import View
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

if TYPE_CHECKING:
    from ocrdex.indexing.garbling import QueryGarbler


class Index:
    """An index open for searching: ours, or one that Pyserini built, for which `lang` saves detecting it.

    Any thread may use it. It follows rebuilds and updates, and each call sees one state of the index.
    """

    def __init__(self, path: str | Path, *, lang: str | None = None) -> None:
        self._path, self._language = Path(path), lang
        require_index(self._path)
        with calling(self._path):
            self._snapshot: _Snapshot | None = _Snapshot(self._path, lang)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with calling(self._path):
            if self._snapshot:
                self._snapshot.release()
            self._snapshot = None

    @property
    def info(self) -> IndexInfo:
        with self._current() as snapshot:
            return snapshot.info

    def search(self, query: str, *, hits: int = 10, offset: int = 0, options: SearchOptions | None = None) -> Results:
        """One page of hits with snippets. Words in double quotes must occur as a phrase; there is no other syntax."""
        _check_range(hits, offset)
        options = options or SearchOptions()
        with self._current() as snapshot:
            with calling(self._path):
                plan = snapshot.plan(query, options, phrases=True)
                top = snapshot.rank(plan, options, offset + hits)
                explanation = plan.explanation()
            matcher, page = query_matcher(plan), []
            for rank, (number, score) in enumerate(top.hits[offset:], offset + 1):
                with calling(self._path):  # not for the snippet: other threads need not wait for a long document
                    correction = snapshot.correction(number, options)
                snippet = make_snippet(correction.text, find_matches(correction, matcher))
                page.append(Hit(rank, correction.document.id, score, snippet))
        return Results(tuple(page), top.total, top.total_is_exact, explanation)

    def run(
        self, topics: Iterable[Topic], *, hits: int = 1000, options: SearchOptions | None = None
    ) -> Iterator[ScoredDoc]:
        """The best documents of each topic, best first. Topic text is plain words: quotes too are only punctuation."""
        _check_range(hits, 0)
        options = options or SearchOptions()
        with self._current() as snapshot:
            for query_id, text in topics:
                with calling(self._path):
                    plan = snapshot.plan(text, options, phrases=False)
                    found = snapshot.rank(plan, options, hits).hits
                    ids = snapshot.reader.ids([number for number, _ in found])
                if not plan.clauses:
                    log.warning("Topic %s has no words to search for. It gets no hits, and scores zero.", query_id)
                yield from [ScoredDoc(query_id, doc_id, score) for doc_id, (_, score) in zip(ids, found, strict=True)]

    def document(self, doc_id: str) -> Correction:
        """A document as it was read, with its edits and readings. KeyError if the index lacks it."""
        with self._current() as snapshot, calling(self._path):
            return snapshot.reader.correction(snapshot.number_of(doc_id))

    def matches(self, doc_id: str, query: str, *, options: SearchOptions | None = None) -> tuple[Match, ...]:
        """Every place where a document answers a query. KeyError if the index lacks the document."""
        options = options or SearchOptions()
        with self._current() as snapshot, calling(self._path):
            plan = snapshot.plan(query, options, phrases=True)
            correction = snapshot.correction(snapshot.number_of(doc_id), options)
        return tuple(match for match, _ in find_matches(correction, query_matcher(plan)))

    def __contains__(self, doc_id: str) -> bool:
        with self._current() as snapshot, calling(self._path):
            return snapshot.reader.number_of(doc_id) is not None

    @contextmanager
    def _current(self) -> Iterator["_Snapshot"]:
        with calling(self._path):
            if self._snapshot is None:
                raise OcrdexError(f"The index {self._path} has been closed.")
            if _commit_stamp(self._path) not in (None, self._snapshot.stamp):
                old, self._snapshot = self._snapshot, _Snapshot(self._path, self._language)
                old.release()
            snapshot = self._snapshot
            snapshot.users += 1
        try:
            yield snapshot
        finally:
            with calling(self._path):
                snapshot.release()


class _Snapshot:
    """One commit, open for as long as anything uses it. Every method must be called inside `calling`."""

    def __init__(self, path: Path, language: str | None) -> None:
        self.stamp, self.users = _commit_stamp(path), 1
        self.reader = reader = Reader(path)
        self._garblers: dict[str | Path | None, QueryGarbler] = {}
        if reader.manifest:
            analysis = reader.manifest.analysis
            self._views = {True: View.whole(analysis), False: View.unrepaired(analysis)}
            described = analysis.language_code, analysis.repair, analysis.terms, reader.size, "ocrdex"
        else:
            view = foreign_view(reader, language)
            self._views = {True: view, False: view}
            described = view.language.code, "none", "stem", reader.size, "anserini"
        others = tuple(view.language.code for view in self._views[True].others)
        self.info = IndexInfo(path, reader.documents, *described, others)

    def release(self) -> None:
        self.users -= 1
        if not self.users:
            self.reader.close()

    def number_of(self, doc_id: str) -> int:
        if (number := self.reader.number_of(doc_id)) is None:
            raise KeyError(doc_id)
        return number

    def correction(self, number: int, options: SearchOptions) -> Correction:
        stored = self.reader.correction(number)
        return stored if options.repair else Correction(stored.document)

    def plan(self, query: str, options: SearchOptions, *, phrases: bool) -> QueryPlan:
        query = query.encode(errors="replace").decode()  # an undecodable argument leaves surrogates, which Java refuses
        view = self._views[options.repair]
        if not view.content_words(view.split_query(query)[0]):
            view = view.with_stop_words()
        plan = QueryPlan(self.reader, view, options.garble, self._garbler(options))
        plan.add_query(query)
        for passage in quoted_passages(query) if phrases else ():
            plan.add_phrase(passage)
        return plan

    def rank(self, plan: QueryPlan, options: SearchOptions, count: int) -> Top:
        similarity = _similarity(plan.view, options)

        def top(count: int) -> Top:
            clauses = plan.clauses if similarity.mu is None else plan.with_lucene_statistics()
            return self.reader.top(to_lucene(clauses, plan.phrases, self.reader), count, similarity)

        if options.rm3:
            plan.add_feedback(feedback.relevance_model(top(feedback.DOCUMENTS).hits, self.reader, plan.view))
        return top(count)

    def _garbler(self, options: SearchOptions) -> "QueryGarbler | None":
        if options.garble in ("none", "fuzzy"):
            return None
        if options.model not in self._garblers:
            from ocrdex.indexing.garbling import QueryGarbler  # it loads Numba, which other searches do without

            if all(kind.size for kind, _ in self._views[options.repair].scored):
                log.warning(
                    "%s scores only n-grams. Garbling works on words and stems, so it changes no score.", self.info.path
                )
            self._garblers[options.model] = QueryGarbler(self.reader, self._views[False], options.model)
        return self._garblers[options.model]


def _similarity(view: View, options: SearchOptions) -> Similarity:
    if options.ranker == "dirichlet":
        return Similarity(mu=view.scale * (options.mu or PYSERINI_MU))
    _, k1, b = defaults_for(view.language) if options.ranker == "default" else (None, PYSERINI_K1, PYSERINI_B)
    return Similarity(view.scale * (k1 if options.k1 is None else options.k1), b if options.b is None else options.b)


def _commit_stamp(path: Path) -> tuple[str, int, int] | None:
    """It changes with each commit, and when another index takes the folder's place."""
    with suppress(OSError, ValueError):
        name = max((n for n in os.listdir(path) if n.startswith("segments_")), key=lambda n: (len(n), n))
        status = os.stat(path / name)
        return name, status.st_ino, status.st_mtime_ns
    return None


def _check_range(hits: int, offset: int) -> None:
    if hits < 1 or offset < 0:
        raise OcrdexError(f"Ask for at least one hit, from an offset of 0 or more (not {hits} from {offset}).")
