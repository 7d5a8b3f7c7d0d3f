"""What is asked of a transformer, whichever library runs it."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats32, Ints

_UNSEEN = -1e9  # added to an attention score

Past = Sequence[Any]  # what a network keeps of the tokens that it has read


class Traits(NamedTuple):
    is_masked: bool
    opening: list[int]  # the tokens around a text
    closing: list[int]
    mask: int
    first_position: int
    positions: int  # the most that a text can have
    needs_space: bool  # whether a word needs a space before it to be tokenised as in running text
    branches: bool  # whether it obeys an attention mask and positions, as recurrent and ALiBi models do not


class Network(Protocol):
    def run(self, embeddings: Floats32, positions: Ints, visible: Bools, past: Past) -> tuple[Floats32, Past]:
        """The input of the output layer for each token. `visible` is [token, past and present token]."""


def attention_mask(visible: Bools) -> Floats32:
    return np.where(visible, np.float32(0), np.float32(_UNSEEN))[None, None]
