"""The doubtful words of an index, grouped by the one answer that settles them, the largest group first.

The index is read a little at each request, in an order that samples all of it, and only the largest groups are kept.
"""

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import gcd
from pathlib import Path
from typing import NamedTuple

from ocrdex.correction.review.doubts import DOUBTFUL, doubts_of, unbroken
from ocrdex.correction.review.lessons import is_distinctive
from ocrdex.correction.review.review import Review
from ocrdex.formats.decisions import LONGEST_TEXT
from ocrdex.indexing.jvm import calling, lucene
from ocrdex.indexing.reader import Reader
from ocrdex.text.edits import Correction
from ocrdex.text.languages import get_language

MOST_GROUPS = 50_000  # at twice as many, the smaller half is forgotten
_MOST_PLACES = 10  # that are remembered of a group
_GOLDEN = 0.618  # steps of this share of the index spread evenly over it


class Waiting(NamedTuple):
    id: str
    start: int
    end: int
    settles: int


@dataclass(slots=True)
class _Group:
    count: int = 0
    doubt: float = 0.0  # the expected number of its words that are wrong
    places: list[tuple[str, int, int]] = field(default_factory=list)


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
            self._count(review.applied(correction), review)
            if time.monotonic() > deadline:
                return

    def close(self) -> None:
        if self._reader:
            with calling(self._path):
                self._reader.close()
        self._reader = None

    def waiting(self, review: Review) -> list[Waiting]:
        """Less what has been answered since it was read."""
        if not self._is_sorted:
            self._keep(len(self._groups))
        decided, whole, divided = {one.place[:2] for one in review.decisions}, [], []
        for key, group in self._groups.items():
            places = [place for place in group.places if place[:2] not in decided]
            if not isinstance(key, str) or key not in review.shared:
                whole += [Waiting(*place, group.count) for place in places[:1]]
            elif review.shared[key] is None:  # its answers disagree, or were for one place only
                divided += [Waiting(*place, 1) for place in places]
        larger = sum(one.settles > 1 for one in whole)
        return whole[:larger] + divided + whole[larger:]

    def _count(self, correction: Correction, review: Review) -> None:
        doc_id = correction.document.id
        for start, end, ocr, _, probability in doubts_of(correction, get_language(review.codes[0])):
            if probability < DOUBTFUL and end - start <= LONGEST_TEXT:
                string = unbroken(ocr)
                is_shared = string not in review.shared and is_distinctive(string, review.codes)
                group = self._groups.setdefault(string if is_shared else (doc_id, start), _Group())
                group.count, group.doubt = group.count + 1, group.doubt + 1 - probability
                if len(group.places) < _MOST_PLACES:
                    group.places.append((doc_id, start, end))
                if len(self._groups) >= 2 * self._most_groups:
                    self._keep(self._most_groups)
        self.read, self._is_sorted = self.read + 1, False

    def _keep(self, count: int) -> None:
        self._groups = dict(heapq.nlargest(count, self._groups.items(), key=lambda one: (one[1].count, one[1].doubt)))
        self._is_sorted = True


def _scattered(count: int) -> Iterator[int]:
    """Each number below `count` once."""
    step = max(1, round(_GOLDEN * count))
    while gcd(step, count) != 1:
        step += 1
    return (at * step % count for at in range(count))
