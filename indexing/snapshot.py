"""One commit of an index, and the steps from a query to its ranker."""

import os
import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ocrdex.indexing import feedback
from ocrdex.indexing.conditions import Conditions
from ocrdex.indexing.foreign import foreign_view
from ocrdex.indexing.jvm import lucene
from ocrdex.indexing.metadata.catalogue import Catalogue
from ocrdex.indexing.names import NameGarbler
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.planner import QueryPlan
from ocrdex.indexing.queries import quoted_passages
from ocrdex.indexing.ranking import Ranker
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.recent import RecentDocuments
from ocrdex.indexing.results import IndexInfo
from ocrdex.indexing.syntax import parse
from ocrdex.indexing.views import View
from ocrdex.text.progress import log
from ocrdex.text.tokens import split_words

if TYPE_CHECKING:
    from ocrdex.indexing.garbling import QueryGarbler

_MOST_ABSENT = 20
_HEBREW_ABBREVIATION = re.compile('(?<=[א-ת])"(?=[א-ת]{1,2}\\b)')  # its mark opens no phrase


class Snapshot:
    """Open for as long as anything uses it. Every method must be called inside `calling`."""

    def __init__(self, path: Path, language: str | None) -> None:
        self.stamp, self.users = commit_stamp(path), 1
        self.reader = reader = Reader(path)
        self.catalogue = catalogue = Catalogue(reader)
        self.recent = RecentDocuments(reader)
        self._garblers: dict[str | Path | None, QueryGarbler] = {}
        self._names: NameGarbler | None = None
        if reader.manifest:
            analysis = reader.manifest.analysis
            self._views = {True: View.whole(analysis), False: View.unrepaired(analysis)}
            described = analysis.language_code, analysis.repair, analysis.terms, reader.size, "ocrdex"
            kind, field = self._views[True].exactest
            if analysis.repair == "expand" and kind.shape == "word":
                self._names = NameGarbler(reader, field)
        else:
            view = foreign_view(reader, language)
            self._views = {True: view, False: view}
            described = view.language.code, "none", "stem", reader.size, "anserini"
        others = tuple(view.language.code for view in self._views[True].others)
        self.info = IndexInfo(path, reader.documents, *described, others, catalogue.fields, catalogue.date_fields)

    def release(self) -> None:
        self.users -= 1
        if not self.users:
            self.reader.close()

    def number_of(self, doc_id: str) -> int:
        if (number := self.reader.number_of(doc_id)) is None:
            raise KeyError(doc_id)
        return number

    def ranker(self, query: str, options: SearchOptions, *, is_topic: bool = False) -> Ranker:
        """A topic is plain words and searches only the text, unless operators are asked for."""
        query = query.encode(errors="replace").decode()  # an undecodable argument leaves surrogates, which Java refuses
        query = _HEBREW_ABBREVIATION.sub("\N{HEBREW PUNCTUATION GERSHAYIM}", query)
        is_topic = is_topic and not options.operators
        new_plan = partial(self._new_plan, options=options, with_metadata=not is_topic)
        conditions = Conditions(self.reader, self.catalogue, new_plan)
        if options.operators and (tree := parse(query)) is not None:
            required = [condition] if (condition := conditions.of(tree)) is not None else []
            query = " ".join(conditions.wanted)
        else:
            passages = [] if is_topic else quoted_passages(query)
            required = [conditions.phrase(text) for text in passages if any(map(any, new_plan(text).places(text)))]
        if not (required or query.strip() or is_topic) and (options.filters or options.sort or options.facets):
            required = [lucene("search.MatchAllDocsQuery")()]
        plan = new_plan(" ".join([query, *conditions.expansions]))
        for pattern, terms in conditions.expansions.items():
            plan.add_wildcard(pattern, terms)
        plan.add_query(query)
        return Ranker(self.reader, self.catalogue, conditions, plan, options, required)

    def add_feedback(self, ranker: Ranker) -> None:
        if ranker.options.rm3:
            best = ranker.best(feedback.DOCUMENTS)
            ranker.plan.add_feedback(feedback.relevance_model(best, self.reader, ranker.plan.view))

    def absent(self, ranker: Ranker) -> tuple[str, ...]:
        """The query's words, as typed, that no document has in any reading."""
        plan, reader, absent = ranker.plan, self.reader, list[str]()
        for word in dict.fromkeys(split_words(plan.text)):
            if len(absent) < _MOST_ABSENT and plan.view.content_words(word) and not plan.surely_finds(word):
                alone = self._new_plan(word, ranker.options, plan.with_metadata)
                alone.add_query(word)
                if not reader.has_any(ranker.conditions.any_word(alone)):
                    absent.append(word)
        return tuple(absent)

    def _new_plan(self, text: str, options: SearchOptions, with_metadata: bool) -> QueryPlan:
        names = self._names if options.repair and options.garble == "none" else None
        return QueryPlan(
            self.reader, self._views[options.repair], text, options, self._garbler(options), names, with_metadata
        )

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


def commit_stamp(path: Path) -> tuple[str, int, int] | None:
    """It changes with each commit, and when another index takes the folder's place."""
    with suppress(OSError, ValueError):
        name = max((n for n in os.listdir(path) if n.startswith("segments_")), key=lambda n: (len(n), n))
        status = os.stat(path / name)
        return name, status.st_ino, status.st_mtime_ns
    return None
