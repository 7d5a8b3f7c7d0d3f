"""What tokens alone hide: a number with separators, a real hyphen at a line's end, a word whose halves lie apart."""

import re
from collections.abc import Iterator

import regex

from ocrdex.indexing.terms import may_have_broken_words
from ocrdex.text.document import Document, Half
from ocrdex.text.edits import Reading
from ocrdex.text.languages import Language
from ocrdex.text.languages.word_lists import SMALL_LIST, listed_words
from ocrdex.text.tokens import LINE_BREAK_HYPHEN, TOKEN, join_hyphenated

_MAYBE = 0.3
_SHORTEST_HALF = 3
_SEPARATOR = "[,.'’\u00a0\u2009\u202f\u066c،]"
# In threes, or as in India: 1,50,000.
_GROUPED = re.compile(
    rf"\d(?<![\w.,]\d)(?<![0٠۰])\d{{0,2}}(?:(?:,\d\d)+,\d{{3}}|({_SEPARATOR}| )\d{{3}}(?:\1\d{{3}})*)(?!\d)"
)
_NOT_A_DIGIT = re.compile(r"\D")
_UNIT = re.compile(r"[a-zA-Z]{1,5}\b")
_BEFORE = regex.compile(r"(?r)[\p{L}\p{N}][\p{L}\p{N}\p{M}]*")  # matched backwards
_AFTER = regex.compile(r"[\p{L}\p{N}][\p{L}\p{N}\p{M}]*")
_SURNAME_PREFIXES = ("mc", "mac")


def other_forms(document: Document, language: Language) -> list[Reading]:
    """Each is indexed beside the tokens that it covers, and takes nothing from them."""
    text = document.contents
    forms = [Reading(*half, 1.0) for half in document.halves if not _is_one_token(half, text)]
    for number in _GROUPED.finditer(text):
        # A plain space may only stand between two numbers.
        digits, chance = _NOT_A_DIGIT.sub("", number[0]), _MAYBE if number[1] == " " else 1.0
        unit = after[0] if (after := _UNIT.match(text, number.end())) else ""  # as in 1,500l. or 10,000ft
        forms += [Reading(number.start(), number.end() + len(unit), digits + end, chance) for end in sorted({"", unit})]
    return [*forms, *_compounds(text, language)] if may_have_broken_words(text) else forms


def with_whole_numbers(query: str) -> str:
    return _GROUPED.sub(lambda number: number[0] if number[1] == " " else _NOT_A_DIGIT.sub("", number[0]), query)


def broken_words(text: str) -> Iterator[tuple[str, int, int, str]]:
    """For each hyphen at a line's end: the half before it, where it and the break begin and end, and the half after."""
    for hyphen in LINE_BREAK_HYPHEN.finditer(text):
        before, after = _BEFORE.match(text, endpos=hyphen.start()), _AFTER.match(text, hyphen.end())
        if before and after:
            yield before[0], hyphen.start(), hyphen.end(), after[0]


def is_surely_compound(before: str, after: str) -> bool:
    """No word breaks before a capital or beside a digit: Anglo-Saxon, 12-inch."""
    opens_name = before[-1].islower() and after[0].isupper() and before.lower() not in _SURNAME_PREFIXES
    return opens_name or before[-1].isdigit() or after[0].isdigit()


def _is_one_token(half: Half, text: str) -> bool:
    """As where only a page break lies between the halves."""
    token = TOKEN.match(text, half.start)
    return token is not None and join_hyphenated(token[0]).casefold() == half.word.casefold()


def _compounds(text: str, language: Language) -> Iterator[Reading]:
    for before, start, end, after in broken_words(text):
        span = start - len(before), end + len(after)
        if is_surely_compound(before, after):
            yield Reading(*span, f"{before} {after}", 1.0)
        elif (
            min(len(before), len(after)) >= _SHORTEST_HALF
            or "-" in text[max(0, span[0] - 1)] + text[span[1] : span[1] + 1]
        ):
            words, first, second = listed_words(language.code, SMALL_LIST), before.lower(), after.lower()
            if first in words and second in words and first + second not in words:
                yield Reading(*span, f"{before} {after}", _MAYBE)
