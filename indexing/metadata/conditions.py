"""What a filter's value asks for: a range of days or of numbers."""

import math

from ocrdex.indexing.metadata.encoding import number_in
from ocrdex.text.dates import Days, read_date
from ocrdex.text.errors import OcrdexError

_ALL_DAYS = Days(0, 99991231)
DATE_FORMS = "Write it as 1912-04-14, 14 April 1912, 1912-04 or 1912, and a range as 1900..1910."


def split_filter(written: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in written.partition("="))
    if not (name and value) or name.endswith(("<", ">", "!")):
        raise OcrdexError(
            f"{written!r} is not a filter. Write FIELD=VALUE, or a range such as date=1900..1910 or date=1900.. ."
        )
    return name, value


def days_asked(value: str, language: str) -> Days | None:
    """None for what is neither a date nor a range of dates."""
    sides = _sides(value) or (value, value)
    dates = [read_date(side, language) if side else None for side in sides]
    for side, date in zip(sides, dates, strict=True):
        if date and date.is_ambiguous:
            raise OcrdexError(f"The date {side!r} can be read in more than one way. {DATE_FORMS}")
    start, end = (date and date.days if side else _ALL_DAYS for side, date in zip(sides, dates, strict=True))
    if not (start and end):
        return None
    _check_order(value, start.first, end.last)
    return Days(start.first, end.last)


def numbers_asked(value: str) -> tuple[float, float] | None:
    """None for what is not a range of numbers."""
    if not (sides := _sides(value)):
        return None
    low, high = number_in(sides[0]) if sides[0] else -math.inf, number_in(sides[1]) if sides[1] else math.inf
    if low is None or high is None:
        return None
    _check_order(value, low, high)
    return low, high


def _sides(value: str) -> tuple[str, str] | None:
    """A date may end in a dot of its own, as in 1.1.1900...1.1.1910."""
    start, dots, end = (part.strip() for part in value.rpartition(".."))
    return (start, end) if dots and (start or end) else None


def _check_order(value: str, low: float, high: float) -> None:
    if low > high:
        raise OcrdexError(f"The range {value!r} ends before it starts. Put the earlier or smaller end first.")
