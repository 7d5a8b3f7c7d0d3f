"""From a correction to what gets indexed: every plausible reading, with its probability."""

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
