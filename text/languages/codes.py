"""The many ways to write a language's code, and the one that ocrdex uses."""

import re
from collections.abc import Iterable

from ocrdex.text.errors import OcrdexError

LATIN_SERBIAN = "sr-Latn"

_TAG = re.compile(r"([a-z]{2,3})((?:[-_][a-z0-9]{1,8})*)")
# Withdrawn codes that catalogues still hold, Tesseract's names, and codes for which wordfreq has another.
_ALIASES = {
    "no": "nb", "nor": "nb", "scr": "hr", "scc": "sr", "hbs": "sh", "tl": "fil", "tgl": "fil", "iw": "he", "in": "id",
    "ji": "yi", "mo": "ro", "frk": "de", "cmn": "zh", "arb": "ar", "pes": "fa", "zsm": "ms",
}  # fmt: skip


def standard_code(tag: str) -> str:
    """The shortest ISO 639 code of `en`, `eng`, `ger`, `en-GB`, `pt_BR` or `sr-Latn`."""
    if not (match := _TAG.fullmatch(tag.strip().lower())):
        advice = "Give one language here." if "," in tag else "Give an ISO 639 code such as ar, en or hr."
        raise OcrdexError(f"{tag!r} is not a language code. {advice}")
    code = match[1]
    if len(code) == 3 and code not in _ALIASES:
        from langcodes import standardize_tag

        code = standardize_tag(code).partition("-")[0]
    return _ALIASES.get(code, code)


def parse_codes(lang: str | None) -> tuple[str, ...]:
    """The codes that `--lang` lists. Serbian has one for each script, since each has its own words and misreadings."""
    if lang is not None and not isinstance(lang, str):
        raise OcrdexError(f"lang takes one string of codes, such as 'en' or 'en,fr', not {type(lang).__name__}.")
    codes: list[str] = []
    for tag in re.split("[,+]", lang.lower()) if lang else ():
        if (code := standard_code(tag)) != "sr":
            codes.append(code)
        else:
            codes += [LATIN_SERBIAN] if "latn" in tag else ["sr"] if "cyrl" in tag else ["sr", LATIN_SERBIAN]
    return tuple(dict.fromkeys(codes))


def language_list(codes: Iterable[str]) -> list[str]:
    """The distinct languages, whatever their scripts."""
    return list(dict.fromkeys(map(standard_code, codes)))
