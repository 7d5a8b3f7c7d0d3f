"""The order in which a page's text is read.

Most programs draw text in that order, and an OCR engine has seen rules and pictures that a text layer does not show.
So the order of drawing stands, except where it plainly cannot be the order of reading.
"""

import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ocrdex.formats.ocr.layout import union
from ocrdex.formats.pdf.directions import leaning
from ocrdex.formats.pdf.words import Row, Word
from ocrdex.text.document import Box

_GUTTER = 0.8  # ems, at the least
_WIDE_GUTTER = 2.5  # ems
_PARAGRAPH_GAP = 2.5  # ems, at the most
_BAND_GAP = 0.9  # ems of white right across, as above and below a table
_LEAST_LINE = 9  # ems. Cells of a table are mostly narrower, and columns of prose wider
_FULL = 0.72  # of its column's width, which a line of prose fills unless it ends a paragraph
_MOST_GUTTERS = 12  # that are tried at a time
_MOST_LEVELS = 24
_MOST_BLOCKS = 1000  # that are rearranged
_SENTENCE_ENDS = tuple(".!?؟。۔")


@dataclass(slots=True, eq=False)
class Span:
    """Words on one line with no wide gap between them, from left to right."""

    words: list[Word]
    box: Box
    size: float
    baseline: float
    column: int = 0  # spans of different columns never share a line

    @classmethod
    def of(cls, words: list[Word]) -> "Span":
        box, middle = union(word.upright for word in words), words[len(words) // 2]
        assert box is not None
        return cls(words, box, middle.size, middle.baseline)


def blocks_in_order(rows: list[Row]) -> list[list[Span]]:
    """Blocks of whole lines, from rows that all run the same way."""
    spans = _by_columns([span for row in rows for span in _spans(row)], 0)
    blocks: list[list[Span]] = []
    for line in _lines(spans):
        if not blocks or not _is_under(blocks[-1][-1], line):
            blocks.append([])
        blocks[-1].append(line)
    is_typed = 2 * sum(row.words[0].is_visible for row in rows) > len(rows)
    return _from_the_top(blocks) if is_typed and 1 < len(blocks) <= _MOST_BLOCKS else blocks


def _spans(row: Row) -> list[Span]:
    """In the order of drawing."""
    groups = [[row.words[0]]]
    for word, following in pairwise(row.words):
        if following.upright.left - word.upright.right >= _GUTTER * min(word.size, following.size):
            groups.append([])
        groups[-1].append(following)
    return [Span.of(group) for group in sorted(groups, key=lambda group: group[0].drawn)]


def _by_columns(spans: list[Span], level: int) -> list[Span]:
    """Columns that are drawn line by line together, or the second before the first, are put one after the other."""
    if level >= _MOST_LEVELS or len(spans) < 4:
        return spans
    places = {span: place for place, span in enumerate(spans)}
    zones = [zone for gutter in _gutters(spans) for zone in _zones(spans, gutter)]
    for left, right in sorted(zones, key=lambda zone: -min(map(len, zone))):
        inside = {*left, *right}
        backwards = leaning(word for span in inside for word in span.words) > 0
        first, second = (
            sorted(side, key=places.__getitem__) for side in ((right, left) if backwards else (left, right))
        )
        if not _is_misdrawn(first, second, places):
            continue
        for side in first, second:
            column = hash((side[0].column, level, places[side[0]]))
            for span in side:
                span.column = column
        start = min(places[first[0]], places[second[0]])
        parts = spans[:start], first, second, [span for span in spans[start:] if span not in inside]
        return [span for part in parts for span in _by_columns(part, level + 1)]
    return spans


def _is_misdrawn(first: list[Span], second: list[Span], places: dict[Span, int]) -> bool:
    """Sides that take turns less often are the cells of a table, or articles one above another."""
    sides = [side for _, side in sorted((places[span], n) for n, spans in enumerate((first, second)) for span in spans)]
    turns = sum(one != other for one, other in pairwise(sides))
    if turns == 1:
        return sides[0] == 1 and first[0].words[0].is_visible
    lines = min(len(_lines(first)), len(_lines(second)))
    left, right = sorted((first, second), key=lambda side: side[0].box.left)
    is_wide = min(span.box.left for span in right) - max(span.box.right for span in left) > _WIDE_GUTTER * left[0].size
    # Wide spaces line up by chance in a few lines, the more so in an OCR layer, whose words' widths are guesses.
    least_lines = 2 if is_wide else 3 if first[0].words[0].is_visible else 4
    return lines >= least_lines and turns >= max(1.2 * lines, 3)


def _gutters(spans: list[Span]) -> list[float]:
    """Places just outside edges along which spans line up."""
    leftmost, rightmost = min(span.box.left for span in spans), max(span.box.right for span in spans)
    edges: Counter[int] = Counter()
    for span in spans:
        room, margin = _LEAST_LINE * span.size * _FULL, _GUTTER * span.size / 2
        for edge in span.box.left - margin, span.box.right + margin:
            if leftmost + room < edge < rightmost - room:
                edges[round(edge / 2)] += 1
    return [2.0 * edge for edge, count in edges.most_common(_MOST_GUTTERS) if count > 1]


def _zones(spans: list[Span], gutter: float) -> Iterator[tuple[list[Span], list[Span]]]:
    """The stretches of the page where prose runs down both sides of the gutter."""

    def sides(part: list[Span]) -> tuple[list[Span], list[Span]]:
        return [one for one in part if one.box.right <= gutter], [one for one in part if one.box.left >= gutter]

    for stretch in _stretches(spans, gutter):
        bands = _bands(stretch)
        # A running head, a page number or a heading that stands off belongs to neither column.
        for end in 0, -1:
            if len(bands) > 1 and _count_lines(bands[end]) == 1:
                del bands[end]
        zone: list[Span] = []
        for band in [*bands, []]:
            if band and not (min(map(_count_lines, sides(band))) > 1 and _is_tabular(*sides(band))):
                zone += band
                continue
            if _is_prose(*sides(zone)):
                yield sides(zone)
            zone = []


def _stretches(spans: list[Span], gutter: float) -> Iterator[list[Span]]:
    """What lies between the lines that cross the gutter, from the top."""
    stretch: list[Span] = []
    crossing = None
    for span in sorted(spans, key=lambda span: span.baseline):
        if span.box.left < gutter < span.box.right:
            crossing = span
            if len(kept := [one for one in stretch if not _is_level(one, span)]) >= 4:
                yield kept
            stretch = []
        elif not (crossing and _is_level(crossing, span)):
            stretch.append(span)
    if len(stretch) >= 4:
        yield stretch


def _bands(spans: list[Span]) -> list[list[Span]]:
    steps = [below.baseline - above.baseline for above, below in pairwise(spans) if not _is_level(above, below)]
    usual = statistics.median_low(steps or [0])
    bands = [[spans[0]]]
    for above, below in pairwise(spans):
        if below.box.top - above.box.bottom > _BAND_GAP * below.size and below.baseline - above.baseline > 1.3 * usual:
            bands.append([])
        bands[-1].append(below)
    return bands


def _count_lines(spans: list[Span]) -> int:
    return bool(spans) + sum(not _is_level(*pair) for pair in pairwise(spans))


def _is_level(one: Span, other: Span) -> bool:
    return abs(one.baseline - other.baseline) <= 0.4 * min(one.size, other.size)


def _beside_gutter(side: list[Span], is_left: bool) -> list[Span]:
    """The span of each line that is nearest to the gutter, with those that only a stretched space parts from it."""
    lines: list[list[Span]] = []
    for span in side:
        if not lines or not _is_level(lines[-1][-1], span):
            lines.append([])
        lines[-1].append(span)
    nearest = [max(line, key=lambda span: span.box.left if is_left else -span.box.left) for line in lines]
    # Where the column is blank, the nearest span is one of the next column.
    if is_left:
        edge = max(span.box.right for span in nearest)
        return [span for span in nearest if span.box.right > edge - _widest(nearest)]
    edge = min(span.box.left for span in nearest)
    return [span for span in nearest if span.box.left < edge + _widest(nearest)]


def _widest(spans: list[Span]) -> float:
    return max(max(span.box.right - span.box.left for span in spans), 1e-3)


def _is_tabular(left: list[Span], right: list[Span]) -> bool:
    columns = _beside_gutter(left, True), _beside_gutter(right, False)
    return not (all(map(_are_lines_of_prose, columns)) and any(map(_runs_on, columns)))


def _are_lines_of_prose(lines: list[Span]) -> bool:
    width, text = _widest(lines), "".join(word.text for line in lines for word in line.words)
    full = sum(line.box.right - line.box.left >= _FULL * width for line in lines)
    is_wide = width >= _LEAST_LINE * statistics.median(line.size for line in lines)
    return is_wide and 2 * full >= len(lines) and sum(map(str.isdigit, text)) < 0.25 * len(text)


def _is_prose(left: list[Span], right: list[Span]) -> bool:
    if not left or not right or _is_tabular(left, right):
        return False
    columns = _beside_gutter(left, True), _beside_gutter(right, False)
    narrower, wider = sorted(map(_widest, columns))
    return narrower >= 0.45 * wider and all(len(lines) > 1 and _runs_on(lines) for lines in columns)


def _runs_on(lines: list[Span]) -> bool:
    """Whether sentences go on from line to line, as they do not from cell to cell."""
    backwards = leaning(word for line in lines for word in line.words) > 0
    going_on = 0
    for line, following in pairwise(lines):
        end = line.words[0].text[0] if backwards else line.words[-1].text[-1]
        start = following.words[0].text[0]
        going_on += end not in _SENTENCE_ENDS and (backwards or (start.isalpha() and not start.isupper()))
    return going_on >= 0.3 * (len(lines) - 1)


def _lines(spans: list[Span]) -> list[Span]:
    groups: list[list[Span]] = []
    for span in spans:
        if not groups or span.column != groups[-1][-1].column or not _is_beside(groups[-1][-1], span):
            groups.append([])
        groups[-1].append(span)
    lines = []
    for group in groups:
        group.sort(key=lambda span: span.box.left)
        lines.append(Span.of([word for span in group for word in span.words]))
        lines[-1].column = group[0].column
    return lines


def _is_beside(one: Span, other: Span) -> bool:
    return _is_level(one, other) and (one.box.right <= other.box.left or other.box.right <= one.box.left)


def _is_under(above: Span, line: Span, ems: float = 1) -> bool:
    size = ems * max(above.size, line.size)
    is_aligned = line.box.left < above.box.right and above.box.left < line.box.right
    return is_aligned and above.baseline < line.baseline and line.box.top <= above.box.bottom + size


def _from_the_top(blocks: list[list[Span]]) -> list[list[Span]]:
    """No block comes before one that is right above it, as a heading that was drawn last would."""
    boxes = np.array([union(line.box for line in block) for block in blocks])
    left, top, right, bottom = boxes.T
    middle = np.array([block[0].baseline for block in blocks])
    is_higher = bottom[:, None] <= middle
    is_higher &= top[:, None] < top
    is_aligned = (left[:, None] < right) & (left < right[:, None])
    is_beside = ~is_aligned & ~is_higher & ~is_higher.T
    others = len(blocks) - 1
    is_head, is_foot = is_higher.sum(axis=1) == others, is_higher.sum(axis=0) == others
    is_short = np.array([len(block) <= 2 for block in blocks])
    # The end of the longest column is lower than all else too, but it is drawn next after what is just above it.
    goes_on = [_is_under(above[-1], below[0], _PARAGRAPH_GAP) for above, below in pairwise(blocks)]
    is_foot &= is_short & ~np.array([False, *goes_on])
    is_head &= is_short & ~np.array([*goes_on, False])
    precedes = (is_higher & (is_aligned | is_head[:, None] | is_foot)) | np.triu(is_beside)
    waiting, is_left, order = precedes.sum(axis=0), np.ones(len(blocks), bool), []
    for _ in blocks:
        ready = is_left & (waiting == 0)
        order.append(place := int(ready.argmax() if ready.any() else is_left.argmax()))
        is_left[place] = False
        waiting -= precedes[place]
    return [blocks[place] for place in order]
