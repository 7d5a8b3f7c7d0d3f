"""Glyphs gathered into rows and words. A PDF has neither: only their places, and sometimes a space, tell them."""

import math
import statistics
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ocrdex.formats.ocr.layout import is_right_to_left
from ocrdex.formats.ocr.turning import turned_box
from ocrdex.formats.pdf.drawing import Drawing, Glyph, is_seen
from ocrdex.text.document import Box

# All in ems.
_SAME_LINE = 0.55  # between baselines; superscripts lie within it
_CASCADE = 1.8  # the same for letters that touch, since a word in Nastaliq descends as it goes
_TOUCHING = 0.6
_KERNING = 0.1
_WORD_GAP = 0.15  # less than the thinnest space, and more than follows a slanted letter
_WORD_GAP_BESIDE_SPACES = 0.2  # where spaces are drawn, a smaller gap is only kerning
_RETURN = 1.5  # back along the line, after which the pen may be writing over what is there
_OVERHANG = 0.4  # of a vowel mark, past its letter
_SECOND_STRIKE = 0.2  # above or below the first, at most

_MARK_REACH = 100  # glyphs
_MOST_RETURNS = 200  # in one row
_ACCENTS = dict(
    zip("`´¨ˆ˜¯˘˙˚˝ˇ¸˛", "\u0300\u0301\u0308\u0302\u0303\u0304\u0306\u0307\u030a\u030b\u030c\u0327\u0328", strict=True)
)


@dataclass(slots=True, eq=False)
class Word:
    clusters: list[str]  # a letter with its marks, or a ligature; from left to right
    box: Box  # on the page as displayed
    upright: Box  # on the page turned so that this word is upright
    baseline: float  # likewise
    size: float
    is_visible: bool
    is_mirrored: bool
    drawn: int  # its place in the order of drawing

    @property
    def text(self) -> str:
        return "".join(self.clusters)


@dataclass(slots=True, eq=False)
class Row:
    """Glyphs that are drawn one after another along one baseline. It may cross columns."""

    glyphs: list[Glyph]
    words: list[Word]  # from left to right
    quarter: int  # quarter turns clockwise by which it lies from upright


@dataclass(slots=True)
class _Run:
    """Glyphs that follow each other closely: a word, or part of one."""

    clusters: list[str]
    start: float
    end: float
    glyph: Glyph  # the first
    drawn: int
    spaces_before: int  # in the order of drawing


def rows(drawing: Drawing) -> Iterator[Row]:
    drawn = 0
    for group in _along_baselines(drawing.glyphs):
        for part in _without_overprinting(group):
            if (row := make_row(part, drawing, drawn)).words:
                yield row
            drawn += sum(len(glyph.text) + 1 for glyph in part)


def make_row(glyphs: list[Glyph], drawing: Drawing, drawn_before: int) -> Row:
    style = glyphs[0].style
    x, y = style.along
    quarter = round(math.atan2(y, x) / (math.pi / 2)) % 4
    placed = _with_marks([(glyph.x * x + glyph.y * y, glyph) for glyph in glyphs])
    is_hidden = not is_seen(glyphs[0], drawing)
    gap = _word_gap(placed)
    runs, spaces = _runs(placed, gap, is_hidden)
    words = [_word(run, x, y, quarter, drawing) for run in _joined(runs, spaces, gap, is_hidden)]
    for word in words:
        word.drawn += drawn_before
    return Row(glyphs, words, quarter)


def _along_baselines(glyphs: list[Glyph]) -> Iterator[list[Glyph]]:
    row: list[Glyph] = []
    last = None
    for glyph in glyphs:
        if last and not _continues(row[0], last, glyph):
            yield row
            row, last = [], None
        row.append(glyph)
        if last is None or not _is_mark(glyph.text):
            last = glyph
    if row:
        yield row


def _without_overprinting(glyphs: list[Glyph]) -> Iterator[list[Glyph]]:
    """Lines that lie on each other, as an answer does on its blank or in a crowded OCR layer, are not shuffled."""
    style = glyphs[0].style
    (x, y), sign = style.along, -1 if style.is_mirrored else 1
    starts = [glyph.x * x + glyph.y * y for glyph in glyphs]
    returns = [n for n in range(1, len(glyphs)) if sign * (starts[n - 1] - starts[n]) > _RETURN * style.size]
    first = 0
    taken: list[tuple[float, float, str]] = []
    for begin, end in pairwise([0, *returns, len(glyphs)]) if 0 < len(returns) <= _MOST_RETURNS else ():
        letters = [
            (start, start + glyph.width, glyph.text)
            for start, glyph in zip(starts[begin:end], glyphs[begin:end], strict=True)
            if glyph.width and glyph.text.strip() and not _is_mark(glyph.text)
        ]
        clashes = repeats = 0
        for left, right, text in letters if taken else ():
            under = taken[bisect_right(taken, ((left + right) / 2,)) - 1]
            if under[0] <= (left + right) / 2 < under[1]:
                clashes, repeats = clashes + (text != under[2]), repeats + (text == under[2])
        if clashes > max(2, repeats, 0.4 * min(len(letters), len(taken))):
            yield glyphs[first:begin]
            first, taken = begin, []
        taken = sorted(taken + letters)
    yield glyphs[first:]


def _is_second_strike(first: Glyph, glyph: Glyph) -> bool:
    """Not so a subscript under a like superscript, or a denominator."""
    x, y = first.style.along
    return abs((glyph.y - first.y) * x - (glyph.x - first.x) * y) <= _SECOND_STRIKE * glyph.style.size


def _continues(first: Glyph, last: Glyph, glyph: Glyph) -> bool:
    old, new = last.style, glyph.style
    if old is new:
        return True
    x, y = old.along
    if x * new.along[0] + y * new.along[1] < 0.98 or old.is_painted != new.is_painted:
        return False
    size, smaller = max(old.size, new.size), min(old.size, new.size)
    drop = (glyph.y - last.y) * x - (glyph.x - last.x) * y
    if abs(drop) <= _SAME_LINE * min(size, 1.7 * smaller):
        return True
    step = (glyph.x - last.x) * x + (glyph.y - last.y) * y
    if max(step - last.width, -step - glyph.width) > _TOUCHING * size:
        return abs((glyph.y - first.y) * x - (glyph.x - first.x) * y) <= 0.2 * smaller
    may_cascade = old.is_painted and is_right_to_left(last.text.strip() or glyph.text)
    may_cascade &= not (glyph.text.isascii() and glyph.text.isalnum())
    if _is_mark(last.text) or _is_mark(glyph.text) or may_cascade:
        return abs(drop) <= _CASCADE * size and (step > 0 or not glyph.width or not last.width)
    is_initial = last is first and last.text.isupper() and old.size > 1.8 * new.size
    return is_initial and step > last.width / 2 and -old.size < drop < 0


@lru_cache(maxsize=4096)
def _is_mark(text: str) -> bool:
    return all(unicodedata.category(character) in ("Mn", "Me") for character in text)


def _with_marks(placed: list[tuple[float, Glyph]]) -> list[tuple[float, Glyph]]:
    """Each vowel mark or accent goes into the letter that it sits on, whether it is drawn before that or after."""
    letters: list[tuple[float, Glyph]] = []
    marks: list[tuple[int, float, Glyph]] = []
    for number, (start, glyph) in enumerate(placed):
        if glyph.text in _ACCENTS and _sits_on_a_letter(placed, number):
            marks.append((len(letters), start + glyph.width / 2, glyph._replace(text=_ACCENTS[glyph.text])))
        elif glyph.text and _is_mark(glyph.text) and not (glyph.width and not glyph.style.is_painted):
            marks.append((len(letters), start + glyph.width / 2, glyph))
        else:
            letters.append((start, glyph))
    if not letters:
        return placed
    for following, middle, mark in marks:
        near = [n for n in (following, following - 1) if 0 <= n < len(letters)]
        # A mark from right to left hangs from its letter's left edge, and one from left to right from the right edge.
        lean = 0 if mark.width else (0.08 if _is_backwards_mark(mark) else -0.08) * mark.style.size
        place = min(near, key=lambda n: (letters[n][1].text.isspace(), _distance(letters[n], middle + lean)))
        if _comes_before_its_letter(mark, middle, letters[max(following - 1, 0) : following + 1], following):
            place = following
        elif _distance(letters[place], middle + lean) > 0.25 * mark.style.size:  # marks had a pass of their own
            near = list(range(max(following - _MARK_REACH, 0), min(following + _MARK_REACH, len(letters))))
            place = next(
                (n for n in near if letters[n][1].text.isalpha() and not _distance(letters[n], middle + lean)), place
            )
        start, letter = letters[place]
        base = letter.text.replace("ı", "i") if mark.width else letter.text
        letters[place] = start, letter._replace(text=base + mark.text)
    return letters


def _comes_before_its_letter(mark: Glyph, middle: float, beside: list[tuple[float, Glyph]], following: int) -> bool:
    """So it does where right-to-left text is drawn from the left, though it may hang well over the letter before."""
    if len(beside) < 1 + bool(following) or not _is_backwards_mark(mark) or not is_right_to_left(beside[-1][1].text):
        return False
    return beside[0][0] <= beside[-1][0] and _distance(beside[-1], middle) <= _OVERHANG * mark.style.size


def _is_backwards_mark(mark: Glyph) -> bool:
    return "\u0590" <= mark.text[0] <= "\u08ff"


def _sits_on_a_letter(placed: list[tuple[float, Glyph]], number: int) -> bool:
    start, accent = placed[number]
    beside = placed[max(number - 1, 0) : number] + placed[number + 1 : number + 2]
    return any(other[1].text.isalpha() and not _distance(other, start + accent.width / 2) for other in beside)


def _distance(placed: tuple[float, Glyph], point: float) -> float:
    start, glyph = placed
    return max(start - point, point - start - glyph.width, 0)


def _word_gap(placed: list[tuple[float, Glyph]]) -> float:
    if not any(glyph.text.isspace() for _, glyph in placed):
        return _WORD_GAP
    gaps = [
        (following - start - glyph.width) / glyph.style.size
        for (start, glyph), (following, after) in pairwise(placed)
        if not glyph.text.isspace() and not after.text.isspace()
    ]
    x, y = placed[0][1].style.along
    levels = {round((glyph.y * x - glyph.x * y) / glyph.style.size * 20) for _, glyph in placed}
    if len(levels) > 2 and is_right_to_left("".join(glyph.text for _, glyph in placed)):
        return _TOUCHING  # Nastaliq, which kerns widely
    tracking = statistics.median(gaps) if len(gaps) > 2 else 0
    return _WORD_GAP_BESIDE_SPACES + min(max(tracking, 0), 0.6)


def _runs(placed: list[tuple[float, Glyph]], gap: float, is_hidden: bool) -> tuple[list[_Run], list[float]]:
    """Also the middles of the spaces. An OCR layer with no spaces has a string for each word, and they may touch."""
    runs: list[_Run] = []
    spaces: list[float] = []
    by_string = is_hidden and gap == _WORD_GAP and len(placed) > 2 * len({id(glyph.style) for _, glyph in placed})
    run, last_start, last = None, 0.0, placed[0][1]
    for number, (start, glyph) in enumerate(_divided(placed)):
        text, style = glyph.text, glyph.style
        if text.isspace() or (by_string and style is not last.style):
            spaces.append(start + glyph.width / 2)
            run, last = None, glyph
            if text.isspace():
                continue
        end = start + glyph.width
        is_repeat = text == last.text and abs(start - last_start) < 0.25 * min(glyph.width, style.size)
        if run and is_repeat and _is_second_strike(last, glyph):
            continue  # struck twice, for bold
        ahead = (run.start - end if style.is_mirrored else start - run.end) if run else 0
        is_onward = end <= last_start + last.width if style.is_mirrored else start >= last_start - 0.1 * style.size
        reach = _KERNING if gap == _TOUCHING and text.isascii() else gap  # another font may draw what fills a gap
        if run and ahead < reach * style.size and is_onward:
            run.clusters.insert(0 if style.is_mirrored else len(run.clusters), text)
            run.start, run.end = min(run.start, start), max(run.end, end)
        else:
            runs.append(run := _Run([text], start, end, glyph, number, len(spaces)))
        last_start, last = start, glyph
    return runs, spaces


def _divided(placed: list[tuple[float, Glyph]]) -> Iterator[tuple[float, Glyph]]:
    """A glyph may stand for several words, which then share its width."""
    for start, glyph in placed:
        if len(glyph.text) < 2 or glyph.text.isspace() or glyph.text.split() == [glyph.text]:
            yield start, glyph
            continue
        share, parts = glyph.width / len(glyph.text), " ".join(f"|{glyph.text}|".split())[1:-1].split(" ")
        for number, part in enumerate(parts[::-1] if is_right_to_left(glyph.text) else parts):
            if number:
                yield start, glyph._replace(text=" ", width=share)
                start += share
            yield start, glyph._replace(text=part, width=share * len(part))
            start += share * len(part)


def _joined(runs: list[_Run], spaces: list[float], gap: float, is_hidden: bool) -> list[_Run]:
    words: list[_Run] = []
    last, ahead = None, sorted(spaces, reverse=True)
    for run in sorted(runs, key=lambda run: run.start + run.end):
        size, has_space = run.glyph.style.size, False
        while ahead and 2 * ahead[-1] < run.start + run.end:
            has_space = ahead.pop() is not None
        if (
            last
            and run.clusters == last.clusters
            and abs(run.start - last.start) < 0.3 * min(size, run.end - run.start)
            and _is_second_strike(last.glyph, run.glyph)
        ):
            continue
        if is_hidden and last:
            has_space = run.spaces_before != last.spaces_before
        if last and not has_space and -size < run.start - words[-1].end < gap * size:
            word = words[-1]
            word.clusters, word.end = word.clusters + run.clusters, max(word.end, run.end)
        else:
            words.append(_Run(run.clusters, run.start, run.end, run.glyph, run.drawn, run.spaces_before))
        last = run
    return [word for word in words if any(word.clusters)]


def _word(run: _Run, x: float, y: float, quarter: int, drawing: Drawing) -> Word:
    glyph, style = run.glyph, run.glyph.style
    level = glyph.y * x - glyph.x * y
    top, bottom = level - style.ascent, level + style.descent
    xs = (run.start * x - top * y, run.start * x - bottom * y, run.end * x - top * y, run.end * x - bottom * y)
    ys = (run.start * y + top * x, run.start * y + bottom * x, run.end * y + top * x, run.end * y + bottom * x)
    box = Box(min(xs), min(ys), max(xs), max(ys))
    upright = turned_box(box, -quarter, 0, 0)
    baseline = (upright.top + upright.bottom + style.ascent - style.descent) / 2
    clusters, is_visible = list(filter(None, run.clusters)), is_seen(glyph, drawing)
    return Word(clusters, box, upright, baseline, style.size, is_visible, style.is_mirrored, run.drawn)
