"""Words as readers type them: the folding of index format 2.

A word has an exact form, which keeps its accents, and a loose one without them. Stems and n-grams are loose.
Stored indexes depend on these rules, so a change to them needs a new format.
"""

import unicodedata
from collections import defaultdict
from functools import cache

import regex

from ocrdex.text.languages import Language, get_language
from ocrdex.text.letters import for_look_up
from ocrdex.text.metadata import ascii_digits

# Korean has spaces, but writes its particles onto the word.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}ー]"
UNSPACED = regex.compile(_UNSPACED)
_PIECE = regex.compile(rf"{_UNSPACED}\p{{M}}*|(?:(?!{_UNSPACED}).)+")
# What decomposition leaves: ligatures, letters with a stroke, disused letters, and the variants of the Arabic script.
_VARIANTS = dict(
    pair.split(">")
    for pair in """æ>ae œ>oe ø>o đ>d ð>d þ>th ł>l ħ>h ŧ>t ŋ>n ı>i ꝛ>r ё>е ѐ>е ѝ>и ѣ>е ѳ>ф ѵ>и
    ک>ك ڪ>ك ی>ي ى>ي ے>ي ة>ه ۀ>ه ہ>ه ۃ>ه ھ>ه ە>ه آ>ا أ>ا إ>ا ٱ>ا""".split()  # noqa: SIM905
)
_UNTYPED = "ʻʼʾʿ\u093c"  # the glottal stops of transliterations, and the dot under a Devanagari letter
_ACCENTED = (*range(0xC0, 0x250), *range(0x386, 0x3CF), *range(0x1E00, 0x2000))  # Latin and Greek


def _loose_letters() -> dict[int, str]:
    bases = {code: unicodedata.normalize("NFD", chr(code))[0] for code in _ACCENTED if chr(code).islower()}
    table = {code: _VARIANTS.get(base, base) for code, base in bases.items() if base != chr(code)}
    return table | {ord(letter): plain for letter, plain in _VARIANTS.items()} | dict.fromkeys(map(ord, _UNTYPED), "")


_LOOSE = _loose_letters()


def loose(word: str) -> str:
    """Of a folded word."""
    return word if word.isascii() else word.translate(_LOOSE) or word


@cache
def letters_behind() -> dict[str, str]:
    """For each plain letter, the others that fold to it."""
    behind: dict[str, str] = defaultdict(str)
    for code, plain in _LOOSE.items():
        behind[plain] += chr(code)
    return dict(behind)


def pieces(word: str) -> list[str]:
    """Each character of a script without spaces has a position of its own, so that a phrase can begin anywhere."""
    return [word] if word.isascii() or not UNSPACED.search(word) else _PIECE.findall(word)


class Folding(Language):
    """A language with those rules."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self._base = base = get_language(code)
        self.right_to_left, self.prefixing, self.stop_words = base.right_to_left, base.prefixing, base.stop_words

    def fold(self, word: str) -> str:
        folded = self._base.fold(for_look_up(word, self))
        return folded if folded.isascii() else ascii_digits(folded)

    def stem(self, folded: str) -> str:
        return loose(self._base.stem(folded))

    def stems(self, folded: str) -> tuple[str, ...]:
        """A stemmer may need the accents to see an ending, so the word as typed without them can have another stem."""
        own, plain = self.stem(folded), loose(folded)
        if self.code == "ru":  # as it was written before 1918
            plain = plain.replace("і", "и").removesuffix("ъ") or plain
        return (own,) if plain == folded or (other := self.stem(plain)) == own else (own, other)


folding_of = cache(Folding)
