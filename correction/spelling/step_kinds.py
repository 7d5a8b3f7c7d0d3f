"""What the change of one letter says about its cause."""

from functools import lru_cache

import numpy as np

from ocrdex.correction.alignment.characters import is_word_character
from ocrdex.correction.channel.look_alikes import MARKS_READ_AS_LETTERS, confused_with
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.lexicon.automata import OTHER, SPACE, Symbols
from ocrdex.correction.spelling.sounds import may_stand_for

# The first two are no misreadings. The next three are blatant: a letter of the same shape, a mark or a digit, and a
# letter of the same shape that also sounds alike. A space, a letter more or less, and one that only sounds alike might
# be the author's. What is left is wild.
SPELLED, CLITIC, LOOK_ALIKE, NO_LETTER, TWIN, SPACING, AUTHORLY, WILD = range(8)


@lru_cache(maxsize=16)
def misreading_kinds(characters: str) -> Symbols:
    """[printed, seen], for the symbols of an alphabet."""
    kinds, symbols = np.full((256, 256), WILD, np.uint8), {c: symbol for symbol, c in enumerate(characters)}
    kinds[NOTHING, :] = kinds[:, NOTHING] = AUTHORLY
    for symbol, character in enumerate(characters):
        kinds[symbol, [symbols[other] for other in may_stand_for(character, characters)]] = AUTHORLY
        alike = [symbols[other] for other in confused_with(character) if other in symbols]
        kinds[symbol, alike] = np.where(kinds[symbol, alike] == AUTHORLY, TWIN, LOOK_ALIKE)
    marks = [symbol for c, symbol in symbols.items() if symbol > NOTHING and (c.isdigit() or not is_word_character(c))]
    kinds[:, [OTHER, *marks]] = NO_LETTER
    kinds[NOTHING, [symbols[letter] for letter in MARKS_READ_AS_LETTERS if letter in symbols]] = NO_LETTER
    kinds[SPACE, :] = kinds[:, SPACE] = SPACING
    return kinds
