"""A server's review: its file of decisions, the documents under those, and the queue of what is left."""

import threading
from pathlib import Path

from fastapi import HTTPException

from ocrdex.correction.review.anchors import anchored, splits_word
from ocrdex.correction.review.doubts import trimmed
from ocrdex.correction.review.review import Review
from ocrdex.formats.decisions import LONGEST_TEXT, ReviewFile, problem_with
from ocrdex.indexing.searcher import Index
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log
from ocrdex.web.review_places import place_of
from ocrdex.web.review_queue import Survey, Waiting
from ocrdex.web.review_records import Answer, Place, Queue, Spot

_FIRST_READ, _LATER_READ = 2.0, 0.25  # seconds for which a request reads the index
_LOOK_AHEAD = 1000  # places


class Desk:
    """Any thread may use it."""

    def __init__(self, index: Index, path: str | Path) -> None:
        if Path(path).resolve().is_relative_to(index.info.path.resolve()):
            raise OcrdexError(f"The review file {path} lies in the index, which a rebuild replaces. Put it elsewhere.")
        if index.info.repair == "none":
            log.warning("The index has no corrections, so the review's queue is empty. Build it without --repair none.")
        self._index, self._file = index, ReviewFile(path, writable=True)
        self._file_lock, self._queue_lock = threading.Lock(), threading.Lock()
        self._review = Review((), ())
        self._failure: str | None = None
        self._survey: Survey | None = None
        self._surveyed: tuple[object, Review] | None = None  # the index and the decisions when it began

    def close(self) -> None:
        with self._queue_lock:
            if self._survey:
                self._survey.close()

    @property
    def review(self) -> Review:
        """As the file stands now. If that has been spoiled, readers still get the decisions that it had."""
        about = self._index.info
        codes = (about.language, *about.other_languages)
        with self._file_lock:
            try:
                self._file.refresh()
            except OcrdexError as error:
                if self._failure != str(error):
                    log.warning("%s", error)
                self._failure = str(error)
            if self._review.decisions is not self._file.decisions or self._review.codes != codes:
                self._review = Review(self._file.decisions, codes)
            return self._review

    def applied(self, correction: Correction) -> Correction:
        return self.review.applied(correction)

    def place(self, doc_id: str, start: int, end: int) -> Place:
        stored, review = self._stored(doc_id), self.review
        return place_of(review.applied(stored), *_checked_span(stored.document, start, end), review)

    def decide(self, answer: Answer) -> Place:
        document, start, end = self._found(answer)
        ocr, text = document.contents[start:end], answer.text.strip()
        if text != ocr and (problem := problem_with(text)):
            raise HTTPException(422, problem)
        with self._file_lock:
            self._file.add(anchored(document, start, end, text, answer.only_here))
        return self.place(document.id, start, end)

    def undo(self, spot: Spot) -> Place:
        document, start, end = self._found(spot)
        placed = [one.decision for one in self.review.placed(document) if one.start < end and start < one.end]
        if not placed:
            raise HTTPException(409, "There is no decision to undo at this place.")
        with self._file_lock:
            for decision in placed:
                self._file.undo(decision)
        return self.place(document.id, start, end)

    def queue(self, offset: int = 0) -> Queue:
        """The place that comes after the `offset` that the reader has passed over."""
        with self._queue_lock:
            review, about = self.review, self._index.info
            state = about.documents, about.size
            if self._survey and self._surveyed and self._surveyed[0] == state:
                self._survey.advance(review, _LATER_READ)
                found = self._next(self._survey, review, offset)
                # Answers make room for groups that were forgotten.
                if found.place or found.read < found.documents or self._surveyed[1] is review:
                    return found
            if self._survey:
                self._survey.close()
            self._survey, self._surveyed = Survey(about.path), (state, review)
            self._survey.advance(review, _FIRST_READ)
            return self._next(self._survey, review, offset)

    def _next(self, survey: Survey, review: Review, offset: int) -> Queue:
        (waiting, rest), place = survey.waiting(review, offset + _LOOK_AHEAD), None
        while offset < len(waiting) and not (place := self._still_open(waiting[offset])):
            del waiting[offset]
        return Queue(
            place=place,
            settles=waiting[offset].settles if place else 0,
            waiting=len(waiting) + rest,
            decisions=len(review.decisions),
            read=survey.read,
            documents=survey.documents,
        )

    def _still_open(self, waiting: Waiting) -> Place | None:
        """The index may have changed this moment, or the place be none that can be decided."""
        try:
            place = self.place(waiting.id, waiting.start, waiting.end)
        except HTTPException:
            return None
        return None if place.is_decided else place

    def _stored(self, doc_id: str) -> Correction:
        try:
            return self._index.document(doc_id)
        except KeyError:
            raise HTTPException(404, f"The index has no document {doc_id!r}.") from None

    def _found(self, spot: Spot) -> tuple[Document, int, int]:
        document = self._stored(spot.id).document
        if document.contents[spot.start : spot.end] != spot.ocr:
            raise HTTPException(409, "The document has changed since it was shown. Load the page again.")
        return document, *_checked_span(document, spot.start, spot.end)


def _checked_span(document: Document, start: int, end: int) -> tuple[int, int]:
    start, end = trimmed(document.contents, start, end)
    if not 0 < end - start <= LONGEST_TEXT or any(splits_word(document.contents, at) for at in (start, end)):
        raise HTTPException(422, f"A decision is about whole words, of up to {LONGEST_TEXT} characters together.")
    return start, end
