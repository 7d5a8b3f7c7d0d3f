"""One small module a language, and a fallback for the rest."""

from functools import cache

from ocrdex.text.languages.arabic import Arabic
from ocrdex.text.languages.base import Language
from ocrdex.text.languages.codes import standard_code
from ocrdex.text.languages.croatian import Croatian
from ocrdex.text.languages.english import English
from ocrdex.text.languages.serbian import Serbian

__all__ = ["Language", "get_language"]

_LANGUAGES: dict[str, type[Language]] = {"ar": Arabic, "en": English, "hr": Croatian, "sr": Serbian}


@cache
def get_language(code: str) -> Language:
    """The language with this ISO 639 code, in any usual form; `und` is the general fallback."""
    standard = standard_code(code)
    return _LANGUAGES.get(code, Language)(code) if code == standard else get_language(standard)
