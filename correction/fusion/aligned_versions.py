"""The nodes that several versions share: one wherever any of them ends a word."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.alignment.versions import align_versions
from ocrdex.correction.base.arrays import Bools, Ints, ranges
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.fusion.columns import align_columns
from ocrdex.correction.lattice.arcs import LONGEST_TEXT
from ocrdex.correction.lattice.token_row import TokenRow
from ocrdex.correction.lexicon.automata import OTHER, SPACE, Symbols
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.text.document import Document

Versions = Sequence[Document]  # of one text; a version that lacks it has empty contents

_MOST_MARKS = 3  # on each side of a gap's last space


class _Symbols(NamedTuple):
    letters: Symbols  # each token folded, and a space
    token_starts: Ints
    seen: Symbols  # each token as the channel sees it, between its marks
    places: Ints  # of each of `letters` in `seen`


class AlignedVersions(TokenRow):
    """A batch of texts in every version. Step n runs from node n to node n + 1.

    Token t of version v runs from node `starts[v][t]` to `ends[v][t]`. Between nodes a and b, that version read
    `seen[cuts[a, v] : cuts[b, v]]`.
    """

    def __init__(self, texts: Sequence[Versions], lexicon: Lexicon, keep: Set[str] = frozenset()) -> None:
        self.batches = [Batch(passages, lexicon, keep) for passages in zip(*texts, strict=True)]
        versions = [_symbols(batch, lexicon) for batch in self.batches]
        self.letters = np.concatenate([version.letters for version in versions])
        shifts = np.cumsum([0, *(len(version.letters) for version in versions)])
        self.token_starts = [version.token_starts + shift for version, shift in zip(versions, shifts, strict=False)]
        slots = _word_slots(self.batches)
        bounds = np.column_stack([starts[column] for starts, column in zip(self.token_starts, slots.T, strict=True)])
        self.columns = align_columns(self.letters, bounds)

        self.node_columns = np.append(0, np.flatnonzero((self.columns == SPACE).any(axis=1)) + 1)
        self.seen = np.concatenate([version.seen for version in versions])
        self.starts: list[Ints] = []
        self.ends: list[Ints] = []
        cuts, shift = [], 0
        for version, column in zip(versions, self.columns.T, strict=True):
            filled = np.flatnonzero(column != NOTHING)
            self.starts.append(np.searchsorted(self.node_columns, filled[version.token_starts[:-1]], "right") - 1)
            self.ends.append(np.searchsorted(self.node_columns, filled[version.token_starts[1:] - 1] + 1))
            cuts.append(version.places[np.searchsorted(filled, self.node_columns)] + shift)
            shift += len(version.seen)
        self.cuts = np.column_stack(cuts)

        super().__init__(self.batches[0].texts, self.starts[0][self.batches[0].openings])
        self.has_page = np.column_stack([np.append(np.diff(batch.openings) > 1, False) for batch in self.batches])
        self.silences = self._silences()
        self._unknown = [np.append(0, np.cumsum(~lexicon.lists(b.type_hashes)[b.types])) for b in self.batches]

    def units(self, version: int, nodes: Ints) -> Iterator[tuple[int, int, int, int]]:
        """Divide a path where it passes between two tokens of a version: first and last arc, first and last token."""
        before = np.searchsorted(self.ends[version], nodes, "right")
        clear = np.flatnonzero(before == np.searchsorted(self.starts[version], nodes))
        places, tokens = clear.tolist(), before[clear].tolist()
        return zip(places, places[1:], tokens, tokens[1:], strict=False)

    def reads_words(self, firsts: Ints, lasts: Ints) -> Bools:
        """[span, version]: whether the version has tokens between two nodes, and all of them are listed words."""
        columns = []
        for starts, ends, unknown in zip(self.starts, self.ends, self._unknown, strict=True):
            low, high = np.searchsorted(ends, firsts, "right"), np.searchsorted(starts, lasts)
            columns.append((high > low) & (unknown[high] == unknown[low]))
        return np.column_stack(columns)

    def _silences(self) -> Ints:
        """[step, version]: the length in steps of the stretch around it in which that version read nothing."""
        silent = np.diff(self.cuts, axis=0) == 0
        runs = np.cumsum(~silent, axis=0)
        lengths = [np.bincount(run, quiet)[run] * quiet for run, quiet in zip(runs.T, silent.T, strict=True)]
        return np.column_stack(lengths).astype(np.int64)


def _word_slots(batches: Sequence[Batch]) -> Ints:
    """[slot, version]: the first token of each slot, and a last row of totals."""
    words = [[batch.type_words[number] for number in batch.types.tolist()] for batch in batches]
    openings = np.column_stack([batch.openings for batch in batches])
    rows = []
    for opening, closing in zip(openings[:-1].tolist(), openings[1:].tolist(), strict=True):
        texts = [own[first + 1 : last] for own, first, last in zip(words, opening, closing, strict=True)]
        firsts = [[-1] * len(batches), *([part.start for part in slot] for slot in align_versions(texts))]
        rows.append(np.array(firsts, np.int64) + opening + 1)
    return np.concatenate([*rows, openings[-1:], openings[-1:] + 1])


def _symbols(batch: Batch, lexicon: Lexicon) -> _Symbols:
    forms = [seen_form(text, lexicon.language) for text in batch.type_texts]
    # A ligature can unfold into several words, and a space here must mean the end of a token.
    seen, folded = ([form[side][:LONGEST_TEXT].replace(" ", "\0") for form in forms] for side in (0, 1))
    endings, openings = zip(*(_divide(gap.inside) for gap in batch.gap_types), strict=True)

    symbols, offsets = lexicon.alphabet.encode([f"{word} " for word in folded])
    lengths = np.diff(offsets)[batch.types]
    letters, token_starts = symbols[ranges(offsets[batch.types], lengths)], np.append(0, np.cumsum(lengths))

    symbols, offsets = lexicon.alphabet.encode([*openings, *endings, *seen])
    marks = symbols[: offsets[2 * len(openings)]]
    marks[marks == OTHER] = lexicon.alphabet.encode(["\ufffd"])[0][0]
    pieces = np.column_stack([np.roll(batch.gaps, 1), 2 * len(openings) + batch.types, len(openings) + batch.gaps])
    sizes = np.diff(offsets)[pieces]
    piece_starts = np.append(0, np.cumsum(sizes.sum(axis=1)))
    places = np.append(ranges(piece_starts[:-1] + sizes[:, 0], lengths), 0)
    places[token_starts] = piece_starts
    return _Symbols(letters, token_starts, symbols[ranges(offsets[pieces.ravel()], sizes.ravel())], places)


def _divide(gap: str) -> tuple[str, str]:
    """What of a gap goes with the token before it, and what with the next."""
    before, space, after = gap.rpartition(" ")
    return (before[:_MOST_MARKS] + space, after[-_MOST_MARKS:]) if space else (gap[:_MOST_MARKS] or " ", "")
