"""Dates as people write them. Each is an interval of days, and one that can be read in two ways is never guessed."""

import re
from calendar import monthrange
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ocrdex.text.calendar_words import WEEKDAY, months_named, plain, puts_day_first_with_dots

_LONGEST = 80
_TIME = re.compile(
    r"(?:(?<=\d)t|,? (?:at )?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
    r"|(?<=\d{8})t?\d{6}z?$"
)
_ABOUT = re.compile(
    r"(?<![^\W\d])(?:circa|cca|ca|c|about|approx|around|um|vers|oko|около|حوالي|نحو)(?:[. ]+(?=\w)|(?=\d))|[~©]"
)
_FILLER = re.compile(
    r"(?<![^\W\d])(?:the|of|on|in|from|between|de|del|le|den|am|dne|od|ad|ce|anno|godine|godina|god|g|roku|r|года|год|г"
    r"|سنة|عام|من|في|م)(?![^\W\d])\.?|\bd'"
)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|o)\b|(?<=\b[23])d\b|(?<=\b2[23])d\b")
_UNTIL = re.compile(r" ?(?:\.\.|-+|/|\b(?:to|until|till|and|or|bis|au|a|do|الى|حتى)\b) ?")
_NUMBER_OR_NAME = re.compile(r"\d+|[^\s\d.,/-]+(?: [^\s\d.,/-]+)*")
_PUNCTUATION = str.maketrans("‐‑‒–—−،年月", "------,--", "[]()<>日")
_HIJRA, _LUNAR_YEAR = date(622, 7, 19).toordinal(), 10631 / 30  # the tabular calendar has 10,631 days in 30 years


class Days(NamedTuple):
    """From the first day to the last, each as a number such as 19120414."""

    first: int
    last: int

    @property
    def years(self) -> range:
        return range(self.first // 10000, self.last // 10000 + 1)


class Date(NamedTuple):
    days: Days | None  # of an ambiguous date, what is certain of it, if anything is
    is_ambiguous: bool = False
    is_unmistakable: bool = False  # it could not well be a count or a shelfmark, as 1912 and 1912/4 could


@lru_cache(maxsize=1 << 16)
def read_date(written: str, language: str = "en") -> Date | None:
    """None for what is no date. `language` is the collection's, and settles what languages write differently."""
    if len(written) > _LONGEST or not re.search(r"\d", written):
        return None
    text = _TIME.sub("", plain(written).translate(_PUNCTUATION))
    text = re.sub(r"(?<=\b\d{3})\?", "-", text).replace("?", "")
    text, is_approximate = _ABOUT.subn(" ", text)
    text = " ".join(_FILLER.sub(" ", _ORDINAL.sub("", text)).split()).strip(" ,").removesuffix(".0")
    found = _period(text.rstrip(". ")) or _single(text, language) or _range(text, language)
    return found._replace(is_unmistakable=True) if found and is_approximate else found


def _period(text: str) -> Date | None:
    """A decade, a century, or a year of the Hijra."""
    if match := re.fullmatch(r"(\d{3}0)(?:'?s|er|-?ih)", text):
        is_ambiguous = match[1].endswith("00")  # the 1900s are ten years or a hundred
        return Date(_years(int(match[1]), int(match[1]) + (99 if is_ambiguous else 9)), is_ambiguous, True)
    if len(text) == 4 and (match := re.fullmatch(r"([12]\d\d?)[-ux_]+", text)):
        return Date(_years(int(match[1].ljust(4, "0")), int(match[1].ljust(4, "9"))), is_unmistakable=True)
    if match := re.fullmatch(r"(1\d|2[01])\.? (?:century|cent|c)", text):
        return Date(_years(100 * int(match[1]) - 100, 100 * int(match[1]) - 1), is_unmistakable=True)
    if match := re.fullmatch(r"(1?[1-9]\d\d|10\d\d) ?(?:ه|هجري|هجرية|a\.? ?h)", text):
        first, after = (_HIJRA + round(_LUNAR_YEAR * (int(match[1]) + step)) for step in (-1, 0))
        return Date(Days(*(int(f"{date.fromordinal(day):%Y%m%d}") for day in (first, after - 1))), False, True)
    return None


def _single(text: str, language: str) -> Date | None:
    if match := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)", text):
        return _certain(*map(int, match.groups()), is_unmistakable=False)
    if re.search(r"^[-/]|[-/]$|\.\.", text):  # an open range
        return None
    numbers, months = list[str](), list[frozenset[int]]()
    for token in _NUMBER_OR_NAME.findall(text):
        if token.isdecimal():
            numbers.append(token)
        elif (named := _months_in(token, language)) is None:
            return None
        else:
            months += named
    if not months:
        return _from_numbers(numbers, text, language)
    years, days = [n for n in numbers if len(n) in (3, 4)], [int(n) for n in numbers if len(n) < 3]
    if len(months) > 1 or len(years) + len(days) != len(numbers) or len(years) > 1 or len(numbers) > 2:
        return None
    if not years:
        return Date(None, is_ambiguous=True) if days and min(days) <= 31 else None
    readings = {_days(int(years[0]), month, *days) for month in months[0]}
    return _one_of(readings, is_unmistakable=len(years[0]) == 4 and (bool(days) or not re.search(r"\b[ivx]+\b", text)))


def _months_in(words: str, language: str) -> list[frozenset[int]] | None:
    """Less any weekday. None if a word names neither."""
    if named := months_named(words, language) if " " not in words or not words.isascii() else None:
        return [] if WEEKDAY in named else [named]
    first, _, rest = words.partition(" ")
    if not rest or WEEKDAY not in months_named(first, language):
        return None
    return _months_in(rest, language)


def _from_numbers(numbers: list[str], text: str, language: str) -> Date | None:
    shape = "".join("y" if len(number) == 4 else "n" if len(number) < 3 else "?" for number in numbers)
    values = [int(number) for number in numbers]
    if shape == "y" or (shape == "?" and len(numbers[0]) == 3):
        return _certain(values[0], is_unmistakable=False)
    if shape == "yn" and "/" in text and 0 < values[1] == values[0] % 100 + 1 <= 12:  # 1911/12: December, or a winter
        return Date(_years(values[0], values[0] + 1), is_ambiguous=True)
    if shape in ("yn", "ny"):
        return _certain(*(values if shape == "yn" else values[::-1]), is_unmistakable=False)
    if shape == "ynn":
        return _certain(*values, is_unmistakable=True)
    if shape == "nny":
        one, other, year = values
        if text.count(".") > 1 and puts_day_first_with_dots(language):
            return _certain(year, other, one, is_unmistakable=True)
        return _one_of({_days(year, other, one), _days(year, one, other)}, is_unmistakable=True)
    if shape == "n" or (shape == "nnn" and min(values) <= 12 and sorted(values)[1] <= 31):  # of which century?
        return Date(None, is_ambiguous=True)
    return None


def _range(text: str, language: str) -> Date | None:
    for match in _UNTIL.finditer(text):
        for sides in _completed(text[: match.start()], text[match.end() :]):
            start, end = (_period(side) or _single(side, language) for side in sides)
            if start and end and start.days and end.days and start.days.first <= end.days.last:
                is_ambiguous = start.is_ambiguous or end.is_ambiguous
                is_unmistakable = start.is_unmistakable or end.is_unmistakable
                return Date(Days(start.days.first, end.days.last), is_ambiguous, is_unmistakable)
    return None


def _completed(start: str, end: str) -> Iterator[tuple[str, str]]:
    """The two ends of a range, each with what it leaves to the other."""
    if re.fullmatch(r"\d{4}", start) and re.fullmatch(r"\d\d\.?", end):  # 1912-14
        yield start, start[:2] + end
    elif re.search(r"\d{4}", start):
        yield start, end
    elif match := re.fullmatch(r"(\d\d?\b[., ]*)?([^\d]*?)[., ]*(?:\d\d?\b[., ]*)?(\d{4})\.?", end):
        _, month, year = match.groups()
        if re.fullmatch(r"\d\d?\.?", start):  # 14-16 April 1912
            yield from [(f"{start} {month} {year}", end)] * bool(month and match[1])
        elif name := re.sub(r"[\d., ]+", " ", start).strip():  # April-May 1912, April 14-16, 1912
            yield f"{start} {year}", end if month else f"{name} {end}"


def _certain(year: int, month: int = 0, day: int = 0, *, is_unmistakable: bool) -> Date | None:
    return _one_of({_days(year, month, day)}, is_unmistakable)


def _one_of(readings: set[Days | None], is_unmistakable: bool) -> Date | None:
    """All readings share their year, which is what an ambiguous date keeps."""
    possible = [days for days in readings if days]
    if len(possible) > 1:
        return Date(_years(possible[0].years[0], possible[0].years[0]), True, is_unmistakable)
    return Date(possible[0], False, is_unmistakable) if possible else None


def _days(year: int, month: int = 0, day: int = 0) -> Days | None:
    """Catalogues write 0 for a month or a day that is not known."""
    if not 100 <= year <= 2999 or month > 12 or (day and not month):
        return None
    if not month:
        return _years(year, year)
    start, length = 10000 * year + 100 * month, monthrange(year, month)[1]
    return Days(start + (day or 1), start + (day or length)) if day <= length else None


def _years(first: int, last: int) -> Days:
    return Days(10000 * first + 101, 10000 * last + 1231)
