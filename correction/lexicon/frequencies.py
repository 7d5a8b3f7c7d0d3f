"""How common words are, by what was known before the input was read."""

from collections.abc import Sequence

from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.lexicon.lexicon import Lexicon


def frequencies(words: Sequence[str], lexicon: Lexicon) -> Floats:
    """Of each folded word, its share of the language's list or of the model's clean text, whichever is more."""
    return lexicon.frequencies(hash_words(words))
