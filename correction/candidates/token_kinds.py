"""The shapes of tokens, and the kinds of gaps between them."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ocrdex.correction.base.arrays import Ints
from ocrdex.text.tokenized_text import marks_after, marks_before, squeeze

# Shapes of tokens.
LOWER, TITLE, UPPER, MIXED, NUMBER, WITH_DIGITS, BOUNDARY = range(7)
# Kinds of gaps. Those from HYPHEN on have no white space.
SPACE, LINE, PARAGRAPH, COMMA, STOP, OPEN_HYPHEN, MARKS, ODD_MARKS, HYPHEN, APOSTROPHE, TIGHT, ODD_TIGHT = range(12)
# How unlikely each is between two true words. An arc that crosses a gap has explained it otherwise.
GAP_COSTS = np.array([0, 0, 0, 2, 2, 6, 3, 6, 4, 4, 6, 8], np.float32)

_ORDINARY = set(",.;:?!\"'()[]-—–‘’“”„«»،؛؟/% ")


class Gap(NamedTuple):
    kind: int
    inside: str  # as an arc that crosses it sees it
    ending: str  # marks that the token before it may own
    opening: str  # and the token after it
    ends_line: bool


@lru_cache(maxsize=1 << 14)
def describe_gap(gap: str) -> Gap:
    inside, marks = squeeze(gap), gap.strip()
    is_odd = not _ORDINARY.issuperset(inside)
    if gap.count("\n") > 1 or "\f" in gap or "\t" in gap:
        kind = PARAGRAPH
    elif not marks:
        kind = LINE if "\n" in gap or "\r" in gap else SPACE
    elif " " not in inside:
        kind = HYPHEN if marks == "-" else APOSTROPHE if marks in ("'", "’") else ODD_TIGHT if is_odd else TIGHT
    elif inside in ("- ", "— ", "– "):
        kind = OPEN_HYPHEN
    else:
        kind = COMMA if inside in (", ", "، ") else STOP if inside == ". " else ODD_MARKS if is_odd else MARKS
    ending = "" if kind in (COMMA, STOP, OPEN_HYPHEN) else marks_after(gap, False)
    return Gap(kind, inside, ending, marks_before(gap, False), "\n" in gap or "\r" in gap)


def shape_of(token: str) -> int:
    if not token.isalpha() and any(map(str.isdigit, token)):
        return NUMBER if token.isdigit() else WITH_DIGITS
    if token.islower() or token == token.lower():
        return LOWER if token else BOUNDARY
    return TITLE if token[1:] == token[1:].lower() else UPPER if token.isupper() else MIXED


class Tokens(Protocol):
    """What the guards need of a `Batch`."""

    types: Ints
    type_texts: list[str]
    type_words: list[str]
    type_terms: list[str]
    shapes: Ints
    lengths: Ints
    gaps: Ints
    gap_types: list[Gap]
    gap_kinds: Ints
