"""Reads a letter inside a number as the digit that it looks like. The lattice cannot, since it never writes a digit.

The shape of a token says how likely it is to be a number at all. Its letters, and the other numbers of its text, say
which. A digit that the OCR read always stays.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

from ocrdex.correction.output.proposals import Proposal
from ocrdex.text.figures import ENDINGS
from ocrdex.text.languages import Language

# What each letter may be, with its share. Latin, Cyrillic and Greek; then Arabic letters among Arabic-Indic digits.
_SHAPES: dict[str, dict[str, float]] = {
    "OoОоΟο": {"0": 1.0},
    "QD": {"0": 0.8, "9": 0.2},
    "lIiІіΙ": {"1": 1.0},
    "Ss": {"5": 0.42, "8": 0.42, "3": 0.16},
    "cс": {"0": 0.9, "6": 0.1},
    "CС": {"0": 0.6, "6": 0.4},
    "Gbб": {"6": 0.92, "0": 0.08},
    "BВ": {"8": 0.8, "3": 0.2},
    "Zz": {"2": 0.9, "3": 0.1},
    "Зз": {"3": 1.0},
    "g": {"9": 1.0},
    "ا": {"١": 1.0},
    "ه": {"٥": 1.0},
}
_DIGITS_OF = {letter: digits for letters, digits in _SHAPES.items() for letter in letters}
_LETTER, _ZERO, _ONE = f"[{''.join(_DIGITS_OF)}]", "[OoОоΟο]", "[lIІΙ]"
_TWIN = re.compile(rf"(?:\d|{_ZERO}|{_ONE})+")  # letters that have the very shape of their digits
# Each opens with a fixed character or class, which `re` finds several times faster than one of some alternatives.
_CUES = [
    re.compile(rf"\d(?:[.,]?{_LETTER}|(?<={_LETTER}\d)|(?<={_ONE}[.,]\d))"),
    *map(re.compile, ("lO", r"lst\b", r"Ist\b")),
]
_PENCE_CUE = re.compile(r"s\.? (?:\d\d?|[lIGO]|l[li])d\b")
# Between spaces, nothing but marks and a row of numbers: never a part of an address, a path or a longer code.
_CHUNK = re.compile(r"[(\[\"'“‘„«$£€¥§]*+(?P<row>[^\W_]++(?:[-–.,:/][^\W_]++)*+)[)\]\"'”’“».,;:!?%°-]*+")
_TOKEN = re.compile(r"[^\W_]+")
_FIGURE = re.compile(rf"((?:\d|{_LETTER})+?)((?i:{ENDINGS}|l)|[sd])?")
_NUMBER = re.compile(r"(?<!\w)\d+")
_SPACE_BEFORE, _SPACE = re.compile(r"\S*\Z"), re.compile(r"\s|\Z")
_PENCE_FOLLOW, _SHILLINGS_PRECEDE = re.compile(r"\.? (?:\d\d?|[GO]|l[li])d\b"), re.compile(r"\b(?:\d\d?|[lI])s\.? \Z")
_ORDINALS = ("st", "nd", "rd", "th", "ème", "te", "ter", "ste")
_LONGEST_CHUNK, _LONGEST_NUMBER, _MOST_GUESSES = 40, 6, 2

# The chance that a token of some shape is a number.
_SURE, _LIKELY, _OPEN = 0.97, 0.9, 0.3
_LEAST_SHARE = 0.02
_AGAIN = 10.0  # times likelier is a number that the text has elsewhere
_NEAR_YEARS, _NEAR_YEAR = 30, 2.0  # and what each year so near adds to the weight of another
_CENTURIES = {"15": 0.05, "16": 0.08, "17": 0.25, "18": 1.0, "19": 1.0}  # how often print names their years
_LAST_YEAR, _NO_YEAR = 2039, 0.02


def misread_numbers(text: str, language: Language) -> Iterator[Proposal]:
    context = _Context(text)
    for row in _rows(text):
        tokens = list(_TOKEN.finditer(text, *row))
        figures = [_FIGURE.fullmatch(token[0]) for token in tokens]
        if not all(figures):
            continue
        for token, figure in zip(tokens, filter(None, figures), strict=True):
            body, ending = figure[1], figure[2] or ""
            if not body.isdecimal() and (chance := _chance(text, token, body, ending, language.code == "en")):
                readings = [(digits + ending, chance * share) for digits, share in context.numbers_for(body, ending)]
                if readings:
                    yield Proposal(*token.span(), readings)


def _rows(text: str) -> Iterator[tuple[int, int]]:
    """Each chunk that may hold such a number, less its outer marks."""
    places = [cue.start() for pattern in _CUES for cue in pattern.finditer(text)]
    places += (place for cue in _PENCE_CUE.finditer(text) for place in (cue.start(), cue.end() - 1))
    end = 0
    for place in sorted(places):
        if place >= end and (head := _SPACE_BEFORE.search(text, max(0, place - _LONGEST_CHUNK - 1), place)):
            start, end = head.start(), next(_SPACE.finditer(text, place)).start()
            if end - start <= _LONGEST_CHUNK and (chunk := _CHUNK.fullmatch(text, start, end)):
                yield chunk.span("row")


def _chance(text: str, token: re.Match[str], body: str, ending: str, is_english: bool) -> float:
    """That the `body` of a token is all digits."""
    before, after = text[max(0, token.start() - 6) : token.start()], text[token.end() : token.end() + 6]
    if len(body) > _LONGEST_NUMBER or sum(not _TWIN.match(letter) for letter in body) > _MOST_GUESSES:
        return 0.0
    if _is_coin(before, body, ending, after) or (is_english and ending == "st" and body in ("l", "I")):
        return _SURE
    digits = sum(map(str.isdecimal, body))
    if _is_year(body, ending):
        return _SURE if _TWIN.fullmatch(body) or (digits == 3 and body[::3].isdecimal()) else _OPEN
    if _TWIN.fullmatch(body):
        is_grouped = bool(re.search(r"\d[.,]\Z", before) and len(body) > 1) or bool(re.match(r",\d{3}", after))
        return _chance_of_twins(body, ending, is_grouped or before.endswith(tuple("$£€¥")))
    if digits == 1 and len(body) == 2 and ending == "th":
        return _LIKELY
    return _OPEN * (body[:: max(1, len(body) - 1)].isdecimal() or (digits > 0 and "S" in body))


def _chance_of_twins(body: str, ending: str, is_amount: bool) -> float:
    """For letters with the very shape of their digits. An amount follows a currency, or has other groups of digits."""
    if not any(map(str.isdecimal, body)):
        is_ten = body.startswith("lO") and not re.search(rf".{_ONE}", body)  # no word opens so
        return _LIKELY * (is_ten or (is_amount and not ending and bool(re.fullmatch(f"{_ZERO}+", body))))
    if ending in _ORDINALS:
        return _SURE
    if re.search(rf"(?:{_ONE}|\d[oоο])\Z", body) or (ending == "d" and len(body) > 2):
        return _OPEN  # a last l may be that of pounds or litres, and a last o that of an ordinal: 1o
    if re.match(f"0|{_ZERO}", body):  # O2 and O157 are codes
        return _LIKELY if is_amount else _OPEN * (len(body) > 2)
    if body[0].isdecimal():
        return _SURE
    return _LIKELY if is_amount or ending or re.search(_ZERO, body) else _OPEN


def _is_coin(before: str, body: str, ending: str, after: str) -> bool:
    """Shillings and pence vouch for each other, however garbled."""
    if ending == "s":
        return bool(re.fullmatch(r"[lI][\dlIO]?|\d[lIO]", body) and _PENCE_FOLLOW.match(after))
    return ending == "d" and bool(re.fullmatch(r"[GlI]|[1lI][1lIiO0]", body) and _SHILLINGS_PRECEDE.search(before))


def _is_year(body: str, ending: str) -> bool:
    if len(body) != 4 or sum(map(str.isdecimal, body)) < 2 or ending not in ("", "s"):
        return False
    return any(_year_weight(digits) > _NO_YEAR for digits, _ in _spellings(body))


def _year_weight(digits: str) -> float:
    return 1.0 if 2000 <= int(digits) <= _LAST_YEAR else _CENTURIES.get(f"{int(digits):04}"[:2], _NO_YEAR)


def _spellings(body: str) -> Iterator[tuple[str, float]]:
    """Each way to read the letters as digits of the script that the others have, with its share."""
    for choice in product(*(_DIGITS_OF.get(character, {character: 1.0}).items() for character in body)):
        digits = "".join(digit for digit, _ in choice)
        if len({ord(digit) - int(digit) for digit in digits}) == 1:
            yield digits, math.prod(share for _, share in choice)


class _Context:
    """The numbers that a text has in plain digits."""

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _numbers(self) -> frozenset[str]:
        return frozenset(_NUMBER.findall(self._text))

    @cached_property
    def _years(self) -> Sequence[int]:
        return [int(number) for number in self._numbers if len(number) == 4 and _year_weight(number) > _NO_YEAR]

    def numbers_for(self, body: str, ending: str) -> list[tuple[str, float]]:
        """Likeliest first, with shares that sum to at most 1."""
        is_year = _is_year(body, ending)
        weights = [(digits, share * self._weight(digits, is_year)) for digits, share in _spellings(body)]
        total = sum(weight for _, weight in weights)
        shares = [(digits, weight / total) for digits, weight in weights if weight > _LEAST_SHARE * total]
        return sorted(shares, key=lambda share: -share[1])

    def _weight(self, digits: str, is_year: bool) -> float:
        weight = _AGAIN if len(digits) > 2 and digits in self._numbers else 1.0
        if is_year:
            near = sum(abs(year - int(digits)) <= _NEAR_YEARS for year in self._years)
            weight *= _year_weight(digits) + _NEAR_YEAR * near
        return weight
