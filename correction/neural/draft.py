"""A lattice as a pretrained model is to see it: each arc as a piece of plain text."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import regex

from ocrdex.correction.base.arrays import Floats32
from ocrdex.correction.lattice.arcs import Arcs
from ocrdex.correction.neural.sites import Reading, Site
from ocrdex.text.languages.base import bare
from ocrdex.text.letters import with_umlauts
from ocrdex.text.tokens import LINE_BREAK_HYPHEN

_BROKEN_WORD = regex.compile(rf"(?<=[\p{{L}}\p{{M}}\p{{N}}])(?:{LINE_BREAK_HYPHEN.pattern})(?=[\p{{L}}\p{{N}}])")
_SPACES = regex.compile(r"\s+")
_LONGEST_PIECE = 80  # characters; a longer one is a rule or a row of dots


class Draft(ABC):
    """`arcs` grow by what is proposed. Page n has the sites that start from `openings[n]` to `openings[n + 1]`."""

    arcs: Arcs
    sites: list[Site]
    openings: list[int]

    @abstractmethod
    def piece(self, arc: int) -> str:
        """The arc's words as they would be printed, with their marks, and with any space before them."""

    def propose(self, sites: Sequence[Site], lifts: Floats32) -> None:  # noqa: B027
        """Add readings to the sites. `lifts` is [site, usual token]."""

    def may_drop(self, arc: int) -> bool:
        return True

    def text(self, reading: Reading) -> str:
        return "".join(self.piece(arc)[:_LONGEST_PIECE] for arc in reading.arcs)


@lru_cache(1 << 16)
def plain(text: str) -> str:
    """Without line breaks, ligatures and the long s, of which a model has seen little."""
    text = _SPACES.sub(" ", bare(with_umlauts(_BROKEN_WORD.sub("", text))))
    return text.encode(errors="replace").decode()


def cut(gap: str) -> int:
    """Where a gap is divided between its tokens: before its last white space, or else at its end."""
    for at in range(len(gap), 0, -1):
        if gap[at - 1].isspace():
            return len(gap[:at].rstrip())
    return len(gap)
