"""What an index holds: its language, repair and terms, and the Lucene fields that follow from them.

`contents` holds the stems (or words) of the best text with their positions. It serves phrases and Anserini, and where
counts are whole it is the scored field of that kind too. A repaired index has the OCR's own text likewise in `ocr`.
Every other kind has a field of its own, without positions or stop words. Languages share these fields.
`metadata` holds the words of the metadata, each also under the name of its field.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ocrdex.indexing.defaults import defaults_for
from ocrdex.indexing.folding import folding_of
from ocrdex.indexing.terms import TermKind, folded_words, parse_terms
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.codes import language_list, parse_codes

REPAIRS = ("none", "correct", "expand")
FORMAT_VERSION = 2
ID, RAW = "id", "raw"  # Anserini's names
CONTENTS, OCR, METADATA = "contents", "ocr", "metadata"
MODERN = ".modern"
SCALE = 100  # Lucene counts in whole numbers, so an expanded index counts in hundredths


@dataclass(frozen=True, slots=True)
class Analysis:
    language_code: str
    repair: str
    kinds: tuple[TermKind, ...]
    stop_words: frozenset[str]
    others: tuple[tuple[str, frozenset[str]], ...] = ()  # the codes and stop words of any further languages
    version: int = FORMAT_VERSION  # an index keeps the rules of the format that it was built in

    @classmethod
    def choose(cls, language: Language | str, repair: str, terms: str | Sequence[str] | None = None) -> "Analysis":
        """Fill in the language's defaults. Of several, as in `en,fr`, the first decides them."""
        check_repair(repair)
        codes = language_list(parse_codes(language)) if isinstance(language, str) else [language.code]
        language = get_language(codes[0])
        kinds = parse_terms(defaults_for(language).terms if terms is None else terms)
        if repair == "none":  # the OCR's text is the only one
            weights: dict[TermKind, float] = {}
            for kind in kinds:
                plain = TermKind(kind.shape, kind.size)
                weights[plain] = round(weights.get(plain, 0.0) + kind.weight, 6)
            kinds = tuple(replace(kind, weight=weight) for kind, weight in weights.items())
        return cls(language.code, repair, kinds, language.stop_words).with_languages(codes)

    def with_languages(self, codes: Iterable[str]) -> "Analysis":
        new = tuple((code, get_language(code).stop_words) for code in codes if code not in language_list(self.codes))
        return replace(self, others=self.others + new)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Analysis":
        others = tuple((code, frozenset(words)) for code, words in stored.get("other_languages", ()))
        kinds, stop_words = parse_terms(stored["terms"]), frozenset(stored["stop_words"])
        return cls(stored["language"], stored["repair"], kinds, stop_words, others, stored["format"])

    def to_json(self) -> dict[str, Any]:
        stop_words = sorted(self.stop_words)
        stored = {"language": self.language_code, "repair": self.repair, "terms": self.terms, "stop_words": stop_words}
        return {
            "format": self.version,
            **stored,
            "other_languages": [[code, sorted(words)] for code, words in self.others],
        }

    @property
    def codes(self) -> list[str]:
        return [self.language_code, *(code for code, _ in self.others)]

    @property
    def each_language(self) -> list["Analysis"]:
        """An analysis of one language for each, the main one first."""
        languages = (self.language_code, self.stop_words), *self.others
        return [
            Analysis(code, self.repair, self.kinds, stop_words, version=self.version) for code, stop_words in languages
        ]

    @property
    def language(self) -> Language:
        return folding_of(self.language_code) if self.version > 1 else get_language(self.language_code)

    @property
    def terms(self) -> str:
        return ",".join(map(str, self.kinds))

    @property
    def scale(self) -> int:
        """What one certain occurrence counts in the fields without positions."""
        return SCALE if self.repair == "expand" else 1

    @property
    def positional_kind(self) -> TermKind:
        shapes = {kind.shape for kind in self.kinds}
        return TermKind("word" if "word" in shapes and "stem" not in shapes else "stem")

    @property
    def ocr_field(self) -> str:
        return CONTENTS if self.repair == "none" else OCR

    def field_of(self, kind: TermKind) -> str:
        if self.scale == 1 and kind.shape == self.positional_kind.shape:
            return OCR if kind.from_ocr else CONTENTS
        return kind.name

    @property
    def counted_kinds(self) -> list[TermKind]:
        """The kinds that have a field of their own."""
        return [kind for kind in self.kinds if self.field_of(kind) == kind.name]

    def is_expanded(self, kind: TermKind) -> bool:
        """N-grams across words would need every path through the lattice, so they follow the best one."""
        return self.repair == "expand" and not kind.from_ocr and kind.shape != "across"

    def records_doubt(self, kind: TermKind) -> bool:
        """Beside stems, exact forms do without a `doubt_field`, which would nearly double their room."""
        is_beside_stems = self.version > 1 and kind.shape == "word" and self.positional_kind.shape == "stem"
        return self.is_expanded(kind) and not is_beside_stems

    def words(self, text: str) -> list[str]:
        return folded_words(text, self.language)

    def content_words(self, text: str) -> list[str]:
        return [word for word in self.words(text) if word not in self.stop_words]


def doubt_field(field: str) -> str:
    """For each doubtful term of a document, the chance that the document lacks it.

    Lucene counts every posting as a whole document. Its document frequency less this field's total is the expected one.
    """
    return f"{field}.doubt"


def modern_field(field: str) -> str:
    """The terms that a document has only in today's spelling. A field of their own keeps them out of its length."""
    return f"{field}{MODERN}"


def check_repair(repair: str) -> None:
    if repair not in REPAIRS:
        raise OcrdexError(f"{repair!r} is not a kind of repair. Choose from {', '.join(REPAIRS)}.")
