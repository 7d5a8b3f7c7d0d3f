"""Fonts for the typesetter: by file, by family name, or by the letters that they have."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

from ocrdex.text.errors import InputError, OcrdexError

# Matplotlib ships these, so the default pages look the same on every machine. The second has Arabic and Hebrew.
_BUNDLED = ("DejaVuSerif.ttf", "DejaVuSans.ttf")


def find_font(name: str) -> str:
    """The file of a font, given as a path or as an installed family such as "Liberation Serif"."""
    if os.path.isfile(name):
        _characters(name)
        return name
    families = _installed_families()
    for family, path in families.items():
        if family.casefold() == name.casefold():
            return path
    from difflib import get_close_matches

    similar = ", ".join(get_close_matches(name, families, n=5, cutoff=0.4)) or "DejaVu Serif"
    raise OcrdexError(f"no font file or installed font is called {name!r}. Give a .ttf or .otf file, or try: {similar}")


def font_for(text: str) -> str:
    """The first font that has nearly all the letters of `text`, or else the one that has the most."""
    letters = Counter(filter(str.isalpha, text))
    lacking: dict[str, int] = {}
    for path in _candidates():
        lacking[path] = sum(letters[letter] for letter in missing_characters(path, "".join(letters)))
        if lacking[path] <= letters.total() // 100:
            return path
    return min(lacking, key=lacking.__getitem__)


def missing_characters(path: str, text: str) -> set[str]:
    """The visible characters of `text` that the font would print as empty boxes."""
    return {c for c in set(text) - _characters(path) if c.isprintable() and not c.isspace()}


def _candidates() -> Iterator[str]:
    yield from (str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)) for name in _BUNDLED)
    yield from _installed_families().values()


@cache
def _characters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    except (RuntimeError, OSError) as error:
        raise InputError(path, "this is not a font. Give a .ttf or .otf file, or a family name") from error


@cache
def _installed_families() -> dict[str, str]:
    """Each family's most regular face."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # Matplotlib stores its list at its first use, and never looks for newer fonts.
    for path in set(findSystemFonts()).difference(face.fname for face in fontManager.ttflist):
        with suppress(RuntimeError, OSError, ValueError):  # damaged, or of bitmaps only
            fontManager.addfont(path)
    plainest_last = sorted(
        (face for face in fontManager.ttflist if os.path.exists(face.fname) and "last resort" not in face.name.lower()),
        key=lambda face: (face.style == "normal", face.stretch == "normal", face.weight in (400, "normal"), face.fname),
    )
    return dict(sorted({face.name: face.fname for face in plainest_last}.items()))
