"""Words in running text. A word that a line-end hyphen divides is one token."""

from collections.abc import Iterator
from typing import NamedTuple

import regex

_BREAK = r"[-\u00ad\u2010⸗][ \t]*(?:\r\n?|\n)\s*|[¬⸗]\s*"
_RUN = r"[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:\p{Cf}+[\p{L}\p{N}\p{M}]+)*"
LINE_BREAK_HYPHEN = regex.compile(_BREAK)
TOKEN = regex.compile(rf"{_RUN}(?:(?:{_BREAK}){_RUN})*")


class Token(NamedTuple):
    """`text` is the source between `start` and `end`, less any line-end hyphen."""

    start: int
    end: int
    text: str


def join_hyphenated(word: str) -> str:
    return word if word.isalnum() else LINE_BREAK_HYPHEN.sub("", word)


def tokenize(text: str) -> Iterator[Token]:
    for match in TOKEN.finditer(text):
        yield Token(match.start(), match.end(), join_hyphenated(match[0]))


def split_words(text: str) -> list[str]:
    """The texts of the tokens, for callers that need no offsets."""
    return [join_hyphenated(word) for word in TOKEN.findall(text)]
