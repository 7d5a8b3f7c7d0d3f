"""A page's glyphs as lines of words in reading order, with what is drawn twice given once."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from rapidfuzz.fuzz import ratio

from ocrdex.formats.ocr.layout import Line, Piece, Sheet, clean, union
from ocrdex.formats.pdf.columns import Span, blocks_in_order
from ocrdex.formats.pdf.directions import is_drawn_as_read, leaning, logical, mend_brackets, runs_backwards
from ocrdex.formats.pdf.drawing import Drawing
from ocrdex.formats.pdf.junk import junk_lines
from ocrdex.formats.pdf.opening import PdfPage
from ocrdex.formats.pdf.words import Row, Word, make_row, rows
from ocrdex.text.document import Box

_MOST_NEIGHBOURS = 50
_LEAST_LIKENESS = 60  # percent, between two readings of a line. Unrelated lines have about 40
_LOOK_BACK = 5000  # rows among which they are sought

_Units = list[tuple[str, Word | None]]


@dataclass(slots=True)
class TextLayer:
    sheet: Sheet  # in points, and without the junk
    with_junk: Sheet | None = None  # if there are lines whose codes stand for no text


def text_layer(page: PdfPage, drawing: Drawing, is_half: bool) -> TextLayer:
    """A half of a spread that was cut into pages by their crop boxes draws the text of both, and gives its own."""
    found = [row for row in rows(drawing) if not is_half or _cropped(row, page).words]
    junk = {found[place] for place in junk_lines([" ".join(word.text for word in row.words) for row in found])}
    found = _drawn_once(found, junk)
    sheet = _sheet(page, drawing, [row for row in found if row not in junk], is_half)
    return TextLayer(sheet, None if junk.isdisjoint(found) else _sheet(page, drawing, found, is_half))


def _sheet(page: PdfPage, drawing: Drawing, found: list[Row], is_half: bool) -> Sheet:
    sheet = Sheet(width=page.width, height=page.height)
    found = [_cropped(row, page) if is_half else row for row in _mended(found, drawing)]
    quarters: Counter[int] = Counter()
    ways: Counter[int] = Counter()
    for row in filter(lambda row: row.words, found):
        quarters[row.quarter] += len(row.glyphs)
        ways[(row.glyphs[0].style.is_vertical - row.quarter) % 4] += len(row.glyphs)
    sheet.turns = max(ways, key=ways.__getitem__, default=0)
    blocks = [
        block
        for quarter, _ in quarters.most_common()
        for block in blocks_in_order([row for row in found if row.quarter == quarter and row.words])
    ]
    for lines in _as_read(blocks):
        sheet.add_block(Line([piece for word in line if (piece := _piece(word)).text]) for line in lines)
    return sheet


def _cropped(row: Row, page: PdfPage) -> Row:
    row.words = [
        word
        for word in row.words
        if word.box.right > 0 and word.box.left < page.width and word.box.bottom > 0 and word.box.top < page.height
    ]
    return row


def _neighbours(found: list[Row]) -> Iterator[tuple[Row, list[Row]]]:
    """Each row, with those before it that touch it or nearly do."""
    boxes = np.array([union(word.upright for word in row.words) for row in found]).reshape(-1, 4)
    left, top, right, bottom = np.ascontiguousarray(boxes.T)
    for place, row in enumerate(found):
        size, before = row.words[0].size, slice(max(place - _LOOK_BACK, 0), place)
        is_level = (top[before] < bottom[place] - size / 2) & (bottom[before] > top[place] + size / 2)
        near = before.start + np.flatnonzero(is_level)
        near = near[(left[near] < right[place] + 0.6 * size) & (right[near] > left[place] - 0.6 * size)]
        yield row, [found[other] for other in near[-_MOST_NEIGHBOURS:] if found[other].quarter == row.quarter]


def _drawn_once(found: list[Row], junk: set[Row]) -> list[Row]:
    """Of layers that lie on each other, text outranks junk, type outranks OCR, and later OCR outranks earlier."""
    ranks = {
        row: (row in junk, not row.words[0].is_visible, place if row.words[0].is_visible else -place)
        for place, row in enumerate(found)
    }
    dropped: set[Row] = set()
    for row, others in _neighbours(sorted(found, key=ranks.__getitem__)):
        if under := [word for other in others if other not in dropped for word in other.words]:
            is_reading = row in junk or not row.words[0].is_visible
            covered = [any(_repeats(word, other, is_reading) for other in under) for word in row.words]
            if not is_reading and any(covered):
                row.words = [word for word, is_covered in zip(row.words, covered, strict=True) if not is_covered]
                row.glyphs = row.glyphs[:1]
            is_under = is_reading and sum(covered) >= 0.7 * len(covered)
            if not row.words or (is_under and (row in junk or _reads_alike(row.words, under))):
                dropped.add(row)
    return [row for row in found if row not in dropped]


def _reads_alike(words: list[Word], others: list[Word]) -> bool:
    over = [other for other in others if any(_repeats(word, other, True) for word in words)]
    over.sort(key=lambda word: word.upright.left)
    own, theirs = ("".join(word.text for word in line).lower() for line in (words, over))
    return ratio(own, theirs) >= _LEAST_LIKENESS


def _repeats(word: Word, other: Word, is_reading: bool) -> bool:
    one, two, size = word.upright, other.upright, min(word.size, other.size)
    overlap = min(one.right, two.right) - max(one.left, two.left)
    if overlap <= 0 or abs(word.baseline - other.baseline) > 0.5 * size or max(word.size, other.size) > 2 * size:
        return False
    if is_reading:
        return overlap > 0.4 * min(one.right - one.left, two.right - two.left)
    is_on_it = overlap > 0.6 * (one.right - one.left) and abs(word.baseline - other.baseline) <= 0.25 * size
    return is_on_it and word.text in other.text


def _mended(found: list[Row], drawing: Drawing) -> list[Row]:
    """Parts of one line that were drawn at different times, as when each font has its turn, are put together."""
    typed = [row for row in found if row.words[0].is_visible and len(row.glyphs) >= len(row.words)]
    groups = {row: [row] for row in typed}
    for row, others in _neighbours(typed):
        for other in others:
            if groups[other] is not groups[row] and _interlock(row, other):
                groups[other] += groups[row]
                groups.update(dict.fromkeys(groups[row], groups[other]))
    mended = []
    for row in found:
        group = groups.get(row, [row])
        if len(group) == 1:
            mended.append(row)
        elif group:
            mended.append(make_row([glyph for part in group for glyph in part.glyphs], drawing, row.words[0].drawn))
            group.clear()
    return mended


def _interlock(row: Row, other: Row) -> bool:
    one, two = row.words[0], other.words[0]
    size = min(one.size, two.size)
    if abs(one.baseline - two.baseline) > 0.2 * size or max(one.size, two.size) > 1.5 * size:
        return False
    gaps = [
        max(a.upright.left - b.upright.right, b.upright.left - a.upright.right) for a in row.words for b in other.words
    ]
    return -size < min(gaps) < 0.6 * size


def _as_read(blocks: list[list[Span]]) -> list[list[list[_Units]]]:
    """Blocks of lines of words of clusters, all in logical order."""
    words = [word for block in blocks for line in block for word in line.words]
    text = "".join(word.text for word in words)
    if not any(word.is_mirrored for word in words) and not any(
        "\u0590" <= character <= "\u08ff" or "\U00010800" <= character <= "\U0001efff" for character in set(text)
    ):
        return [[[[(word.text, word)] for word in line.words] for line in block] for block in blocks]
    on_page, as_drawn = leaning(words), is_drawn_as_read(words)
    is_arabic = sum("\u0600" <= character <= "\u08ff" for character in text) > sum("א" <= one <= "ת" for one in text)
    read: list[list[list[_Units]]] = []
    for block in blocks:
        read.append([])
        # A short block takes its direction partly from the page.
        surroundings = leaning(word for line in block for word in line.words) + max(-3, min(on_page, 3))
        for line in block:
            if any(word.is_mirrored or (as_drawn and not word.is_visible) for word in line.words):
                read[-1].append(_in_order_of_drawing(line.words))
            else:
                read[-1].append(logical(line.words, runs_backwards(line.words, surroundings), is_arabic))
    mend_brackets([word for block in read for line in block for word in line])
    return read


def _in_order_of_drawing(words: list[Word]) -> list[_Units]:
    ordered = sorted(words, key=lambda word: word.drawn)
    return [[("".join(word.clusters[::-1]) if word.is_mirrored else word.text, word)] for word in ordered]


def _piece(units: _Units) -> Piece:
    words = [word for _, word in units if word]
    box = words[0].box if words[0] is words[-1] else union(word.box for word in words)
    text = "".join(cluster for cluster, _ in units)
    if not text.isprintable():
        text = "".join("\ufffd" if character < " " else character for character in text)
    return Piece(clean(text), box and Box(*(round(edge, 2) for edge in box)), is_visible=words[0].is_visible)
