"""Each language's best measured settings. docs/retrieval-results.md has the measurements."""

from typing import NamedTuple

from ocrdex.text.languages import Language


class Defaults(NamedTuple):
    terms: str
    k1: float
    b: float


PYSERINI_K1, PYSERINI_B, PYSERINI_MU = 0.9, 0.4, 1000.0

UNSPACED_LANGUAGES = ("zh", "ja", "ko", "th", "km", "lo", "my")

_GENERAL = Defaults("stem,word:0.3,4gram-edges:0.15", 1.5, 0.75)
_UNSPACED = Defaults("2gram", 1.2, 0.75)  # scripts that put no spaces between words; not measured
_BY_LANGUAGE = {
    "ar": Defaults("stem,word:0.02,3gram-edges:3", 0.6, 1.0),
    "en": Defaults("stem,word:0.3,4gram-edges:0.07", 1.5, 0.75),
    **dict.fromkeys(UNSPACED_LANGUAGES, _UNSPACED),
}


def defaults_for(language: Language) -> Defaults:
    return _BY_LANGUAGE.get(language.code, _GENERAL)


def bm25_parameters(language: Language, is_format_1: bool) -> tuple[float, float]:
    """k1 and b. An index does not record them, and one of format 1 must rank as it did."""
    return (0.8, 0.85) if is_format_1 and language.code == "ar" else defaults_for(language)[1:]
