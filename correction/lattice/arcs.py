"""The compiled lattice: one record an arc, ordered by first token."""

import numpy as np
from numpy.typing import NDArray

MOST_WORDS = 3
LONGEST_TEXT = 36

# What an arc does with its tokens.
KEEP, DROP, KNOWN, OOV_WORD, BRIDGE, GLYPH = range(6)

ARC = np.dtype(
    [
        ("hashes", "i8", MOST_WORDS),
        ("oov_costs", "f4", MOST_WORDS),  # of each word under the character model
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
