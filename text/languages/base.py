"""What ocrdex needs to know of a language, with defaults that serve any script."""

import re
import unicodedata

from ocrdex.text.languages.snowball import stemmer

# Accents that composition left over, Hebrew and Arabic vowel points, and invisible marks. The vowel signs of Indic
# scripts are letters in all but name, so they stay.
IGNORED = re.compile(
    "[\u00ad\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u0610-\u061a\u061c\u0640\u064b-\u065f\u0670\u06d6-\u06ed"
    "\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)


def bare(word: str) -> str:
    """The word in its own spelling and case, less ligatures, presentation forms, vowel points and invisible marks."""
    return word if word.isascii() else IGNORED.sub("", unicodedata.normalize("NFKC", word))


class Language:
    """The general Unicode fallback. Folded forms serve look-up and index terms, never output."""

    right_to_left = False
    prefixing = False  # whether grammar shows more in how a word begins than in how it ends
    stop_words: frozenset[str] = frozenset()  # folded

    def __init__(self, code: str) -> None:
        self.code = code

    @property
    def wordfreq_code(self) -> str:
        return "sh" if self.code in ("bs", "hr", "sr") else self.code

    def fold(self, word: str) -> str:
        return word.lower() if word.isascii() else IGNORED.sub("", bare(word).casefold())

    def stem(self, folded: str) -> str:
        return stemmer(self.code)(folded) or folded
