"""The metadata of one commit: its fields, and filters, orders and facets over them.

Everything here must be used inside `jvm.calling`. Nothing is read until it is needed.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING
from urllib.parse import unquote

from ocrdex.indexing.jvm import Java, cast, lucene
from ocrdex.indexing.metadata import encoding
from ocrdex.indexing.metadata.conditions import DATE_FORMS, days_asked, numbers_asked, split_filter
from ocrdex.indexing.metadata.encoding import field_name, mark_term, value_term
from ocrdex.indexing.queries import any_of, combined
from ocrdex.indexing.reader import Reader, Similarity, Top
from ocrdex.text.calendar_words import plain
from ocrdex.text.dates import read_date
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import field_key, values_by_key

if TYPE_CHECKING:
    from ocrdex.indexing.metadata.columns import Counts, Matches, ValueFacet, YearFacet

MOST_FACET_VALUES = 50
_NAMED = 5  # documents or fields in one message
_DATE_WORDS = """date dates dated year yr issued created published pubdate pubyear timestamp datetime datum
datierung jahr erscheinungsjahr jaar annee anno ano fecha godina rok tarih дата год تاريخ التاريخ سنة السنة"""
_CODE_WORDS = "id identifier shelfmark shelf call signature signatura accession number no isbn issn version"


class Catalogue:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._language = reader.manifest.analysis.language_code if reader.manifest else "en"
        self._facets: dict[str, ValueFacet | YearFacet] = {}
        self._holds_dates: dict[str, bool] = {}

    @property
    def fields(self) -> tuple[str, ...]:
        """Those that some document fills, in the order in which they were first met."""
        return tuple(self._names.values())

    @property
    def date_fields(self) -> tuple[str, ...]:
        return tuple(name for key, name in self._names.items() if self._is_date(key))

    def field_named(self, name: str) -> str:
        return self._names[self._key(name)]

    def filter(self, filters: Iterable[str]) -> Java | None:
        """Filters on one field are alternatives, and those on different fields must all hold."""
        by_field: dict[str, list[Java]] = {}
        for name, value in map(split_filter, filters):
            key = self._key(name)
            by_field.setdefault(key, []).append(self._condition(key, value))
        return combined(filters=list(map(any_of, by_field.values()))) if by_field else None

    def top(self, query: Java, sort: str, count: int, similarity: Similarity) -> Top:
        """In the order of a field, which a minus reverses. Documents without it come last, and ties go by score."""
        is_falling = sort.strip().startswith("-")
        key, sorts = self._key(sort.strip().removeprefix("-")), lucene("search.SortField")
        field = field_name(encoding.DATE_ORDER if self._is_date(key) else encoding.ORDER, key)
        ends = lucene("search.SortedSetSelector$Type")
        by_field = lucene("search.SortedSetSortField")(field, is_falling, ends.MAX if is_falling else ends.MIN)
        by_field.setMissingValue(sorts.STRING_FIRST if is_falling else sorts.STRING_LAST)
        order = lucene("search.Sort")(cast("search.SortField", by_field), sorts.FIELD_SCORE)
        found = self._reader.searcher(similarity).search(query, max(1, min(count, self._reader.documents)), order)
        total = found.totalHits.toString().split()[0]  # "12 hits" or "1001+ hits"
        hits = [(hit.doc, cast("search.FieldDoc", hit).fields[1]) for hit in found.scoreDocs]
        return Top(hits, self._count(query) if total.endswith("+") else int(total), True)

    def facets(self, query: Java, names: Sequence[str]) -> dict[str, "Counts"]:
        """Each field's commonest values among the query's hits, or all the years of a date in order."""
        keys = [self._key(name) for name in names]
        if not keys:
            return {}
        mask = self._matches.of(query)
        return {self._names[key]: self._facet(key).count(mask) for key in keys}

    def date_notices(self) -> Iterator[str]:
        """Names the documents whose dates are ambiguous or cannot be read."""
        for name in self.date_fields:
            for mark, problem, outcome in (
                (
                    encoding.AMBIGUOUS,
                    "can be read in more than one way",
                    "Only what is certain, such as a year, is used",
                ),
                (encoding.UNREADABLE, "cannot be read as a date", "It is kept, and lies in no range or year"),
            ):
                if count := self._marked(field_key(name), mark):
                    named = ", ".join(self._examples(field_key(name), mark))
                    more = f" and {count - _NAMED:,} more" * (count > _NAMED)
                    documents = f"{count:,} document{'s' * (count > 1)}"
                    yield f"In {documents}, {name!r} {problem}: {named}{more}. {outcome}. Write dates as 1912-04-14."

    @cached_property
    def _names(self) -> dict[str, str]:
        """By key. Of several spellings, the commonest."""
        spellings = sorted(self._reader.vocabulary(encoding.NAMES), key=lambda entry: entry[1])
        names = {field_key(unquote(term)): unquote(term) for term, _, _ in spellings}
        if not names:
            return {}
        if self._reader.has_deletions:
            names = {key: name for key, name in names.items() if self._marked(key, encoding.FILLED)}
        infos = lucene("index.FieldInfos").getMergedFieldInfos(self._reader.lucene)
        return dict(sorted(names.items(), key=lambda item: infos.fieldInfo(field_name(encoding.ORDER, item[0])).number))

    @cached_property
    def _matches(self) -> "Matches":
        from ocrdex.indexing.metadata.columns import Matches  # it loads NumPy, which other searches do without

        return Matches(self._reader)

    def _facet(self, key: str) -> "ValueFacet | YearFacet":
        from ocrdex.indexing.metadata.columns import ValueFacet, YearFacet

        if key not in self._facets:
            self._facets[key] = (
                YearFacet(self._reader, field_name(encoding.YEARS, key))
                if self._is_date(key)
                else ValueFacet(self._reader, field_name(encoding.LABELS, key), self._matches.live, MOST_FACET_VALUES)
            )
        return self._facets[key]

    def _key(self, name: str) -> str:
        """A nested field also goes by the end of its name, where no other ends so."""
        if (key := field_key(name)) in self._names:
            return key
        if len(nested := [known for known in self._names if known.endswith(f".{key}")]) == 1:
            return nested[0]
        manifest = self._reader.manifest
        if self._names:
            listed = ", ".join(self.fields[:30]) + ", ..." * (len(self._names) > 30)
            raise OcrdexError(f"The index has no field {name!r}. Its fields are: {listed}.")
        if manifest and manifest.analysis.version > 1:
            why = "its documents have no metadata. Index records with more columns, or give --metadata TABLE."
        elif manifest:
            why = "it is of format 1, which has no fields. Build it again with `ocrdex index --overwrite`."
        else:
            why = "another program built it. Build one with `ocrdex index`."
        raise OcrdexError(f"The index has no field {name!r} to filter, sort or count by: {why}")

    def _is_date(self, key: str) -> bool:
        """Its name says so and some values are dates, or most values could be nothing else."""
        if key not in self._holds_dates:
            words = set(re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self._names[key]))))
            filled = self._marked(key, encoding.FILLED)
            if words.intersection(_DATE_WORDS.split()):
                self._holds_dates[key] = self._marked(key, encoding.DATED) > 0
            else:
                is_code = bool(words.intersection(_CODE_WORDS.split()))
                self._holds_dates[key] = not is_code and 2 * self._marked(key, encoding.SURELY_DATED) > filled
        return self._holds_dates[key]

    def _condition(self, key: str, value: str) -> Java:
        name, exact = self._names[key], self._with_term(value_term(key, value))
        if self._is_date(key):
            if days := days_asked(value, self._language):
                # A date is the point (first day, last day). It passes unless it lies wholly to one side.
                corners = [0, days.first], [days.last, 2**31 - 1]
                return lucene("document.IntPoint").newRangeQuery(field_name(encoding.DAYS, key), *corners)
            problem = f"{name!r} holds dates, and {value!r} is not one. {DATE_FORMS}"
        elif ".." not in value:
            return exact
        elif (numbers := numbers_asked(value)) and self._has_field(field := field_name(encoding.NUMBER, key)):
            return lucene("document.DoublePoint").newRangeQuery(field, *numbers)
        else:
            problem = (
                f"{name}={value} is no range: that needs a field of dates, or numbers in the field and at each end."
            )
        if not self._count(exact):  # such as `undated`, or a title that ends in dots
            raise OcrdexError(problem)
        return exact

    def _has_field(self, field: str) -> bool:
        return bool(lucene("index.PointValues").getDocCount(self._reader.lucene, field))

    def _marked(self, key: str, mark: str) -> int:
        term = mark_term(key, mark)
        if self._reader.has_deletions:
            return self._count(self._with_term(term))
        return self._reader.postings(encoding.TERMS, term)

    def _with_term(self, term: str) -> Java:
        return self._reader.any_term(encoding.TERMS, [term])

    def _count(self, query: Java) -> int:
        return int(self._reader.searcher(Similarity()).count(query))

    def _examples(self, key: str, mark: str) -> Iterator[str]:
        marked = lucene("search.ConstantScoreQuery")(self._with_term(mark_term(key, mark)))
        for number, _ in self._reader.top(marked, _NAMED, Similarity()).hits:
            document = self._reader.correction(number).document
            for value in values_by_key(document.metadata)[key]:
                date = read_date(value, self._language)
                if (date and date.is_ambiguous) if mark == encoding.AMBIGUOUS else not date:
                    yield f"{document.id} ({value[:40]!r})"
                    break
