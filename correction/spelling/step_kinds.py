"""What the change of one letter says about its cause."""

from functools import lru_cache

import numpy as np

from ocrdex.correction.alignment.characters import is_word_character
from ocrdex.correction.channel.look_alikes import confused_with
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.lexicon.automata import OTHER, SPACE, Symbols
from ocrdex.correction.spelling.sounds import may_stand_for

# The first two are no misreadings. Of the others, a look-alike, a mark and a digit are blatant: no author wrote them.
# A space, a letter more or less, and one of like sound might be the author's. What is left is wild.
SPELLED, CLITIC, LOOK_ALIKE, NO_LETTER, SPACING, AUTHORLY, WILD = range(7)


@lru_cache(maxsize=16)
def misreading_kinds(characters: str) -> Symbols:
    """[printed, seen], for the symbols of an alphabet."""
    kinds, symbols = np.full((256, 256), WILD, np.uint8), {c: symbol for symbol, c in enumerate(characters)}
    kinds[NOTHING, :] = kinds[:, NOTHING] = AUTHORLY
    for symbol, character in enumerate(characters):
        kinds[symbol, [symbols[other] for other in may_stand_for(character, characters)]] = AUTHORLY
        kinds[symbol, [symbols[other] for other in confused_with(character) if other in symbols]] = LOOK_ALIKE
    marks = [symbol for c, symbol in symbols.items() if symbol > NOTHING and (c.isdigit() or not is_word_character(c))]
    kinds[:, [OTHER, *marks]] = NO_LETTER
    kinds[SPACE, :] = kinds[:, SPACE] = SPACING
    return kinds
