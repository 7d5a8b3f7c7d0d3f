"""The names of months and weekdays in many languages, from Unicode's CLDR by way of Babel."""

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

from ocrdex.text.metadata import value_key

if TYPE_CHECKING:
    from babel import Locale

WEEKDAY = 0  # in the place of a month's number

# Arabic has four sets of names: Egypt's, the Levant's, Morocco's and Algeria's.
_LOCALES = """ar ar_SY ar_MA ar_DZ bg bs ca cs cy da de de_AT el es et fa fi fr ga he hi hr hu id is it lt lv mk nb nl
pl pt ro ru sk sl sq sr sr_Latn sv tr uk ur"""
_ENGLISH = "january february march april may june july august september october november december"
_ENGLISH_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"


def plain(text: str) -> str:
    """Without case, accents or hamza, and with ASCII digits."""
    text = value_key(text)
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFD", text) if unicodedata.category(c) != "Mn" and c != "ـ")


def months_named(name: str, language: str) -> frozenset[int]:
    """What a `plain` name may mean. `listopad` is October in Croatian and November in Czech, so `language` decides."""
    if language != "en" and (own := _names((language,)).get(name)):
        return own
    return _usual_names().get(name) or _names(tuple(_LOCALES.split())).get(name, frozenset())


@cache
def puts_day_first_with_dots(language: str) -> bool:
    """Whether the language's own way to write 3 April is 3.4.1912."""
    locale = None if language == "en" else _locale(language)
    return locale is not None and locale.date_formats["short"].pattern.lstrip("d").startswith(".")


@cache
def _usual_names() -> dict[str, frozenset[int]]:
    """These need no Babel, which would slow a single search."""
    names = {name: number for number, name in enumerate(_ROMAN.split(), 1)} | {"sept": 9}
    for number, name in [*enumerate(_ENGLISH.split(), 1), *((WEEKDAY, day) for day in _ENGLISH_DAYS.split())]:
        names[name] = names[name[:3]] = number
    names |= dict.fromkeys(("tues", "thur", "thurs"), WEEKDAY)
    return {name: frozenset([number]) for name, number in names.items()}


@cache
def _names(codes: Iterable[str]) -> dict[str, frozenset[int]]:
    found: dict[str, frozenset[int]] = {}
    for locale in filter(None, map(_locale, codes)):
        contexts = "format", "stand-alone"
        names = [
            pair for one in contexts for size in ("wide", "abbreviated") for pair in locale.months[one][size].items()
        ]
        names += [(WEEKDAY, name) for name in locale.days["format"]["wide"].values()]
        for number, name in names:
            key = plain(name).replace(".", "").replace("-", " ")
            # The Levant's months of two words are written with and without the article.
            for form in {key, key.replace(" ال", " "), key.removeprefix("de ").removeprefix("d'")}:
                found[form] = found.get(form, frozenset()) | {number}
    return {name: numbers - {WEEKDAY} or numbers for name, numbers in found.items()}


def _locale(code: str) -> "Locale | None":
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(code.replace("-", "_"))
    except (UnknownLocaleError, ValueError):
        return None
