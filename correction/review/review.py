"""All of a file's decisions, ready to be applied to any document."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ocrdex.correction.review.anchors import locate
from ocrdex.correction.review.doubts import DOUBTFUL, doubts_of, folded, unbroken
from ocrdex.correction.review.lessons import is_common, shared_readings
from ocrdex.correction.review.overruling import Ruling, overruled
from ocrdex.formats.decisions import Decision
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import get_language
from ocrdex.text.progress import log

LEARNED = 0.95  # the probability of an answer at another doubtful place of the same string
_SHORT = 4  # characters, which are near so many words that a sure reading of their context knows best
_NAMED = 10


class Placed(NamedTuple):
    start: int
    end: int
    decision: Decision


class Review:
    """`codes` are the collection's languages, the main one first. Unless it `spreads`, only decided places change."""

    def __init__(self, decisions: Sequence[Decision], codes: Sequence[str], spreads: bool = True) -> None:
        self.decisions, self.codes = decisions, codes
        self.shared = shared_readings(decisions, codes) if spreads else {}
        self._by_document: dict[str, list[Decision]] = defaultdict(list)
        for decision in decisions:
            self._by_document[decision.id].append(decision)

    def about(self, doc_id: str) -> Sequence[Decision]:
        return self._by_document.get(doc_id, ())

    def placed(self, document: Document) -> list[Placed]:
        """The decisions that hold in a document, in its order. Of two that overlap, the later one does."""
        found: list[Placed] = []
        for decision in reversed(self.about(document.id)):
            if (start := locate(decision, document.contents)) is not None:
                end = start + len(decision.ocr)
                at = bisect_right(found, start, key=lambda one: one.end)
                if at == len(found) or found[at].start >= end:
                    found.insert(at, Placed(start, end, decision))
        return found

    def applied(self, correction: Correction) -> Correction:
        decided = [Ruling(start, end, one.text, 1.0) for start, end, one in self.placed(correction.document)]
        rulings = sorted([*decided, *self._learned(correction, decided)])
        return overruled(correction, rulings, get_language(self.codes[0])) if rulings else correction

    def report(self, documents: Iterable[Document]) -> None:
        """Say what becomes of the decisions in these documents, naming those whose place is lost."""
        waiting, lost, moved = dict(self._by_document), list[Decision](), 0
        for document in documents if waiting else ():
            for decision in waiting.pop(document.id, ()):
                start = locate(decision, document.contents)
                moved += start not in (None, decision.start)
                lost += [decision] * (start is None)
            if not waiting:
                break
        absent = sum(map(len, waiting.values()))
        found = len(self.decisions) - absent - len(lost)
        log.info("Obeying %s decision(s)%s.", f"{found:,}", f", {moved:,} of them at a place that moved" * bool(moved))
        if lost:
            names = _some([f"{one.ocr!r} at {one.start} in {one.id!r}" for one in lost])
            log.warning("The place of %s decision(s) has changed or gone. Review again: %s.", f"{len(lost):,}", names)
        if absent:
            names = _some(list(map(repr, waiting)))
            log.warning("%s decision(s) are about documents that this input lacks: %s.", f"{absent:,}", names)

    def _learned(self, correction: Correction, decided: Sequence[Ruling]) -> Iterator[Ruling]:
        if not self.shared:
            return
        language = get_language(self.codes[0])
        starts, ends = [one.start for one in decided], [one.end for one in decided]
        for start, end, ocr, text, probability in doubts_of(correction, language):
            answer = self.shared.get(unbroken(ocr))
            if answer is None or bisect_right(ends, start) < bisect_left(starts, end):
                continue
            if folded(text, language) == folded(answer, language):
                stays = probability >= LEARNED
            elif text != ocr:
                stays = probability >= DOUBTFUL and len(ocr) <= _SHORT
            else:  # a string that the corrector trusts may be one name, and the answer another
                stays = probability >= DOUBTFUL and not is_common(answer, self.codes)
            if not stays:
                yield Ruling(start, end, answer, LEARNED)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
