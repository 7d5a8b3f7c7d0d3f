"""The documents of recent hits, ready for their next snippet. To decode one costs far more than to match it."""

import threading
from collections import OrderedDict

from ocrdex.indexing.jvm import calling
from ocrdex.indexing.matches import Searchable
from ocrdex.indexing.other_forms import other_forms
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.views import View
from ocrdex.text.edits import Correction

MOST_BYTES = 100_000_000
_BYTES_A_CHARACTER, _BYTES_A_SPAN, _BYTES_A_WORD = 8, 250, 350  # in CPython, roughly


class RecentDocuments:
    """Any thread may use it. It calls Java only to fetch a document, so that no other search waits for a long one."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._lock, self._bytes = reader, threading.Lock(), 0
        self._kept: OrderedDict[tuple[int, View], tuple[Searchable, int]] = OrderedDict()

    def searchable(self, number: int, view: View, repaired: bool) -> Searchable:
        with self._lock:
            if kept := self._kept.get((number, view)):
                self._kept.move_to_end((number, view))
                return kept[0]
        with calling(self._reader.path):
            correction = self._reader.correction(number)
        correction = correction if repaired else Correction(correction.document)
        forms = other_forms(correction.document, view.language) if view.is_folded else []
        searchable = Searchable(correction, view.whole_terms.__getitem__, forms)
        self._keep((number, view), searchable, _size(correction))
        return searchable

    def _keep(self, key: tuple[int, View], searchable: Searchable, size: int) -> None:
        with self._lock:
            if key not in self._kept and size <= MOST_BYTES // 10:
                self._kept[key], self._bytes = (searchable, size), self._bytes + size
            while self._bytes > MOST_BYTES:
                self._bytes -= self._kept.popitem(last=False)[1][1]


def _size(correction: Correction) -> int:
    document, spans = correction.document, 2 * len(correction.edits) + len(correction.readings) + len(correction.modern)
    characters = 200 + len(document.contents) + len(str(document.metadata))
    return _BYTES_A_CHARACTER * characters + _BYTES_A_SPAN * spans + _BYTES_A_WORD * len(document.words)
