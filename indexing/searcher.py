"""An open index."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from ocrdex.formats.given.shapes import Given
from ocrdex.formats.runs import ScoredDoc
from ocrdex.formats.topics import stream_topics
from ocrdex.indexing.highlighting import Highlighter
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.manifest import require_index
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.results import Hit, IndexInfo, Match, Ranked, Results
from ocrdex.indexing.snapshot import Snapshot, commit_stamp
from ocrdex.indexing.snippets import make_snippet
from ocrdex.indexing.syntax import operator_in
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.progress import log

_OPERATORS_ARE_OFF = (
    "{} was read as plain text. To use operators, add --operators (in the APIs, the parameter operators)."
)


class Index:
    """An index open for searching: ours, or one that Pyserini built, for which `lang` saves detecting it.

    Any thread may use it. It follows rebuilds and updates, and each call sees one state of the index.
    """

    def __init__(self, path: str | Path, *, lang: str | None = None) -> None:
        self._path, self._language = Path(path), lang
        require_index(self._path)
        with calling(self._path):
            self._snapshot: Snapshot | None = Snapshot(self._path, lang)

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
        """One page of hits with snippets. Words in double quotes must occur as a phrase.

        There is no other syntax without `options.operators`. An empty query lists what `options.filters` let pass.
        """
        _check_range(hits, offset)
        options = options or SearchOptions()
        with self._current() as snapshot:
            with calling(self._path):
                ranker = snapshot.ranker(query, options)
                absent = snapshot.absent(ranker)
                snapshot.add_feedback(ranker)
                ranking = ranker.rank(offset + hits)
                weak, explanation = ranker.weak_among(ranking, offset), ranker.plan.explanation()
                facets = snapshot.catalogue.facets(ranking.query, options.facets) if options.facets else {}
            highlighter, page = Highlighter(ranker.plan), []
            for rank, (number, score) in enumerate(ranking.hits[offset:], offset + 1):
                shown = snapshot.recent.searchable(number, ranker.plan.view, options.repair)
                document, snippet = shown.correction.document, make_snippet(shown.text, highlighter.matches(shown))
                page.append(Hit._of(Ranked(rank, document.id, score, snippet), number in weak, dict(document.metadata)))
        operator = None if options.operators else operator_in(query, snapshot.info.fields)
        return Results(
            tuple(page),
            ranking.found.total,
            ranking.found.total_is_exact,
            explanation,
            ranking.weak.total,
            ranking.weak.total_is_exact,
            absent,
            (_OPERATORS_ARE_OFF.format(operator),) if operator else (),
            facets,
        )

    def run(self, topics: Given, *, hits: int = 1000, options: SearchOptions | None = None) -> Iterator[ScoredDoc]:
        """The best documents of each topic, best first. Topic text is plain words: quotes too are only punctuation."""
        _check_range(hits, 0)
        options = options or SearchOptions()
        if options.sort:
            raise OcrdexError("A run is ordered by its scores, so it cannot be sorted. Leave out --sort.")
        with self._current() as snapshot:
            for query_id, text in stream_topics(topics):
                with calling(self._path):
                    try:
                        ranker = snapshot.ranker(text, options, is_topic=True)
                    except InputError:
                        raise
                    except OcrdexError as error:
                        raise OcrdexError(f"Topic {query_id}: {error}") from None
                    snapshot.add_feedback(ranker)
                    found = ranker.rank(hits).hits
                    ids = snapshot.reader.ids([number for number, _ in found])
                if not (ranker.plan.clauses or ranker.required):
                    log.warning("Topic %s has no words to search for. It gets no hits, and scores zero.", query_id)
                yield from [ScoredDoc(query_id, doc_id, score) for doc_id, (_, score) in zip(ids, found, strict=True)]

    def document(self, doc_id: str) -> Correction:
        """A document as it was read, with its edits and readings. KeyError if the index lacks it."""
        with self._current() as snapshot, calling(self._path):
            return snapshot.reader.correction(snapshot.number_of(doc_id))

    def matches(self, doc_id: str, query: str, *, options: SearchOptions | None = None) -> tuple[Match, ...]:
        """Every place where a document answers a query. KeyError if the index lacks the document."""
        options = options or SearchOptions()
        with self._current() as snapshot:
            with calling(self._path):
                plan, number = snapshot.ranker(query, options).plan, snapshot.number_of(doc_id)
            shown = snapshot.recent.searchable(number, plan.view, options.repair)
        return tuple(match for match, _ in Highlighter(plan).matches(shown))

    def __contains__(self, doc_id: str) -> bool:
        with self._current() as snapshot, calling(self._path):
            return snapshot.reader.number_of(doc_id) is not None

    @contextmanager
    def _current(self) -> Iterator[Snapshot]:
        with calling(self._path):
            if self._snapshot is None:
                raise OcrdexError(f"The index {self._path} has been closed.")
            if commit_stamp(self._path) not in (None, self._snapshot.stamp):
                old, self._snapshot = self._snapshot, Snapshot(self._path, self._language)
                old.release()
            snapshot = self._snapshot
            snapshot.users += 1
        try:
            yield snapshot
        finally:
            with calling(self._path):
                snapshot.release()


def _check_range(hits: int, offset: int) -> None:
    if hits < 1 or offset < 0:
        raise OcrdexError(f"Ask for at least one hit, from an offset of 0 or more (not {hits} from {offset}).")
