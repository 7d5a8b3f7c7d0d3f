"""Finds rows of single letters: words set in s p a c e d type, but also lists, initials and the cells of tables."""

import re
from collections.abc import Iterator

import regex

from ocrdex.text.markup import Span

_HINT = re.compile(r" [^\W\d_][\u0300-\u036f]? ++[^\W\d_][\u0300-\u036f]?(?!\w)")  # the last two of three letters
_LETTER = r"(?:[\p{Lu}\p{Ll}\p{Hebrew}]\p{M}*+)"  # cursive scripts are never spaced, and ideographs are words
_SINGLE = rf"{_LETTER}(?![\w\p{{M}}]|['’]\w\w|\.\w)"
_GAP = r"(?: ?[-¬⸗]\r?\n| {1,8}+)"
# A ligature, such as Fraktur's ch, stays in one piece. So do letters that the OCR ran together.
_ROW = regex.compile(rf"(?<![\w\p{{M}}]|\w['’.&/-]){_SINGLE}(?:{_GAP}(?:{_LETTER}{{2}} )?{_SINGLE}){{2,}}+")
_REACH = 40  # characters by which a row may begin before its first three single letters


def letter_rows(text: str) -> Iterator[Span]:
    """In order, each with three single letters or more side by side."""
    done = searched = 0
    while hint := _HINT.search(text, searched):
        searched = hint.start() + 1
        for start in range(max(done, hint.start() - _REACH), hint.start()):
            if (row := _ROW.match(text, start)) and row.end() >= hint.end():
                if _is_spaced(row[0]):
                    yield row.span()
                done = searched = row.end()
                break


def _is_spaced(row: str) -> bool:
    """Prose too has runs of short words, as in `il y a eu à`."""
    return regex.search(rf"(?<!\S){_LETTER} ++{_LETTER} ++{_LETTER}(?!\w)", row) is not None
