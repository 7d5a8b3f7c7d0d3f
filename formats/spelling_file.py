"""Reads a user's spelling rules."""

import unicodedata
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from rapidfuzz.distance import Postfix, Prefix

from ocrdex.formats.plain import read_text
from ocrdex.text.errors import InputError
from ocrdex.text.spelling import EDGE, FEWEST, Rule, Spelling

_FORMS = "Write `spelling MODERN PRINTED`, `misreading PRINTED READ`, `hyphens join` or `hyphens keep`."
_NOTHING = "_"


def read_spelling(path: str | Path) -> Spelling:
    rules, misreadings, joins_hyphens = dict[Rule, int](), set[Rule](), None
    for number, line in enumerate(read_text(Path(path)).splitlines(), 1):
        match unicodedata.normalize("NFKC", line.partition("#")[0]).split():
            case []:
                continue
            case ["hyphens", "join" | "keep" as choice]:
                joins_hyphens = choice == "join"
            case ["spelling" | "misreading" as kind, letters, became]:
                try:
                    found = list(_rules(letters, became))
                except ValueError as error:
                    raise InputError(path, str(error), number) from None
                if not set(found).isdisjoint(rules if kind == "misreading" else misreadings):
                    raise InputError(path, "an earlier line says the opposite. Remove one of the two.", number)
                if kind == "spelling":
                    rules.update(dict.fromkeys(found, FEWEST))
                else:
                    misreadings.update(found)
            case _:
                raise InputError(path, f"{line.strip()!r} is no rule. {_FORMS}", number)
    return Spelling(rules, tuple(sorted(misreadings)), joins_hyphens)


def _rules(letters: str, became: str) -> Iterator[Rule]:
    """One for each letter that differs. A letter or a word's end beside it that both sides have is its context."""
    # One capital alone is the rule that capitals have no accents.
    is_capital = len(became.strip("^$")) == 1 and letters.islower()
    modern, printed = _side(letters).casefold(), _side(became) if is_capital else _side(became).casefold()
    ends = [(side.startswith(EDGE), side.endswith(EDGE)) for side in (modern, printed)]
    if EDGE in modern.strip() + printed.strip() or (modern.strip() and printed.strip() and ends[0] != ends[1]):
        raise ValueError("^ must open both sides of a rule, and $ must close both.")
    if modern == printed:
        raise ValueError("the two sides are the same, once case and ligatures are set aside. Remove the line.")
    start = Prefix.similarity(modern, printed)
    shared_end = Postfix.similarity(modern[start:], printed[start:])
    old, new = (side[start : len(side) - shared_end] for side in (modern, printed))
    for at, (letter, other) in enumerate(zip_longest(old, new, fillvalue="")):
        place = start + min(at, len(old))
        if letter == other:
            continue
        if start or (place and place + len(letter) == len(modern)):
            yield Rule(letter, other, after=modern[place - 1])
        else:
            yield Rule(letter, other, before=modern[place + len(letter) :][:1])


def _side(text: str) -> str:
    if not all(unicodedata.category(c)[0] in "LM" or c in "^$'’" for c in text) and text != _NOTHING:
        raise ValueError(
            f"{text!r} has other characters than letters. Use ^ and $ for a word's ends, and _ for nothing."
        )
    return text.replace(_NOTHING, "").replace("^", EDGE).replace("$", EDGE)
