"""The compiled lattice: one record an arc, ordered by first token."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Bools, Ints

MOST_TOKENS = 4  # that one arc reads; OCR seldom breaks a word into more pieces
MOST_WORDS = 3
LONGEST_TEXT = 36

# What an arc does with its tokens: leaves one, removes one as noise, reads them as words of the lexicon or as one that
# is out of vocabulary, joins the halves of a word across a stray token, or reads one as a word printed as one glyph.
KEEP, DROP, KNOWN, OOV_WORD, BRIDGE, GLYPH = range(6)

ARC = np.dtype(
    [
        ("hashes", "i8", MOST_WORDS),
        ("oov_costs", "f4", MOST_WORDS),  # of each word, were it out of vocabulary
        ("first", "i4"),
        ("last", "i4"),  # exclusive
        ("cost", "f4"),  # under the channel
        ("prior", "f4"),  # cost of the words without context
        ("text", "u1", LONGEST_TEXT),  # symbols of the words, except for KEEP
        ("length", "u1"),
        ("size", "u1"),  # in words
        ("kind", "u1"),
        ("edits", "u1"),
        ("lead", "u1"),  # marks before and after the tokens that the words take for letters
        ("trail", "u1"),
    ],
    align=True,
)

Arcs = NDArray[np.void]


def has_word(arcs: Arcs) -> Bools:
    """Which places of `hashes` and `oov_costs` are used."""
    return np.asarray(np.arange(MOST_WORDS) < arcs["size"][:, None])


def word_starts(arcs: Arcs) -> Ints:
    """Where each arc's words start among those of all."""
    return np.asarray(np.cumsum(arcs["size"], dtype=np.int64) - arcs["size"])


def tokens_of(first: Ints, last: Ints) -> Iterator[tuple[Ints, Bools]]:
    """The first, second, ... token of each arc, and whether the arc reaches that far."""
    return ((np.minimum(first + step, last - 1), first + step < last) for step in range(MOST_TOKENS))
