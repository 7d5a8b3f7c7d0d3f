"""What decoding a sample shows of its spelling and its misreadings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Ints


class Observed(NamedTuple):
    """Pages are numbers that tell them apart."""

    changes: Sequence[tuple[int, str, str]]  # page, modern words, what was seen
    kept_pages: Ints  # of each token that was left as it stands
    kept_words: Ints
    tokens: int = 0
    wrong: float = 0.0  # how many of them are expected to be misread

    @classmethod
    def joined(cls, parts: Sequence["Observed"]) -> "Observed":
        nothing = np.zeros(0, np.int64)
        return cls(
            [change for part in parts for change in part.changes],
            np.concatenate([nothing, *(part.kept_pages for part in parts)]),
            np.concatenate([nothing, *(part.kept_words for part in parts)]),
            sum(part.tokens for part in parts),
            sum(part.wrong for part in parts),
        )
