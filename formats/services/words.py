"""Lines from a service's text and its words. The text says what is written and spaced, and the words say where."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from ocrdex.formats.ocr.layout import Line, Piece, clean, divide, union
from ocrdex.text.document import Box

_LOOK_AHEAD = 4  # words that the text may lack before the rest lose their places


class Typist:
    """Takes a page's text bit by bit, with its white space."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._in_line, self._in_word, self._opens_block = False, False, True

    def add(self, text: str, box: Box | None = None, confidence: float | None = None) -> None:
        parts = re.split(r"[\n\r\f]", text)
        box = box if sum(bool(part.strip()) for part in parts) == 1 else None
        for number, part in enumerate(parts):
            self._in_line = self._in_line and not number
            if words := clean(part):
                if not self._in_line:
                    self.lines.append(Line(opens_block=self._opens_block))
                is_glued = self._in_line and self._in_word and not part[0].isspace()
                self.lines[-1].pieces.append(Piece(words, box, confidence, glued=is_glued))
                self._in_line, self._opens_block = True, False
            if part:
                self._in_word = not part[-1].isspace()

    def end_block(self) -> None:
        self._in_line, self._opens_block = False, True


def word_queue(words: Iterable[Piece]) -> deque[Piece]:
    """With no spaces in any of them."""
    queue: deque[Piece] = deque()
    for word in words:
        texts = word.text.split(" ")
        queue += (Piece(text, box, word.confidence) for text, box in zip(texts, divide(word.box, texts), strict=True))
    return queue


def lines_over(text: str, queue: deque[Piece]) -> list[Line]:
    """The lines of a text, placed by the words at the front of the queue, which are used up."""
    lines = ([piece for chunk in clean(line).split() for piece in _take(chunk, queue)] for line in text.splitlines())
    return [Line(pieces) for pieces in lines if pieces]


def line_of(text: str, words: Sequence[Piece], box: Box | None = None, confidence: float | None = None) -> Line:
    """A line with its own words. Without text it is those words."""
    queue, chunks = word_queue(words), clean(text).split()
    if not chunks:
        return with_shares(Line([word for word in queue if word.text]), box, confidence)
    if sorted(chunks) == sorted(word.text for word in queue):  # right-to-left words may be listed from the left
        by_text: dict[str, deque[Piece]] = defaultdict(deque)
        for word in queue:
            by_text[word.text].append(word)
        return with_shares(Line([by_text[chunk].popleft() for chunk in chunks]), box, confidence)
    return with_shares(Line([piece for chunk in chunks for piece in _take(chunk, queue)]), box, confidence)


def line_from(text: str, queue: deque[Piece], box: Box | None = None, confidence: float | None = None) -> Line:
    """A line whose words are the next of its page's."""
    return with_shares(Line([piece for line in lines_over(text, queue) for piece in line.pieces]), box, confidence)


def with_shares(line: Line, box: Box | None, confidence: float | None) -> Line:
    """A word with no box or confidence of its own gets a share of the line's box, and the line's confidence."""
    if any(piece.box is None or piece.confidence is None for piece in line.pieces):
        for piece, part in zip(line.pieces, divide(box, [piece.text for piece in line.pieces]), strict=True):
            piece.box = piece.box or part
            piece.confidence = confidence if piece.confidence is None else piece.confidence
    return line


def _take(chunk: str, queue: deque[Piece]) -> list[Piece]:
    """The pieces of what stands between two spaces. Services divide it at punctuation, and Chinese into words."""
    if queue and queue[0].text not in chunk:
        ahead = (place for place, word in enumerate(islice(queue, _LOOK_AHEAD + 1)) if word.text == chunk)
        for _ in range(next(ahead, 0)):
            queue.popleft()
    found: list[Piece] = []
    position = 0
    while queue and position < len(chunk) and (start := chunk.find(queue[0].text, position)) >= 0:
        position = start + len(queue[0].text)
        found.append(queue.popleft())
    if all(word.text for word in found) and "".join(word.text for word in found) == chunk:
        return [replace(word, glued=place > 0) for place, word in enumerate(found)]
    confidence = min((word.confidence for word in found if word.confidence is not None), default=None)
    return [Piece(chunk, union(word.box for word in found), confidence)]
