"""One small module a language, and a fallback for the rest."""

import re
from functools import cache

from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages.arabic import Arabic
from ocrdex.text.languages.base import Language
from ocrdex.text.languages.croatian import Croatian
from ocrdex.text.languages.english import English

__all__ = ["Language", "get_language"]

_LANGUAGES: dict[str, type[Language]] = {"ar": Arabic, "en": English, "hr": Croatian}


@cache
def get_language(code: str) -> Language:
    """The language with this ISO 639 code; `und` is the general fallback."""
    code = code.lower()
    if not re.fullmatch("[a-z]{2,3}", code):
        raise OcrdexError(f"{code!r} is not a language code. Give an ISO 639 code such as ar, en or hr.")
    if len(code) == 3:
        from langcodes import standardize_tag

        code = standardize_tag(code).partition("-")[0]  # eng is en, and both deu and ger are de
    return _LANGUAGES.get(code, Language)(code)
