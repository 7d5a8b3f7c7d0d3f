"""Two corrections in a row, as one correction of the original text."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate

from ocrdex.text.edits import Correction, Edit, Flag, Reading, apply_edits
from ocrdex.text.tokens import split_words

_Span = tuple[int, int, bool, Edit]  # start and end in the text between the two, and whether the edit is the second's


def compose(first: Correction, second: Correction, readings: bool = False, flags: bool = False) -> Correction:
    """`second` corrects `first.text`."""
    shifts = [0, *accumulate(len(edit.before) - len(edit.after) for edit in first.edits)]
    starts = [edit.start - shift for edit, shift in zip(first.edits, shifts, strict=False)]
    ends = [start + len(edit.after) for start, edit in zip(starts, first.edits, strict=True)]
    spans = [(start, end, False, edit) for start, end, edit in zip(starts, ends, first.edits, strict=True)]
    spans += [(edit.start, edit.end, True, edit) for edit in second.edits]

    edits, passed = [], 0
    for start, end, group in _overlapping(spans):
        later = [edit._replace(start=a - start, end=b - start) for a, b, is_second, edit in group if is_second]
        source_start = start + shifts[passed]
        passed += len(group) - len(later)
        source_end = end + shifts[passed]
        before = first.document.contents[source_start:source_end]
        after = apply_edits(second.document.contents[start:end], later)
        if after != before:
            probability = math.prod(edit.probability for *_, edit in group)
            runners_up = group[0][3].runners_up if len(group) == 1 else ()
            edits.append(Edit(source_start, source_end, before, after, probability, runners_up))

    # The second's readings are kept where the first changed nothing. Elsewhere the final text is the one reading.
    kept = []
    for reading in second.readings if readings else ():
        passed = bisect_right(ends, reading.start)
        if bisect_left(starts, reading.end) <= passed:
            kept.append(reading._replace(start=reading.start + shifts[passed], end=reading.end + shifts[passed]))
    covered = {(reading.start, reading.end) for reading in kept}
    for edit in edits if readings else ():
        if (edit.start, edit.end) not in covered:
            kept.append(Reading(edit.start, edit.end, " ".join(split_words(edit.after)), 1.0))
    found_flags = [Flag(edit.start, edit.end, edit.probability) for edit in edits if flags and edit.before]
    return Correction(first.document, tuple(edits), tuple(sorted(kept, key=lambda r: r[:2])), tuple(found_flags))


def _overlapping(spans: list[_Span]) -> Iterator[tuple[int, int, list[_Span]]]:
    group: list[_Span] = []
    end = 0
    for span in sorted(spans, key=lambda span: span[:3]):
        if group and span[0] >= end:
            yield group[0][0], end, group
            group = []
        group.append(span)
        end = max(end, span[1])
    if group:
        yield group[0][0], end, group
