"""Several texts as one row of tokens, with what the decoder needs to know of each token and gap."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Bools, Ints, take_groups
from ocrdex.correction.base.hashing import START, hash_words
from ocrdex.correction.lattice.token_row import TokenRow
from ocrdex.correction.lexicon.automata import Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs
from ocrdex.correction.lexicon.vocabulary import script_of
from ocrdex.correction.lm.class_model import word_classes
from ocrdex.text.document import Document
from ocrdex.text.passages import grouped
from ocrdex.text.tokenized_text import TokenizedText, marks_after, marks_before, squeeze

# Shapes of tokens.
LOWER, TITLE, UPPER, MIXED, NUMBER, WITH_DIGITS, BOUNDARY = range(7)
# Kinds of gaps. Those from HYPHEN on have no white space.
SPACE, LINE, PARAGRAPH, COMMA, STOP, OPEN_HYPHEN, MARKS, ODD_MARKS, HYPHEN, APOSTROPHE, TIGHT, ODD_TIGHT = range(12)
# How unlikely each is between two true words. An arc that crosses a gap has explained it otherwise.
GAP_COSTS = np.array([0, 0, 0, 2, 2, 6, 3, 6, 4, 4, 6, 8], np.float32)

_NUMBER_COST = 8.0  # nats, as of a fairly common word: the OOV model knows only letters
_ADDRESS = re.compile(r"(?<!\S)\S{0,200}?(?:://|www\.|\w@\w[\w-]*\.\w|\.(?:com|org|net|edu|gov)\b)\S*")
_LONG_NUMBER = re.compile(r"\d{3}")
_COIN = re.compile(r"\d{1,2}[sd]")
_ORDINARY = set(",.;:?!\"'()[]-—–‘’“”„«»،؛؟/% ")


class Gap(NamedTuple):
    kind: int
    inside: str  # as an arc that crosses it sees it
    ending: str  # marks that the token before it may own
    opening: str  # and the token after it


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
    return Gap(kind, inside, ending, marks_before(gap, False))


def shape_of(token: str) -> int:
    if not token.isalpha() and any(map(str.isdigit, token)):
        return NUMBER if token.isdigit() else WITH_DIGITS
    if token.islower() or token == token.lower():
        return LOWER if token else BOUNDARY
    return TITLE if token[1:] == token[1:].lower() else UPPER if token.isupper() else MIXED


class Batch(TokenRow):
    """`gaps[i]` follows token i. Arrays named for types are indexed by `types`; the others run along the tokens."""

    def __init__(self, passages: Sequence[Document], lexicon: Lexicon, keep: Set[str] = frozenset()) -> None:
        self.passages, self.pages = passages, [TokenizedText(passage.contents) for passage in passages]
        sizes = [len(page.gaps) for page in self.pages]
        super().__init__([passage.contents for passage in passages], np.cumsum([0, *sizes]))
        self.type_texts, self.types = _number(["", *page.tokens] for page in [*self.pages, TokenizedText("")])
        gap_texts, self.gaps = _number(_padded(page.gaps) for page in [*self.pages, TokenizedText("")])
        self.gap_types = [describe_gap(gap) for gap in gap_texts]
        self.gap_kinds = np.array([gap.kind for gap in self.gap_types])[self.gaps]

        self.type_words = [lexicon.language.fold(text) for text in self.type_texts]
        self.type_hashes = hash_words(self.type_words)
        self.type_hashes[0] = START
        type_shapes = np.array([shape_of(text) for text in self.type_texts])
        self.type_oov_costs = oov_costs(lexicon.oov, *lexicon.alphabet.encode(self.type_words))
        self.type_oov_costs[type_shapes == NUMBER] = _NUMBER_COST
        self.classes = np.where(self.types == 0, START, word_classes(self.type_words, lexicon.language)[self.types])
        marks = (getattr(gap, side) for side in ("opening", "inside", "ending") for gap in self.gap_types)
        pieces = (
            text if text.isascii() else seen_form(text, lexicon.language)[0] for text in (*self.type_texts, *marks)
        )
        self._pieces = lexicon.alphabet.encode([*pieces, "- "])
        self.shapes = type_shapes[self.types]
        self.lengths = np.array([len(word) for word in self.type_words])[self.types]

        is_latin = lexicon.script == "LATIN"
        kept = [
            not word
            or word in keep
            or _LONG_NUMBER.search(word) is not None
            or not ((is_latin and word.isascii()) or script_of(word) in ("", lexicon.script))
            for word in self.type_words
        ]
        self.in_address = self._addresses()
        self.protected = np.array(kept)[self.types] | self._numbers() | self._abbreviations() | self.in_address

    def offsets(self, page: int) -> tuple[Ints, Ints]:
        """Where the tokens of a page start and end in its text."""
        lengths = np.empty(2 * len(self.pages[page].gaps) - 1, np.int64)
        lengths[::2], lengths[1::2] = list(map(len, self.pages[page].gaps)), list(map(len, self.pages[page].sources))
        ends = np.cumsum(lengths)
        return ends[:-1:2], ends[1::2]

    def spans(self, firsts: Ints, size: int) -> list[str]:
        """The `size` tokens from each of `firsts`, with the marks that may be theirs."""
        columns = [[self.gap_types[gap].opening for gap in self.gaps[firsts - 1].tolist()]]
        for token in range(size):
            columns.append([self.type_texts[number] for number in self.types[firsts + token].tolist()])
            gaps = (self.gap_types[gap] for gap in self.gaps[firsts + token].tolist())
            columns.append([gap.inside if token + 1 < size else gap.ending for gap in gaps])
        return list(map("".join, zip(*columns, strict=True)))

    def span_symbols(self, firsts: Ints, size: int) -> tuple[Symbols, Ints]:
        """`spans` as the channel sees them, and where each starts."""
        types, gaps = len(self.type_texts), len(self.gap_types)
        columns = [types + self.gaps[firsts - 1]]
        for token in range(size):
            columns += (
                self.types[firsts + token],
                types + gaps * (1 if token + 1 < size else 2) + self.gaps[firsts + token],
            )
        return self._joined_pieces(columns)

    def bridge_symbols(self, firsts: Ints) -> tuple[Symbols, Ints]:
        """The same for each of these tokens and the next but one, with a hyphen between them."""
        hyphens = np.full(len(firsts), len(self._pieces[1]) - 2)
        return self._joined_pieces([self.types[firsts], hyphens, self.types[firsts + 2]])

    def _joined_pieces(self, columns: Sequence[Ints]) -> tuple[Symbols, Ints]:
        symbols, offsets = take_groups(*self._pieces, np.column_stack(columns).ravel())
        return symbols, offsets[:: len(columns)].copy()

    def _numbers(self) -> Ints:
        """No context can tell one number from another. One or two digits on their own may still be a misread word."""
        is_number = self.shapes == NUMBER
        linked = is_number & np.roll(is_number, -1) & (self.gap_kinds >= HYPHEN)
        priced = np.array([gap.inside[-1:] in "$£€#§" for gap in self.gap_types])[np.roll(self.gaps, 1)]
        percent = np.array([gap.inside[:1] in "%°" for gap in self.gap_types])[self.gaps]
        return np.asarray(is_number & (linked | np.roll(linked, 1) | priced | percent))

    def _abbreviations(self) -> Bools:
        """Such as H.M.S., e.g. and the 1s. 6d. of old prices, which look like words with a stray mark or digit."""
        stop_follows = np.array([gap.inside[:1] == "." for gap in self.gap_types])[self.gaps]
        is_letter, is_capital = (self.lengths == 1) & (self.shapes != NUMBER), self.shapes == TITLE
        linked = is_letter & np.roll(is_letter, -1) & stop_follows & (self.gap_kinds == TIGHT)
        linked &= np.roll(stop_follows, -1) | (is_capital & np.roll(is_capital, -1))
        is_coin = np.array([_COIN.fullmatch(text) is not None for text in self.type_texts])[self.types]
        return np.asarray(linked | np.roll(linked, 1) | (is_coin & stop_follows))

    def _addresses(self) -> Ints:
        inside = np.zeros(len(self), bool)
        for number, page in enumerate(self.pages):
            if any(sign in page.text for sign in ("://", "www.", "@", ".com", ".org", ".net", ".edu", ".gov")):
                starts = self.offsets(number)[0]
                for match in _ADDRESS.finditer(page.text):
                    first, last = np.searchsorted(starts, match.span()) + self.openings[number] + 1
                    inside[first:last] = True
        return inside


def make_batches(passages: Iterable[Document], lexicon: Lexicon, keep: Set[str] = frozenset()) -> list[Batch]:
    return [Batch(group, lexicon, keep) for group in grouped(passages, lambda passage: len(passage.contents))]


def _padded(gaps: list[str]) -> list[str]:
    return [" " + gaps[0], *gaps[1:-1], gaps[-1] + " "] if len(gaps) > 1 else [" "]


def _number(groups: Iterable[list[str]]) -> tuple[list[str], Ints]:
    ids: dict[str, int] = defaultdict(count().__next__)
    numbers: list[int] = []
    for group in groups:
        numbers += map(ids.__getitem__, group)
    return list(ids), np.array(numbers, np.int64)
