"""Where in a word an edit falls. Engines misread the ends of words otherwise than their middles."""

from numba.extending import register_jitable

POSITIONS = BEGIN, MIDDLE, FINAL = range(3)


@register_jitable
def position(begins: bool, ends: bool) -> int:
    """For Python and for kernels."""
    return BEGIN if begins else FINAL if ends else MIDDLE
