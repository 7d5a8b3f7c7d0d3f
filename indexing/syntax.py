"""A query with operators, as a tree.

    query    = all { OR all }
    all      = list { AND list }
    list     = { [NOT | - | +] [field:] (word | "phrase" [~N] | ( query )) }

Lucene's parser and luqum accept a mixture of AND and OR and give it no precedence, and neither explains a mistake.
"""

from collections.abc import Collection
from typing import NamedTuple

import regex

from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import field_key

_DEEPEST = 30
_FARTHEST = 10_000
QUOTES = '"“”„«»'
_LEXEME = regex.compile(
    rf"""
      (?P<phrase>[{QUOTES}](?P<quoted>[^{QUOTES}]*)[{QUOTES}](?:~(?P<slop>[^\s()]*))?)
    | (?P<open_quote>(?<![^\s(:+-])[{QUOTES}](?=\w))
    | (?P<bracket>[()])
    | (?P<keyword>(?:AND|OR|NOT)(?![^\s(){QUOTES}]))
    | (?P<sign>(?<![^\s(])[-+](?=[\w*({QUOTES}]))
    | (?P<field>[^\W\d][\w.-]*):(?=[^\s/)])
    | (?P<range>(?<=:)\[(?P<low>[^\]]+?)\s+TO\s+(?P<high>[^\]]+)\])
    | (?P<word>[^\s(){QUOTES}]+)
    """,
    regex.VERBOSE,
)
# A question mark that ends a word is punctuation.
WILDCARD = regex.compile(r"(?<![\w*?])\w*+(?:\?*+\*|\?++\w)(?:\?*+[\w*])*")


class Words(NamedTuple):
    """One word, or several that must stand in order, or with `slop` near each other. They may hold wildcards."""

    text: str
    field: str | None = None
    is_quoted: bool = False
    slop: int | None = None


class Group(NamedTuple):
    """It takes all of `required`, none of `excluded` and, if `needs_optional`, one of `optional`."""

    required: tuple["Node", ...] = ()
    optional: tuple["Node", ...] = ()
    excluded: tuple["Node", ...] = ()
    needs_optional: bool = True


Node = Words | Group


def operator_in(query: str, fields: Collection[str]) -> str | None:
    """The first thing in a plain query that looks like an operator."""
    keys = {*map(field_key, fields), "id", "text"}
    for lexeme in _LEXEME.finditer(query):
        if lexeme["keyword"] or lexeme["sign"] or lexeme["slop"] is not None:
            return str(lexeme["keyword"] or lexeme["sign"] or f"~{lexeme['slop']}")
        if lexeme["field"] and field_key(lexeme["field"]) in keys:
            return str(lexeme[0])
        if (wildcard := WILDCARD.search(lexeme[0])) and wildcard[0].strip("*?"):
            return str(wildcard[0])
    return None


def parse(query: str) -> Node | None:
    """None where the query has only words and phrases, which need no tree."""
    lexemes = list(_LEXEME.finditer(query))
    if all(_is_plain(lexeme) for lexeme in lexemes):
        return None
    parser = _Parser(lexemes)
    tree = parser.any_of(None, 0)
    if parser.next is not None:
        raise _mistake(parser.next, "closes no bracket. Open one before it, or leave it out.")
    return tree


def _is_plain(lexeme: regex.Match[str]) -> bool:
    has_no_tilde = lexeme["slop"] is None if lexeme["phrase"] else bool(lexeme["word"]) and "~" not in lexeme[0][1:]
    return has_no_tilde and not WILDCARD.search(lexeme[0])


def _mistake(lexeme: regex.Match[str], problem: str) -> OcrdexError:
    return OcrdexError(f"In the query, {lexeme[0][:40]} at character {lexeme.start() + 1} {problem}")


class _Parser:
    def __init__(self, lexemes: list[regex.Match[str]]) -> None:
        self._rest = iter(lexemes)
        self._last = lexemes[0]
        self.next: regex.Match[str] | None = next(self._rest)

    def any_of(self, field: str | None, depth: int) -> Node:
        parts = [self._all_of(field, depth)]
        while self._takes("OR"):
            parts.append(self._all_of(field, depth))
        # In a list of one each, so that a stop word among them is still searched.
        return Group(optional=tuple(Group(required=(part,)) for part in parts)) if parts[1:] else parts[0]

    def _all_of(self, field: str | None, depth: int) -> Node:
        parts = [self._list(field, depth)]
        while self._takes("AND"):
            parts.append(self._list(field, depth))
        return Group(required=tuple(parts)) if parts[1:] else parts[0]

    def _list(self, field: str | None, depth: int) -> Node:
        """As in a plain query, any one of the words will do, and beside a phrase they only help the ranking."""
        required, optional, excluded, needs_optional = list[Node](), list[Node](), list[Node](), True
        while self.next is not None and self.next[0] not in ("AND", "OR", ")"):
            if self._takes("NOT") or (self.next["sign"] and self._takes("-")):
                excluded.append(self._item(field, depth))
                continue
            is_required = bool(self.next["sign"]) and self._takes("+")
            is_filter = self.next is not None and bool(self.next["field"])
            item = self._item(field, depth)
            if is_required or (isinstance(item, Words) and item.is_quoted and not is_filter):
                is_required, needs_optional = True, False
            (required if is_required or is_filter else optional).append(item)
        if not (required or optional or excluded):
            raise self._nothing_here()
        return Group(tuple(required), tuple(optional), tuple(excluded), needs_optional)

    def _item(self, field: str | None, depth: int) -> Node:
        if self.next is None or self.next["keyword"] or self.next["sign"] or self.next[0] == ")":
            raise self._nothing_here()
        lexeme = self._take()
        if depth >= _DEEPEST:
            raise _mistake(lexeme, f"lies within more than {_DEEPEST} brackets. Write it more simply.")
        if lexeme["field"]:
            return self._item(lexeme["field"], depth + 1)
        if lexeme["bracket"]:
            inside = self.any_of(field, depth + 1)
            if not self._takes(")"):
                raise _mistake(lexeme, "is never closed. Add ) where the group ends.")
            return inside
        if lexeme["open_quote"]:
            raise _mistake(lexeme, "is never closed. Add a quotation mark where the phrase ends.")
        if lexeme["range"]:
            return Words(f"{lexeme['low'].strip('* ')}..{lexeme['high'].strip('* ')}", field)
        if lexeme["phrase"]:
            return Words(lexeme["quoted"], field, True, _slop_of(lexeme))
        if "~" in lexeme[0][1:]:
            raise _mistake(lexeme, 'has a ~, which belongs after a phrase: "lifeboat roof"~5. Misreadings need none.')
        return Words(lexeme[0], field)

    def _nothing_here(self) -> OcrdexError:
        if (
            self.next is not None
            and self.next[0] in ("AND", "OR")
            and (self._last is self.next or self._last[0] == "(")
        ):
            return _mistake(self.next, "needs a word before it. Add one, or write it in small letters.")
        if self.next is self._last:
            return _mistake(self._last, "closes no bracket. Open one before it, or leave it out.")
        return _mistake(self._last, "needs a word after it. Add one, or leave it out.")

    def _take(self) -> regex.Match[str]:
        assert self.next is not None
        self._last, self.next = self.next, next(self._rest, None)
        return self._last

    def _takes(self, text: str) -> bool:
        return self.next is not None and self.next[0] == text and bool(self._take())


def _slop_of(phrase: regex.Match[str]) -> int | None:
    slop = phrase["slop"]
    if slop is not None and not (slop.isdecimal() and len(slop) < 10 and int(slop) <= _FARTHEST):
        raise _mistake(phrase, f"needs after its ~ the most words that may stand between, from 0 to {_FARTHEST:,}.")
    return None if slop is None else int(slop)
