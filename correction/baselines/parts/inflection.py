"""Expands a word list by inflection, after the lexicon acquisition that Marović et al. (2010, section 4.1) use.

Each word is taken to follow the paradigm of which the list holds the most forms, and the other forms are added. Some
of them are not real words, which does little harm, since OCR errors seldom look like them.
"""

from collections import defaultdict
from collections.abc import Collection

_SHORTEST_STEM = 3
_FEWEST_FORMS = 2
_ADJECTIVE = "i a o e u og oga om ome oj im ima ih"
_SOFT_ADJECTIVE = "i a e u eg ega em emu om oj im ima ih"


def _verb(vowel: str, present: str, others: str) -> str:
    past = [vowel + ending for ending in ("ti", "t", "o", "la", "lo", "li", "le")]
    return " ".join([*past, *(present + ending for ending in ("m", "š", "", "mo", "te")), others])


# The endings of each paradigm; `-` is the empty one.
_PARADIGMS = {
    "hr": [
        "- a u om i e ima",
        "- a u em i e ima",
        "- a u om ovi ova ove ovima",
        "- a u em evi eva eve evima",
        "k ka ku kom ci ke cima",
        "ac ca cu cem ci aca ce cima",
        "ak ka ku kom ci aka ke cima",
        "a e i u om ama",
        "ka ke ci ki ku kom kama",
        "ga ge zi gu gom gama",
        "o a u om ima",
        "e a u em ima",
        "ost osti ošću ostima",
        _ADJECTIVE,
        f"- {_ADJECTIVE}",
        _SOFT_ADJECTIVE,
        " ".join(["an", *(f"n{ending}" for ending in _ADJECTIVE.split())]),
        _verb("a", "a", "aju aj ajte ajući an ana ano ani ane"),
        _verb("i", "i", "e eći en ena eno eni ene"),
        _verb("u", "e", "u i ut uta uto uti ute"),
        _verb("ova", "uje", "uju ujući ovan ovana ovano ovani ovane"),
        _verb("iva", "uje", "uju ujući ivan ivana ivano ivani ivane"),
        "jeti io jela jelo jeli jele im iš i imo ite e",
    ],
    "en": ["- s", "- s ed ing", "e es ed ing", "y ies", "y ies ied ying", "- ly er est", "y ily ier iest"],
}


def has_paradigms(language_code: str) -> bool:
    return language_code in _PARADIGMS


def inflected_forms(words: Collection[str], language_code: str) -> set[str]:
    """The forms that the paradigms add to `words`."""
    paradigms = [[ending.strip("-") for ending in paradigm.split()] for paradigm in _PARADIGMS[language_code]]
    by_ending = defaultdict(set)
    for number, endings in enumerate(paradigms):
        for ending in endings:
            by_ending[ending].add(number)
    longest = max(map(len, by_ending))

    def guesses(word: str) -> list[tuple[str, int]]:
        cuts = range(max(_SHORTEST_STEM, len(word) - longest), len(word) + 1)
        return [(word[:cut], number) for cut in cuts for number in by_ending.get(word[cut:], ())]

    attested: dict[tuple[str, int], int] = defaultdict(int)
    for word in filter(str.isalpha, words):
        for guess in guesses(word):
            attested[guess] += 1
    chosen = set()
    for word in filter(str.isalpha, words):
        # On a tie, the smaller paradigm claims less, and so does the longer stem.
        ranked = [(attested[stem, n], -len(paradigms[n]), len(stem), stem, n) for stem, n in guesses(word)]
        if ranked and (best := max(ranked))[0] >= _FEWEST_FORMS:
            chosen.add(best[3:])
    return {stem + ending for stem, number in chosen for ending in paradigms[number]}.difference(words)
