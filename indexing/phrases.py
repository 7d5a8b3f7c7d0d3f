"""Phrases and proximity as Lucene queries, through all the readings that `positions.py` stacked."""

from collections.abc import Sequence
from itertools import product, starmap
from typing import NamedTuple

from ocrdex.indexing.jvm import Java, java, lucene
from ocrdex.indexing.positions import LENGTHS, marked
from ocrdex.indexing.queries import any_of
from ocrdex.indexing.reader import Reader

_MOST_PATHS = 32  # ways of joining and splitting the words of one phrase; those with the fewest come first

Place = tuple[str, ...]  # the terms that may stand at one position; with none, any word may


class Phrase(NamedTuple):
    words: Sequence[Sequence[Place]]  # a word has several places in a script without spaces
    joined: dict[int, Place]  # by place: the one word that it and the next may be, as with to-day

    @property
    def places(self) -> list[Place]:
        return [place for word in self.words for place in word]


class _Path(NamedTuple):
    detours: int
    position: int
    slots: tuple[tuple[list[str], int], ...]


class PhraseField:
    """A field with positions. Its terms may carry a `prefix`. With `sure_only`, doubtful readings do not match."""

    def __init__(self, reader: Reader, field: str, prefix: str = "", sure_only: bool = False) -> None:
        self._reader, self._field, self._prefix = reader, field, prefix
        is_stacked = reader.manifest is not None and reader.manifest.analysis.version > 1 and not prefix
        self._lengths = LENGTHS if is_stacked else (1,)
        self._inner = (False, True) if is_stacked else (False,)
        self._kinds = (True, False) if is_stacked and not sure_only else (True,)

    def in_order(self, phrase: Phrase) -> Java:
        places = phrase.places
        paths: list[list[_Path]] = [[_Path(0, 0, ())], *([] for _ in places)]
        for first, place in enumerate(places):
            for path in _likeliest(paths[first]):
                if not place:
                    paths[first + 1].append(path._replace(position=path.position + 1))
                # A phrase may begin within a token that is split, but cannot enter it halfway.
                inner = (path.slots[-1][1] == path.position,) if path.slots else self._inner
                for end, terms in (first + 1, place), (first + 2, phrase.joined.get(first, ())):
                    for lengths in (self._lengths,) if end >= len(places) else zip(self._lengths):
                        if held := self._held(terms, lengths, inner):
                            detours = path.detours + (lengths[0] != 1) + (end > first + 1)
                            slots = (*path.slots, (held, path.position))
                            paths[end].append(_Path(detours, path.position + lengths[0], slots))
        return any_of(list(map(self._query, _likeliest(paths[-1]))))

    def near(self, phrase: Phrase, slop: int) -> Java:
        """In any order, with at most `slop` other words among them."""
        intervals = lucene("queries.intervals.Intervals")
        words = [[self._held(place, self._lengths, self._inner) for place in word if place] for word in phrase.words]
        if not all(map(all, words)):
            return any_of([])
        sources = []
        for word in filter(None, words):
            each = [getattr(intervals, "or")(_listed(list(map(intervals.term, terms)))) for terms in word]
            sources.append(intervals.phrase(*each) if each[1:] else each[0])
        window = intervals.maxwidth(sum(map(self._width, phrase.places)) + slop, intervals.unordered(*sources))
        return lucene("queries.intervals.IntervalQuery")(self._field, window)

    def _width(self, place: Place) -> int:
        """A number with separators takes several positions."""
        longer = product(place, (length for length in self._lengths if length > 1))
        return max((n for term, n in longer if self._reader.postings(self._field, marked(term, n, True))), default=1)

    def _held(self, place: Place, lengths: Sequence[int], inner: Sequence[bool]) -> list[str]:
        terms = starmap(marked, product([self._prefix + term for term in place], lengths, self._kinds, inner))
        return [term for term in terms if self._reader.postings(self._field, term)]

    def _query(self, path: _Path) -> Java:
        builder = lucene("search.MultiPhraseQuery$Builder")()
        for terms, position in path.slots:
            builder.add([self._reader.term(self._field, term) for term in terms], position)
        return builder.build()


def _likeliest(paths: list[_Path]) -> list[_Path]:
    return sorted(paths, key=lambda path: path.detours)[:_MOST_PATHS]


def _listed(items: list[Java]) -> Java:
    result = java("java.util.ArrayList")()
    for item in items:
        result.add(item)
    return result
