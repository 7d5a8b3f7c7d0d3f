"""The places over which a lattice runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import UNITS, Floats, Ints, in_units
from ocrdex.text.seeds import text_hash


class TokenRow:
    """The tokens of several texts, or pages, in a row. An empty token stands before each text and after the last.

    Arcs run between the gaps of this row. For fusion its items are the steps between the versions' nodes.
    """

    def __init__(self, texts: Sequence[str], openings: Ints, places: Ints | None = None) -> None:
        """`openings` are the empty tokens. `places` count from a text's opening, in tokens unless they are given."""
        self.texts, self.openings = texts, openings
        self.page_of = np.repeat(np.arange(len(openings)), np.diff(openings, append=openings[-1] + 1))
        self.in_address = np.zeros(len(self), bool)
        if places is None:
            places = np.arange(len(self)) - openings[self.page_of]
        # One of 64 bits for each token, by which a count table can leave it out. A merge or a split moves a word by a
        # token, so queries leave out the neighbours' slots too.
        places = places + np.array([*map(text_hash, texts), 0])[self.page_of]
        self.slots, after, before = (np.int64(1) << ((places + step) % 64) for step in (0, 1, -1))
        self.near_slots = self.slots | after | before
        self.near_slots[openings] = 0  # never counted; and an opening ends one text, which the next must not sway

    def __len__(self) -> int:
        return len(self.page_of)

    def around(self, values: Floats, window: int) -> Floats:
        """For each token, the sum over the `window` others on either side that are on its page."""
        units = in_units(values)
        sums, places = np.concatenate([[0], np.cumsum(units)]), np.arange(len(self))
        limits = np.append(self.openings, len(self))
        starts = np.maximum(places - window, limits[self.page_of])
        ends = np.minimum(places + window + 1, limits[self.page_of + 1])
        return np.asarray((sums[ends] - sums[starts] - units) / UNITS)


class PageWords(NamedTuple):
    """The words that are sure in some texts, each with the number of its text."""

    texts: Sequence[str]
    pages: Ints
    hashes: Ints
