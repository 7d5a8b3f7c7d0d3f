"""One commit of an index: its statistics, its documents and its best hits for a Lucene query.

Every method must be called inside `jvm.calling`.
"""

import json
import math
import random
import tempfile
from array import array
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from ocrdex.indexing.analysis import CONTENTS, ID, RAW, SCALE, doubt_field
from ocrdex.indexing.jvm import Java, cast, field_terms, java, lucene, open_directory
from ocrdex.indexing.manifest import Manifest
from ocrdex.indexing.stored import unpack
from ocrdex.indexing.terms import Memo
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError

_FEW_HITS = 30  # not worth the time that Jackson takes to load
_CACHED_IDS = 1_000_000
_MOST_SAMPLED = 50_000
_BLOCK = 1 << 22


class Similarity(NamedTuple):
    """BM25, or Dirichlet smoothing if `mu` is set. `k1` and `mu` are in the units that the fields count in."""

    k1: float = 0.0
    b: float = 0.0
    mu: float | None = None


class Top(NamedTuple):
    hits: list[tuple[int, float]]  # Lucene's document numbers and scores, best first
    total: int
    total_is_exact: bool


class Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._directory = open_directory(path)
        self.lucene = lucene("index.DirectoryReader").open(self._directory)
        try:
            commit = self.lucene.getIndexCommit()
            self.manifest = Manifest.of_commit(commit.getUserData(), path)
            self.size: int = sum(self._directory.fileLength(name) for name in commit.getFileNames().toArray())
        except BaseException:
            self.close()
            raise
        self.documents: int = self.lucene.numDocs()
        self.has_deletions = self.lucene.maxDoc() > self.documents
        analysis = self.manifest and self.manifest.analysis
        self._without_doubt = (
            {kind.name for kind in analysis.kinds if analysis.is_expanded(kind) and not analysis.records_doubt(kind)}
            if analysis
            else set()
        )
        self._stored = self.lucene.storedFields()
        self._searchers: dict[Similarity, Java] = {}
        self._ids: dict[int, str] = {}
        self._postings = Memo(lambda key: int(self.lucene.docFreq(self.term(*key.split(" ", 1)))))
        self._totals = Memo(lambda key: int(self.lucene.totalTermFreq(self.term(*key.split(" ", 1)))))
        self._field_sizes = Memo(lambda field: int(self.lucene.getDocCount(field)))

    def close(self) -> None:
        self.lucene.close()
        self._directory.close()

    def postings(self, field: str, term: str) -> int:
        """Lucene's document frequency."""
        return self._postings[f"{field} {term}"]

    def remember_postings(self, field: str, term: str, postings: int) -> None:
        """Saves a call into Java, for a caller that has read the field's vocabulary."""
        self._postings.remember(f"{field} {term}", postings)

    def expected_documents(self, field: str, term: str) -> float:
        """The document frequency, with each doubtful posting counted by its probability."""
        postings = self.postings(field, term)
        if postings and field in self._without_doubt:  # for a rare word, its count is close to its frequency
            return min(postings, self._totals[f"{field} {term}"] / SCALE)
        if postings and self.documents_with(doubt_field(field)):
            return postings - self._totals[f"{doubt_field(field)} {term}"] / SCALE
        return postings

    def documents_with(self, field: str) -> int:
        return self._field_sizes[field]

    def documents_with_any(self, field: str, terms: list[str]) -> int:
        return int(self.searcher(Similarity()).count(self.any_term(field, terms)))

    def any_term(self, field: str, terms: Sequence[str]) -> Java:
        """A query for the documents that have one of the terms."""
        if len(terms) == 1:
            return lucene("search.TermQuery")(self.term(field, terms[0]))
        wanted = java("java.util.ArrayList")()
        for term in terms:
            wanted.add(self.term(field, term).bytes())
        return lucene("search.TermInSetQuery")(field, wanted)

    def term_at_least(self, field: str, text: str, count: float) -> Java:
        """A query for the documents in which the term's count is at least this."""
        term = self.term(field, text)
        counts = lucene("queries.function.valuesource.TermFreqValueSource")(field, text, field, term.bytes())
        signature = "(Lorg/apache/lucene/queries/function/ValueSource;Ljava/lang/String;Ljava/lang/String;ZZ)V"
        often = lucene("queries.function.FunctionRangeQuery")(
            counts, str(math.ceil(count)), str(2**31 - 1), True, True, signature=signature
        )
        both, needed = lucene("search.BooleanQuery$Builder")(), lucene("search.BooleanClause$Occur").FILTER
        return both.add(lucene("search.TermQuery")(term), needed).add(often, needed).build()

    def has_any(self, query: Java) -> bool:
        return bool(self.searcher(Similarity()).count(query))

    def terms_matching(self, query: Java, field: str, most: int) -> list[str]:
        """The first terms, in their order, that a fuzzy query or a regular expression accepts."""
        found: list[str] = []
        if self.documents_with(field):
            terms = query.getTermsEnum(field_terms(self.lucene, field))
            while len(found) < most and (term := terms.next()) is not None:
                found.append(term.utf8ToString())
        return found

    def has_positions(self, field: str) -> bool:
        terms = field_terms(self.lucene, field)
        return terms is None or bool(terms.hasPositions())

    def vocabulary(self, field: str) -> Iterator[tuple[str, int, int]]:
        """Every term with its document frequency and its count."""
        if not self.documents_with(field):
            return
        if field != CONTENTS:
            terms = field_terms(self.lucene, field).iterator()
            while (term := terms.next()) is not None:
                yield term.utf8ToString(), terms.docFreq(), terms.totalTermFreq()
            return
        # Anserini has an iterator for this field, and Jackson drains it without a call from Python for each term.
        with tempfile.TemporaryDirectory() as folder:
            dump = Path(folder, "terms.json")
            entries = java("io.anserini.index.IndexReaderUtils").getTerms(self.lucene)
            _json_mapper().writerWithDefaultPrettyPrinter().writeValue(java("java.io.File")(str(dump)), entries)
            with dump.open(encoding="utf-8") as file:
                yield from ((entry["term"], entry["df"], entry["totalTF"]) for entry in _listed_objects(file))

    def top(self, query: Java, count: int, similarity: Similarity) -> Top:
        found = self.searcher(similarity).search(query, max(1, min(count, self.documents)))
        if count <= _FEW_HITS:
            hits = [(hit.doc, hit.score) for hit in found.scoreDocs]
        else:  # a Python object for each hit would cost more than the search
            listed = json.loads(_json_mapper().writeValueAsString(found))["scoreDocs"]
            scores = array("f", [hit["score"] for hit in listed])  # the same floats as above
            hits = list(zip([hit["doc"] for hit in listed], scores, strict=True))
        total = found.totalHits.toString().split()[0]  # "12 hits" or "1001+ hits"
        return Top(hits, int(total.rstrip("+")), not total.endswith("+"))

    def ids(self, numbers: list[int]) -> list[str]:
        if len(self._ids) > _CACHED_IDS:
            self._ids.clear()
        if missing := sorted(number for number in numbers if number not in self._ids):
            values = lucene("index.MultiDocValues").getBinaryValues(self.lucene, ID)
            for number in missing:
                if values is not None and values.advanceExact(number):
                    self._ids[number] = values.binaryValue().utf8ToString()
                elif (doc_id := self._stored.document(number).get(ID)) is not None:
                    self._ids[number] = doc_id
                else:
                    raise InputError(
                        self.path, "its documents have no `id`. ocrdex reads its own indexes and Pyserini's."
                    )
        return [self._ids[number] for number in numbers]

    def number_of(self, doc_id: str) -> int | None:
        if doc_id.encode(errors="replace").decode() != doc_id:  # an undecodable argument, which Java refuses
            return None
        found = self.top(lucene("search.TermQuery")(lucene("index.Term")(ID, doc_id)), 1, Similarity()).hits
        return found[0][0] if found else None

    def correction(self, number: int) -> Correction:
        """The stored document. Pyserini stores text only on request, so that of its documents may be empty."""
        stored = self._stored.document(number)
        raw = stored.get(RAW)
        if self.manifest:
            return unpack(raw)
        return Correction(Document(stored.get(ID) or "", stored.get(CONTENTS) or _contents_of(raw or "")))

    def sample(self, characters: int) -> list[Document]:
        """Stored documents from all over the index, up to a total length. It may hold some that have been deleted."""
        total, documents = self.lucene.maxDoc(), []
        for number in random.Random(0).sample(range(total), min(total, _MOST_SAMPLED)):
            if characters <= 0:
                break
            documents.append(self.correction(number).document)
            characters -= len(documents[-1].contents)
        return documents

    def term_vector(self, number: int) -> dict[str, int] | None:
        """A document's terms with their counts, where Pyserini was asked to store them."""
        if (vector := self.lucene.termVectors().get(number, CONTENTS)) is None:
            return None
        terms, counts = vector.iterator(), {}
        while (term := terms.next()) is not None:
            counts[term.utf8ToString()] = terms.totalTermFreq()
        return counts

    def searcher(self, similarity: Similarity) -> Java:
        if similarity not in self._searchers:
            searcher = lucene("search.IndexSearcher")(cast("index.IndexReader", self.lucene))
            if similarity.mu is None:
                scoring = lucene("search.similarities.BM25Similarity")(float(similarity.k1), float(similarity.b))
            else:
                scoring = lucene("search.similarities.LMDirichletSimilarity")(float(similarity.mu), signature="(F)V")
            searcher.setSimilarity(scoring)
            searcher.setQueryCache(None)
            self._searchers[similarity] = searcher
        return self._searchers[similarity]

    @staticmethod
    def term(field: str, text: str) -> Java:
        return lucene("index.Term")(field, text, signature="(Ljava/lang/String;Ljava/lang/String;)V")


@cache
def _json_mapper() -> Java:
    return java("com.fasterxml.jackson.databind.ObjectMapper")()


def _listed_objects(file: TextIO) -> Iterator[dict[str, Any]]:
    """The objects of Jackson's pretty-printed list, a block at a time. A line that ends in a brace opens one."""
    file.read(len("[ "))
    rest = ""
    while block := file.read(_BLOCK):
        whole, comma, rest = (rest + block).rpartition(", {\n")
        rest = comma.removeprefix(", ") + rest
        yield from json.loads(f"[{whole}]")
    yield from json.loads(f"[{rest}")


def _contents_of(raw: str) -> str:
    try:
        contents = json.loads(raw)["contents"]
    except (ValueError, KeyError, TypeError):
        return raw
    return contents if isinstance(contents, str) else raw
