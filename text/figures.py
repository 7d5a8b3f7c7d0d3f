"""Tells quantities, codes and numerals from words in which a letter was misread as a digit."""

import re
from collections.abc import Iterator

import regex

from ocrdex.text.markup import Span

# Metric and imperial units, the formats of books, and the endings of ordinals.
ENDINGS = (
    "[kmµ]?g|[kcmµn]?m|[cdm]l|[km]?w|[kmg]?hz|[kmgt]b|ha|hl|min|ppm|lbs?|oz|cwt|qrs?|ft|yds?|pt|gal|doz|pcs?|am|pm|"
    "to|vo|mo|st|nd|rd|th|er|re|ère|ème|te|ter|de|ste|º|ª"
)
# 0, 1, 5, 6 and 8 are what o, l, i, s, e and b are misread as. The other digits seldom stand for a letter.
_FIGURE = regex.compile(
    rf"""
      [1-9]\d?(?i:{ENDINGS})                         # 1st, 8vo, 5ml
    | [2479]\p{{L}}{{1,3}} | 3\p{{L}} | 3\p{{Lu}}+  # 2e, 4to, 3D
    | [568][\p{{Lu}}d]                              # 5A, 6d
    | \d\d\p{{L}}{{1,2}} | (?![0158]{{2}})\d\d\p{{L}}+   # 25MAR, 10lb, 12mo, 24stündig
    | \p{{Lu}}{{1,3}}[2-79] | \p{{Lu}}[18]          # CO2, A1
    | [kc]?m[23] | \p{{Ll}}[24679]                  # km2, x2
    | \p{{Lu}}\d\d | \p{{L}}+(?![015]{{2}})\d\d      # B12, Mar17, but not wi11
    | \d+\p{{L}}\d+\p{{L}}{{0,2}}(?<!^1\p{{Ll}}1.*)  # 1L5, 2x4
    | (?=.*[23479])(?:\p{{Lu}}\p{{Ll}}?\d*+){{2,}}  # H2O, Fe2O3
    | (?=.*[2-9])(?=.{{3}})[\dlI][\dlIOo]+(?:[sd]|mo|th)?   # l8s, l5oo
    """,
    regex.VERBOSE,
)
_RAISED_OR_FRACTION = regex.compile(r"\p{No}")
_LONG_NUMBER = re.compile(r"\d{3}")
_CASED = regex.compile(r"[\p{Lu}\p{Ll}]")
# With the additive fours and the final j of older books.
_NUMERAL = re.compile("M{0,4}(?:C[MD]|D?C{0,4})(?:X[CL]|L?X{0,4})(?:I[XV]|V?(?:I{1,3}J|I{0,4}))")
_SYLLABLES = frozenset({"li", "ci", "di", "mi", "ii", "lii", "cl", "cc", "mc", "ml", "dl"})
# A count with its unit, as in `12 cwt.`, and shillings before pence.
_MEASURE = re.compile(r"\d(?: (?:[a-z]{1,3}\.(?! [A-Z][a-z])|(?:[kcm][gml]|lbs?|oz|cwt|qrs?|ft|yds?)\b)|s\.? \d\d?d\b)")
_GARBLED_SHILLINGS = re.compile(r"s\. (?<=\b[lI]s\. )\d")


def is_figure(token: str) -> bool:
    """For a token with a digit or a raised or fractional number: whether it is right to have one."""
    if _LONG_NUMBER.search(token) or _RAISED_OR_FRACTION.search(token):
        return True
    return len(token) < 40 and _CASED.search(token) is not None and _FIGURE.fullmatch(token) is not None


def is_roman_numeral(token: str) -> bool:
    """Of two letters or more. Some short ones in small letters are far more often misread words."""
    if len(token) < 2 or token.strip("IVXLCDMJivxlcdmj") or token in _SYLLABLES:
        return False
    return (token.isupper() or token.islower()) and _NUMERAL.fullmatch(token.upper()) is not None


def measure_spans(text: str) -> Iterator[Span]:
    """Quantities that only the next token shows to be such."""
    yield from (match.span() for match in _MEASURE.finditer(text))
    if "ls. " in text or "Is. " in text:
        yield from ((match.start() - 1, match.start() + 1) for match in _GARBLED_SHILLINGS.finditer(text))
