"""ocrdex's analysis, rebuilt from parts that both servers ship.

A document arrives as folded words with their counts: `lifeboat|100 lifeboats|12`. The server stems them and cuts their
n-grams with the same filters that it applies to a query, so the two agree whatever its version of a stemmer.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ocrdex.indexing.folding import UNSPACED, folding_of, letters_behind
from ocrdex.indexing.terms import LONGEST_WORD, TermKind
from ocrdex.text.languages.base import IGNORED
from ocrdex.text.languages.snowball import ALGORITHMS


class Step(NamedTuple):
    """One part of an analyzer, as each server spells it."""

    solr: Mapping[str, str]
    opensearch: Mapping[str, object]


class Analyzer(NamedTuple):
    char_filters: list[Step]
    tokenizer: Step
    filters: list[Step]


def _stock(solr: str, opensearch: str) -> Step:
    return Step({"name": solr}, {"type": opensearch})


def _replace(pattern: str, replacement: str) -> Step:
    both = {"pattern": pattern, "replacement": replacement}
    return Step({"name": "patternReplace", **both}, {"type": "pattern_replace", **both})


def _tokens(pattern: str) -> Step:
    return Step(
        {"name": "pattern", "pattern": pattern, "group": "0"}, {"type": "pattern", "pattern": pattern, "group": 0}
    )


def _stemmer(solr: str, opensearch: str) -> Step:
    return Step({"name": solr}, {"type": "stemmer", "language": opensearch})


_EDGE = "ǂ"  # marks a word's ends. It is a letter, so the filter that parts n-grams keeps it
_TYPED = "ßſςĳµﬁﬂءآأؤإئٱى"  # what a language may fold beyond its case, of the letters that a query is likely to have
_IN_WORD = r"\p{L}\p{N}\p{M}"
_UNSPACED = UNSPACED.pattern.replace(r"\p{", r"\p{Is")  # as Java names scripts

_INVISIBLE = _replace(IGNORED.pattern.encode("unicode_escape").decode().replace(r"\x", r"\u00") + r"|\p{Cf}", "")
_LINE_END = _replace(r"(?<=\p{L})[-\u00ad\u2010¬⸗][ \t]*[\r\n]\s*(?=\p{Ll})", "")
_THOUSANDS = _replace(r"(?<=(?<![\d.])[1-9]\d{0,2}|,\d{3}),(?=\d{3}(?!\d))", "")
_WORDS = _tokens(f"[{_IN_WORD}]+")
_PIECES = _tokens(rf"{_UNSPACED}\p{{M}}*|[{_IN_WORD}&&[^{_UNSPACED[1:]}]+")
_COUNTS = _stock("delimitedTermFrequency", "delimited_term_freq")
_NOT_EMPTY = Step({"name": "length", "min": "1", "max": "1000"}, {"type": "length", "min": 1})
_CUT = Step({"name": "truncate", "prefixLength": str(LONGEST_WORD)}, {"type": "truncate", "length": LONGEST_WORD})
_AT_HYPHENS = Step(
    {"name": "wordDelimiterGraph", "splitOnCaseChange": "0", "splitOnNumerics": "0"},
    {"type": "word_delimiter_graph", "split_on_case_change": False, "split_on_numerics": False},
)
_OWN_STEMMERS = {
    "ar": _stemmer("arabicStem", "arabic"),
    "cs": _stemmer("czechStem", "czech"),
    "fa": _stemmer("persianStem", "persian"),
}
_NOT_IN_LUCENE = ("eo", "pl")


def lacks_stemmer(code: str) -> bool:
    """Whether ocrdex has a stemmer for the language and a stock server has none."""
    return code in _NOT_IN_LUCENE


def of_counts(kind: TermKind, code: str) -> Analyzer:
    return Analyzer([], _stock("whitespace", "whitespace"), [_COUNTS, *_terms(kind, code)])


def of_query(kind: TermKind, code: str, stop_words: Iterable[str], most_terms: int) -> Analyzer:
    stopped = [_replace(f"^(?:{words})$", ""), _NOT_EMPTY] if (words := "|".join(sorted(stop_words))) else []
    limit = Step(
        {"name": "limitTokenCount", "maxTokenCount": str(most_terms)}, {"type": "limit", "max_token_count": most_terms}
    )
    filters = [*_folded(code), *stopped, *_terms(kind, code), limit]
    return Analyzer([_INVISIBLE, _THOUSANDS], _WORDS if kind.size else _PIECES, filters)


def of_text(kind: TermKind, code: str) -> Analyzer:
    """For running text, which keeps its stop words and offsets."""
    return Analyzer([_LINE_END, _INVISIBLE], _PIECES, [*_folded(code), *_terms(kind, code)])


def _folded(code: str) -> list[Step]:
    language, behind = folding_of(code), defaultdict[str, str](str)
    for letter in _TYPED:
        if (folded := language.fold(letter)) != letter:
            behind[folded] += letter
    dotless = [_replace("I", "ı")] if language.fold("I") == "ı" else []
    plain = [_stock("cjkWidth", "cjk_width"), *dotless, _stock("lowercase", "lowercase")]
    return [_CUT, *plain, _stock("decimalDigit", "decimal_digit"), *_mapped(behind)]


def _loose() -> list[Step]:
    others = {plain: letters for plain, letters in letters_behind().items() if not plain.isascii() or not plain}
    return [*_mapped(others), _stock("asciiFolding", "asciifolding"), _NOT_EMPTY]


def _mapped(behind: Mapping[str, str]) -> list[Step]:
    """Solr's mapping filter needs a file on the server, and patterns do not."""
    return [_replace(f"[{letters}]", plain) for plain, letters in behind.items()]


def _terms(kind: TermKind, code: str) -> list[Step]:
    if kind.shape == "word":
        return []
    if kind.shape == "stem":
        return [*_stem(code), *_loose()]
    # The stock n-gram filter stacks a word's n-grams at one position, and a query would score them as synonyms.
    # So `abcd` is rewritten as `abc-bcd-`, and divided.
    edges = [] if kind.shape == "within" else [_replace("^(.+)$", f"{_EDGE}$1{_EDGE}")]
    gram = f".{{{kind.size}}}"
    return [*_loose(), *edges, _replace(f"(?=({gram}))(?:.(?={gram})|{gram}$)", "$1-"), _AT_HYPHENS]


def _stem(code: str) -> list[Step]:
    if code in _OWN_STEMMERS:
        return [_OWN_STEMMERS[code]]
    if code not in ALGORITHMS or lacks_stemmer(code):
        return []
    name = ALGORITHMS[code].title()
    return [Step({"name": "snowballPorter", "language": name}, {"type": "snowball", "language": name})]
