"""The kinds of index term, and how words become them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import regex

from ocrdex.indexing.folding import Folding, loose, pieces
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.letters import for_look_up
from ocrdex.text.tokens import LINE_BREAK_HYPHEN, TOKEN, split_words

V = TypeVar("V")

LONGEST_WORD = 100  # a longer one is indexed by its beginning; Lucene's tokenizer would cut it anywhere
EDGE = "_"  # stands for the space beside a word in an n-gram

_KIND = re.compile(r"(ocr-)?(?:(word|stem)s?|([1-9])-?grams?(?:-(edges|across))?)")
_ASCII_FOLDING = bytes(
    byte if byte > 127 else ord(chr(byte).lower()) if chr(byte).isalnum() else 32 for byte in range(256)
)
_WORD_START = regex.compile(r"[\p{L}\p{N}]")
_WORD_END = regex.compile(r"(?r)[\p{L}\p{N}](?:\p{Cf}*\p{M})*")  # matched backwards
_MAY_BREAK = re.compile(r"[-\u00ad\u2010¬⸗](?:(?<=[¬⸗])|[ \t]*[\r\n])")  # one leading set scans fastest


@dataclass(frozen=True, slots=True)
class TermKind:
    """One kind of term and its weight in a query, written `[ocr-]word|stem|Ngram[-edges|-across][:weight]`."""

    shape: str  # word, stem, or for n-grams: within, edges or across
    size: int = 0  # of an n-gram
    from_ocr: bool = False  # taken from the text as the OCR read it, whatever the repair
    weight: float = 1.0

    @property
    def name(self) -> str:
        base = f"{self.size}gram-{self.shape}".removesuffix("-within") if self.size else self.shape
        return f"ocr-{base}" if self.from_ocr else base

    def __str__(self) -> str:
        return self.name if self.weight == 1 else f"{self.name}:{self.weight:g}"

    def of_word(self, word: str, language: Language) -> list[str]:
        """The terms of one folded word."""
        if not self.size:
            return [term for place in self.places(word, language) for term in place]
        word = loose(word) if isinstance(language, Folding) else word
        return ngrams(word if self.shape == "within" else f"{EDGE}{word}{EDGE}", self.size)

    def places(self, word: str, language: Language) -> list[tuple[str, ...]]:
        """A word's stems, or the word itself, by position."""
        if not isinstance(language, Folding):
            return [(language.stem(word) if self.shape == "stem" else word,)]
        return [language.stems(piece) if self.shape == "stem" else (piece,) for piece in pieces(word)]

    def of_words(self, words: Sequence[str], language: Language) -> list[str]:
        if self.shape == "across":
            text = EDGE + EDGE.join(words) + EDGE
            return ngrams(loose(text) if isinstance(language, Folding) else text, self.size) if words else []
        return [term for word in words for term in self.of_word(word, language)]


def parse_terms(terms: str | Sequence[str]) -> tuple[TermKind, ...]:
    kinds: list[TermKind] = []
    for item in re.split("[,+]", terms if isinstance(terms, str) else ",".join(terms)):
        name, colon, weight = item.strip().lower().partition(":")
        if not (match := _KIND.fullmatch(name.strip())):
            raise OcrdexError(
                f"{item!r} is not a kind of term. Choose from word, stem, 3gram, 4gram, 4gram-edges, 4gram-across "
                "and ocr-4gram, joined by commas, each with an optional weight: stem,4gram:0.3"
            )
        from_ocr, whole, size, shape = match.groups()
        kind = TermKind(whole or shape or "within", int(size or 0), bool(from_ocr))
        if any(other.name == kind.name for other in kinds):
            raise OcrdexError(f"The terms name {kind.name} twice.")
        kinds.append(replace(kind, weight=_parse_weight(weight, item)) if colon else kind)
    return tuple(kinds)


def _parse_weight(text: str, item: str) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0.001 <= weight <= 1000:
        raise OcrdexError(f"The weight in {item!r} must be a number between 0.001 and 1000.")
    return weight


def ngrams(text: str, size: int) -> list[str]:
    """A text shorter than `size` is its own n-gram."""
    return [text[start : start + size] for start in range(max(1, len(text) - size + 1))]


def folded_words(text: str, language: Language) -> list[str]:
    """Words as the index knows them. They hold no space and no punctuation."""
    if text.isalpha():  # the common case for a chunk
        folded = language.fold(text)
        if folded.isalpha():
            return [folded[:LONGEST_WORD]]
    words: list[str] = []
    for token in split_words(text):
        folded = language.fold(token)
        words += [folded] if folded.isalnum() else TOKEN.findall(folded)  # a ligature may unfold into several words
    return [word[:LONGEST_WORD] for word in words]


def chunks(text: str, language: Language | None = None) -> list[str]:
    """A quick first cut into pieces that have the text's words, and that repeat enough for their terms to be cached.

    Words that a line end divides are joined. An ASCII chunk is one folded word.
    """
    if isinstance(language, Folding):
        text = for_look_up(text, language)  # before its capitals go
    if may_have_broken_words(text):
        text = LINE_BREAK_HYPHEN.sub(_joined_within_word, text)
    return text.encode(errors="surrogatepass").translate(_ASCII_FOLDING).decode(errors="surrogatepass").split()


def may_have_broken_words(text: str) -> bool:
    return _MAY_BREAK.search(text) is not None


def _joined_within_word(hyphen: regex.Match[str]) -> str:
    text = hyphen.string
    is_within = _WORD_END.match(text, endpos=hyphen.start()) and _WORD_START.match(text, hyphen.end())
    return "" if is_within else hyphen[0]


class Memo(dict[str, V]):
    """A bounded cache whose hits run at the speed of a dict."""

    def __init__(self, compute: Callable[[str], V], limit: int = 300_000) -> None:
        self._compute, self._limit = compute, limit

    def __missing__(self, key: str) -> V:
        if len(self) >= self._limit:
            self.clear()
        value = self[key] = self._compute(key)
        return value

    def remember(self, key: str, value: V) -> None:
        if len(self) >= self._limit:
            self.clear()
        self[key] = value
