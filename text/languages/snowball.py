"""Snowball's stemmers, by ISO 639 code."""

from collections.abc import Callable
from functools import cache

# Snowball's Serbian stemmer is Ljubešić and Pandžić's Croatian one, extended to Cyrillic and Ekavian spellings.
ALGORITHMS = {
    "bs": "serbian", "ca": "catalan", "cs": "czech", "da": "danish", "de": "german", "el": "greek", "en": "english",
    "eo": "esperanto", "es": "spanish", "et": "estonian", "eu": "basque", "fa": "persian", "fi": "finnish",
    "fr": "french", "ga": "irish", "hi": "hindi", "hr": "serbian", "hu": "hungarian", "hy": "armenian",
    "id": "indonesian", "it": "italian", "lt": "lithuanian", "nb": "norwegian", "ne": "nepali", "nl": "dutch",
    "nn": "norwegian", "no": "norwegian", "pl": "polish", "pt": "portuguese", "ro": "romanian", "ru": "russian",
    "sh": "serbian", "sr": "serbian", "sv": "swedish", "ta": "tamil", "tr": "turkish", "yi": "yiddish",
}  # fmt: skip


@cache
def stemmer(code: str) -> Callable[[str], str]:
    """The language's stemmer, or one that changes nothing."""
    if code not in ALGORITHMS:
        return str
    import Stemmer

    stem_word: Callable[[str], str] = Stemmer.Stemmer(ALGORITHMS[code], 0).stemWord  # 0: callers keep their own cache
    return stem_word
