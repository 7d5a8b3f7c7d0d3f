"""A stretch of text that a pretrained model reads, and what can be asked about it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate, chain

from ocrdex.correction.base.arrays import Floats, Floats32
from ocrdex.correction.neural.output_layer import OutputLayer
from ocrdex.correction.neural.pretrained import Pretrained

Tokens = tuple[int, ...]


class Window(ABC):
    """`words` stand between spaces. A variant is another text for one of them, which may have spaces, or be empty."""

    def __init__(self, model: Pretrained, output: OutputLayer, words: Sequence[str]) -> None:
        self.model, self.output, self.words = model, output, words
        self.word_tokens = list(map(model.tokens, words))
        self.tokens: Tokens = tuple(chain.from_iterable(self.word_tokens))
        self.starts = [0, *accumulate(map(len, self.word_tokens))]
        self.spent = 0  # tokens that the network has read

    @abstractmethod
    def expectations(self, places: Sequence[int]) -> Floats32:
        """[place, usual token]: the log probability that the word there starts with the token."""

    @abstractmethod
    def scores(self, places: Sequence[int], variants: Sequence[Sequence[str]]) -> list[Floats]:
        """For each place, [variant, 2]: the log probability of the variant, and of the tokens after it.

        Only the differences at one place mean anything.
        """

    @abstractmethod
    def word_scores(self, places: Sequence[int]) -> Floats:
        """The log probability of the word at each place."""

    @abstractmethod
    def price(self, place: int, variant: str) -> int:
        """About how many tokens it takes to score a variant."""


def shared_ends(variants: Sequence[Tokens]) -> tuple[int, int]:
    """How many tokens all variants share at their start, and then at their end."""
    shortest = min(map(len, variants))
    head = next((at for at in range(shortest) if len({tokens[at] for tokens in variants}) > 1), shortest)
    rest = shortest - head
    return head, next((at for at in range(rest) if len({tokens[-1 - at] for tokens in variants}) > 1), rest)
