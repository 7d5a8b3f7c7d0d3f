"""The doubtful words of an index, grouped by the one answer that settles them, the largest group first.

The index is read a little at each request, in an order that samples all of it, and only the largest groups are kept.
"""

import heapq
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from math import gcd
from pathlib import Path
from typing import NamedTuple

from ocrdex.correction.review.anchors import locate
from ocrdex.correction.review.doubts import DOUBTFUL, doubts_of, unbroken
from ocrdex.correction.review.lessons import is_distinctive
from ocrdex.correction.review.review import Review
from ocrdex.formats.decisions import LONGEST_TEXT, Decision
from ocrdex.indexing.jvm import calling, lucene
from ocrdex.indexing.reader import Reader
from ocrdex.text.edits import Correction
from ocrdex.text.languages import get_language

MOST_GROUPS = 50_000  # at twice as many, the smaller half is forgotten
_MOST_PLACES = 10  # that are remembered of a group
_GOLDEN = 0.618  # steps of this share of the index spread evenly over it

_Place = tuple[str, int, int]  # a document's id, and a span of it


class Waiting(NamedTuple):
    id: str
    start: int
    end: int
    settles: int


@dataclass(slots=True)
class _Group:
    count: int = 0
    doubt: float = 0.0  # the expected number of its words that are wrong
    decided: int = 0  # when they were read
    places: list[_Place] = field(default_factory=list)


class Survey:
    """Of one commit of an index. It is for one thread at a time."""

    def __init__(self, path: Path, most_groups: int = MOST_GROUPS) -> None:
        self._path, self._most_groups = path, most_groups
        with calling(path):
            self._reader: Reader | None = Reader(path)
            self.documents, self.read = self._reader.documents, 0
            self._numbers = _scattered(self._reader.lucene.maxDoc())
            self._live = lucene("index.MultiBits").getLiveDocs(self._reader.lucene)
        self._groups: dict[str | tuple[str, int], _Group] = {}  # by a distinctive string, or else by the one place
        self._starts: dict[Decision, int | None] = {}  # in this commit, of those that may be older
        self._is_sorted = True

    def advance(self, review: Review, seconds: float) -> None:
        """Read documents for about so long, and at least one."""
        deadline = time.monotonic() + seconds
        while self._reader:
            with calling(self._path):
                number = next((n for n in self._numbers if self._live is None or self._live.get(n)), None)
                correction = None if number is None else self._reader.correction(number)
            if correction is None:
                return self.close()
            self._count(correction, review)
            if time.monotonic() > deadline:
                return

    def close(self) -> None:
        if self._reader:
            with calling(self._path):
                self._reader.close()
        self._reader = None

    def waiting(self, review: Review, most: int) -> tuple[list[Waiting], int]:
        """The head of the queue, and about how many more there are.

        Answers are taken off only here, so that a place comes back when its answer is undone.
        """
        if not self._is_sorted:
            self._groups, self._is_sorted = dict(sorted(self._groups.items(), key=_size, reverse=True)), True
        is_open, whole, divided = self._openness(review), list[Waiting](), list[Waiting]()
        rest = len(self._groups)
        for key, group in self._groups.items():
            if len(whole) >= most:
                break
            rest -= 1
            if not isinstance(key, str) or key not in review.shared:
                whole += [Waiting(*place, group.count) for place in islice(filter(is_open, group.places), 1)]
            elif review.shared[key] is None:  # its answers disagree, or were for one place only
                divided += [Waiting(*place, 1) for place in filter(is_open, group.places)]
        larger = sum(one.settles > 1 for one in whole)
        return whole[:larger] + divided + whole[larger:], rest

    def _openness(self, review: Review) -> Callable[[_Place], bool]:
        decided = defaultdict(list)
        for decision in review.decisions:
            if (start := self._starts.get(decision, decision.start)) is not None:
                decided[decision.id].append((start, start + len(decision.ocr)))
        return lambda place: not any(start < place[2] and place[1] < end for start, end in decided.get(place[0], ()))

    def _count(self, correction: Correction, review: Review) -> None:
        document = correction.document
        self._starts |= {one: locate(one, document.contents) for one in review.about(document.id)}
        decided = {start for start, _, _ in review.placed(document)}
        for start, end, ocr, _, probability in doubts_of(correction, get_language(review.codes[0])):
            if probability < DOUBTFUL and end - start <= LONGEST_TEXT:
                string = unbroken(ocr)
                key = string if is_distinctive(string, review.codes) else (document.id, start)
                group = self._groups.setdefault(key, _Group())
                group.count, group.doubt = group.count + 1, group.doubt + 1 - probability
                group.decided += start in decided
                if len(group.places) - group.decided < _MOST_PLACES:
                    group.places.append((document.id, start, end))
                if len(self._groups) >= 2 * self._most_groups:
                    self._forget(review)
        self.read, self._is_sorted = self.read + 1, False

    def _forget(self, review: Review) -> None:
        """Those that are answered, and the smallest of the rest."""
        is_open = self._openness(review)
        groups = [
            (key, group)
            for key, group in self._groups.items()
            if not (isinstance(key, str) and review.shared.get(key)) and any(map(is_open, group.places))
        ]
        self._groups = dict(heapq.nlargest(self._most_groups, groups, key=_size))


def _size(item: tuple[object, _Group]) -> tuple[int, float]:
    return item[1].count, item[1].doubt


def _scattered(count: int) -> Iterator[int]:
    """Each number below `count` once."""
    step = max(1, round(_GOLDEN * count))
    while gcd(step, count) != 1:
        step += 1
    return (at * step % count for at in range(count))
