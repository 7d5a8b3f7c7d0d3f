"""Several texts as one row of tokens, with what the decoder needs to know of each token and gap."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from itertools import count

import numpy as np

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Bools, Ints, take_groups
from ocrdex.correction.base.hashing import START, hash_words
from ocrdex.correction.candidates import guards
from ocrdex.correction.candidates.shields import shielded_spans
from ocrdex.correction.candidates.token_kinds import NUMBER, describe_gap, shape_of
from ocrdex.correction.lattice.token_row import TokenRow
from ocrdex.correction.lexicon.automata import Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs
from ocrdex.correction.lm.class_model import word_classes
from ocrdex.text.document import Document
from ocrdex.text.letters import for_look_up
from ocrdex.text.markup import Span
from ocrdex.text.passages import grouped
from ocrdex.text.tokenized_text import TokenizedText

_NUMBER_COST = 8.0  # nats, as of a fairly common word: the OOV model knows only letters
_ADDRESS = re.compile(r"(?<!\S)\S{0,200}?(?:://|www\.|\w@\w[\w-]*\.\w|\.(?:com|org|net|edu|gov)\b)\S*")


class Batch(TokenRow):
    """`gaps[i]` follows token i. Arrays named for types are indexed by `types`; the others run along the tokens."""

    def __init__(
        self, passages: Sequence[Document], lexicon: Lexicon, keep: Set[str] = frozenset(), shields: bool = True
    ) -> None:
        """Without `shields`, the passages are loose words or chunks, in which no markup is looked for."""
        self.passages, self.pages = passages, [TokenizedText(passage.contents) for passage in passages]
        sizes = [len(page.gaps) for page in self.pages]
        super().__init__([passage.contents for passage in passages], np.cumsum([0, *sizes]))
        self.type_texts, self.types = _number(["", *page.tokens] for page in [*self.pages, TokenizedText("")])
        gap_texts, self.gaps = _number(_padded(page.gaps) for page in [*self.pages, TokenizedText("")])
        self.gap_types = [describe_gap(gap) for gap in gap_texts]
        self.gap_kinds = np.array([gap.kind for gap in self.gap_types])[self.gaps]

        language = lexicon.language
        plain = [for_look_up(text, language) for text in self.type_texts]
        self.type_words = list(map(language.fold, plain))
        # As the index folds them, which differs for a few letters.
        self.type_terms = self.type_words if plain == self.type_texts else list(map(language.fold, self.type_texts))
        self.type_hashes = hash_words(self.type_words)
        self.type_hashes[0] = START
        type_shapes = np.array([shape_of(text) for text in self.type_texts])
        self.type_oov_costs = oov_costs(lexicon.oov, *lexicon.alphabet.encode(self.type_words))
        self.type_oov_costs[type_shapes == NUMBER] = _NUMBER_COST
        self.classes = np.where(self.types == 0, START, word_classes(self.type_words, lexicon.language)[self.types])
        marks = (getattr(gap, side) for side in ("opening", "inside", "ending") for gap in self.gap_types)
        pieces = (text if text.isascii() else seen_form(text, lexicon.language)[0] for text in (*plain, *marks))
        self._pieces = lexicon.alphabet.encode([*pieces, "- "])
        self.shapes = type_shapes[self.types]
        self.lengths = np.array([len(word) for word in self.type_words])[self.types]

        for number, text in enumerate(self.texts):  # nothing is learned from a shielded span, as from an address
            if spans := _address_spans(text) + (shielded_spans(text) if shields else []):
                self.in_address[self.openings[number] + 1 : self.openings[number + 1]] = self.within(number, spans)
        self.protected = guards.protected(self, lexicon, keep) | self.in_address
        self.undroppable = guards.undroppable(self) | self.protected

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

    def within(self, page: int, spans: Sequence[Span]) -> Bools:
        """Which tokens of a page reach into any of these spans of its text."""
        inside = np.zeros(len(self.pages[page].tokens), bool)
        if spans:
            starts, ends = self.offsets(page)
            firsts = np.searchsorted(ends, [start for start, _ in spans], "right")
            lasts = np.searchsorted(starts, [end for _, end in spans])
            for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
                inside[first:last] = True
        return inside


def _address_spans(text: str) -> list[Span]:
    signs = ("://", "www.", "@", ".com", ".org", ".net", ".edu", ".gov")
    return [match.span() for match in _ADDRESS.finditer(text)] if any(sign in text for sign in signs) else []


def make_batches(passages: Iterable[Document], lexicon: Lexicon, keep: Set[str] = frozenset()) -> list[Batch]:
    """For learning only: a channel that never saw a stray digit or capital go would underrate all noise."""
    batches = [Batch(group, lexicon, keep) for group in grouped(passages, lambda passage: len(passage.contents))]
    for batch in batches:
        batch.undroppable = batch.in_address | (batch.protected & ~guards.may_be_specks(batch))
    return batches


def _padded(gaps: list[str]) -> list[str]:
    return [" " + gaps[0], *gaps[1:-1], gaps[-1] + " "] if len(gaps) > 1 else [" "]


def _number(groups: Iterable[list[str]]) -> tuple[list[str], Ints]:
    ids: dict[str, int] = defaultdict(count().__next__)
    numbers: list[int] = []
    for group in groups:
        numbers += map(ids.__getitem__, group)
    return list(ids), np.array(numbers, np.int64)
