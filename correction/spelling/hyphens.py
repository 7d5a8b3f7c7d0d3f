"""Tells a line-end hyphen that was left inside a line from a hyphen that the author wrote."""

from ocrdex.correction.lexicon.frequencies import frequencies
from ocrdex.correction.lexicon.lexicon import Lexicon


def is_broken_word(seen: str, word: str, lexicon: Lexicon) -> bool:
    """Whether a word is commoner than the rarer of the halves that it was seen in: so is lor-gnette, but not to-day."""
    first, hyphen, second = seen.partition("-")
    if not (hyphen and first.isalnum() and second.isalnum()) or " " in word or second.istitle():
        return False
    whole, *halves = frequencies([word, *map(lexicon.language.fold, (first, second))], lexicon)
    return bool(whole > min(halves) or min(halves) == 0)
