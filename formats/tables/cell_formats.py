"""A spreadsheet's numbers as text. Only its format says that a number is a date, or an id with leading zeros."""

import math
import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

BUILT_IN_FORMATS = {
    # From 27 on, those of Chinese, Japanese, Korean and Thai Excel.
    **{str(number): "yyyy-mm-dd" for number in (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59), 77, 81)},
    **{str(number): "yyyy-mm-dd" for number in range(71, 75)},
    **{str(number): "hh:mm:ss" for number in (*range(18, 22), *range(32, 36), 45, 46, 47, 75, 76, 78, 79, 80)},
}

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_SECONDS_A_DAY = 86_400
_LAST_DAY = 2_950_000  # in the year 9976


def shown_number(stored: str, code: str, counts_from_1904: bool) -> str:
    """Dates and times are ISO 8601, however they are displayed. Raises ValueError for what is no number."""
    number, meaning = float(stored), _meaning(code)
    if not math.isfinite(number):
        return stored
    if meaning == "date" and -690_000 < number < _LAST_DAY:
        return _date(number, counts_from_1904)
    if meaning == "time" and 0 <= number < _LAST_DAY:
        minutes, seconds = divmod(round(number * _SECONDS_A_DAY), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    # Excel keeps 15 digits, and stores 1.1 as 1.1000000000000001.
    text = stored.strip() if stored.strip().isdecimal() else f"{Decimal(f'{number:.15g}'):f}"
    if padding := re.fullmatch(r"(0+)(?:\.(0+))?", meaning):
        whole, _, fraction = text.partition(".")
        fraction = fraction.ljust(len(padding[2] or ""), "0")  # never rounded: two ids must not become one
        return whole.zfill(len(padding[1])) + f".{fraction}" * bool(fraction)
    return text


@lru_cache(1024)
def _meaning(code: str) -> str:
    """`date`, `time`, or else the format of positive numbers less its literal text."""
    bare = _LITERAL.sub("", code.lower()).partition(";")[0]
    if re.search("[yd]|e(?![-+])", bare) or ("m" in bare and not re.search("[hs]", bare) and "[" not in bare):
        return "date"
    return "time" if re.search("[hms]", bare) else bare


def _date(days: float, counts_from_1904: bool) -> str:
    """Excel takes 1900 for a leap year. Only LibreOffice writes earlier dates, and it counts them rightly."""
    start = datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 31 if 1 <= days < 60 else 30)
    return (start + timedelta(seconds=round(days * _SECONDS_A_DAY))).isoformat().removesuffix("T00:00:00")
