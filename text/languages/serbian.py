"""Serbian, which is written in two scripts. wordfreq lists its words with Croatian's, in Latin letters."""

import re

from ocrdex.text.languages.base import Language
from ocrdex.text.languages.croatian import Croatian

_DIGRAPHS = {"lj": "љ", "nj": "њ", "dž": "џ"}
_DIGRAPH = re.compile("|".join(_DIGRAPHS))
_LETTERS = str.maketrans("abvgdđežzijklmnoprstćufhcčš", "абвгдђежзијклмнопрстћуфхцчш")
_CYRILLIC = re.compile("[\u0400-\u045f]+")


def in_cyrillic(word: str) -> str:
    """A lower-case word in Cyrillic, or nothing if it has a letter that Serbian lacks."""
    written = _DIGRAPH.sub(lambda match: _DIGRAPHS[match[0]], word).translate(_LETTERS)
    return written if _CYRILLIC.fullmatch(written) else ""


class Serbian(Language):
    stop_words = Croatian.stop_words | frozenset(map(in_cyrillic, Croatian.stop_words))
