"""From a correction to what gets indexed: every plausible reading, with its probability."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from ocrdex.text.edits import Correction, Edit, Reading, apply_edits


def weighted_readings(correction: Correction) -> list[Reading]:
    """The correction's readings, and those of any edit that they leave out, in text order."""
    readings = sorted(correction.readings)
    covering = len(readings)
    for edit in list(_uncovered(correction.edits, readings)):
        choices = [(edit.after, edit.probability), *edit.runners_up]
        if all(text != edit.before for text, _ in choices):
            choices.append((edit.before, 1 - sum(probability for _, probability in choices)))
        readings += [Reading(edit.start, edit.end, text, p) for text, p in choices if p > 0]
    return sorted(readings) if len(readings) > covering else readings


def certain_text(text: str, readings: Sequence[Reading]) -> str:
    """The text with a space for each stretch that the readings, which are in order, cover."""
    blanks: list[Edit] = []
    for start, end, _, _ in readings:
        if not blanks or start >= blanks[-1].end:
            blanks.append(Edit(start, end, "", " "))
        elif end > blanks[-1].end:
            blanks[-1] = blanks[-1]._replace(end=end)
    return apply_edits(text, blanks)


def _uncovered(edits: Sequence[Edit], readings: Sequence[Reading]) -> Iterator[Edit]:
    position = reach = 0
    for edit in edits:
        while position < len(readings) and readings[position].start < edit.end:
            reach = max(reach, readings[position].end)
            position += 1
        if reach <= edit.start and any(map(str.isalnum, edit.before + edit.after)):
            yield edit


class Offsets:
    """Carries spans of the OCR text into the corrected text. A span that touches an edit takes all of it."""

    def __init__(self, edits: Sequence[Edit]) -> None:
        self._edits = edits
        self._starts, self._ends = [edit.start for edit in edits], [edit.end for edit in edits]
        self._shifts = [0]
        for edit in edits:
            self._shifts.append(self._shifts[-1] + len(edit.after) - (edit.end - edit.start))

    def span(self, start: int, end: int) -> tuple[int, int]:
        first, after = bisect_right(self._ends, start), bisect_left(self._starts, end)
        if first < after:
            start, end = min(start, self._starts[first]), max(end, self._ends[after - 1])
        return start + self._shifts[first], end + self._shifts[after]
