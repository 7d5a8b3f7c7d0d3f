"""Halves of hyphenated words that lie apart. Alone, or joined to what happens to follow, each looks misread."""

from bisect import bisect_right
from collections.abc import Callable, Iterable

from ocrdex.text.document import Half
from ocrdex.text.tokens import tokenize


def letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def clear_of(text: str, halves: Iterable[Half]) -> Callable[[int, int], bool]:
    """A test of whether a span keeps clear of the halves, and of the tokens that they are part of.

    A half whose token is the whole word, as across a bare page break, is no obstacle.
    """
    halves = sorted(halves)
    tokens = list(tokenize(text)) if halves else []
    obstacles: list[tuple[int, int]] = []
    for half in halves:
        place = bisect_right(tokens, half.end - 1, key=lambda token: token.start) - 1
        if place < 0 or tokens[place].end <= half.start:
            continue
        token = tokens[place]
        is_joined = token.start < half.start or token.end > half.end
        if not (is_joined and letters(token.text) in letters(half.word or token.text)):
            obstacles.append((min(half.start, token.start), max(half.end, token.end)))

    def is_clear(start: int, end: int) -> bool:
        following = bisect_right(obstacles, start, key=lambda obstacle: obstacle[1])
        return following == len(obstacles) or end <= obstacles[following][0]

    return is_clear
