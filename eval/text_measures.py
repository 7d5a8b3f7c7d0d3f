"""How close is a text to its truth, what did correction change, and were the errors flagged?"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Self

from rapidfuzz.distance import Levenshtein

from ocrdex.eval.words import label_stretches, matched, scoring_words
from ocrdex.text.edits import Correction, Flag

FLAG_THRESHOLD = 0.5

Stemmer = Callable[[str], str]


def _share(part: int, whole: int) -> float:
    return part / whole if whole else 0.0


@dataclass(frozen=True, slots=True)
class TextCounts:
    """Counts that add up over documents, and the measures that follow from them, as shares from 0 to 1."""

    documents: int = 0
    words: int = 0  # of the truth, as are the characters
    characters: int = 0
    ocr_word_errors: int = 0
    word_errors: int = 0
    ocr_character_errors: int = 0
    character_errors: int = 0
    ocr_stem_errors: int = 0
    stem_errors: int = 0
    # Each word of the truth is one of these four.
    kept_words: int = 0
    fixed_words: int = 0
    missed_words: int = 0
    broken_words: int = 0
    # Detection counts stretches between spaces in the OCR.
    wrong_stretches: int = 0
    flagged_stretches: int = 0
    found_stretches: int = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    @property
    def ocr_wer(self) -> float:
        return _share(self.ocr_word_errors, self.words)

    @property
    def wer(self) -> float:
        return _share(self.word_errors, self.words)

    @property
    def ocr_cer(self) -> float:
        return _share(self.ocr_character_errors, self.characters)

    @property
    def cer(self) -> float:
        return _share(self.character_errors, self.characters)

    @property
    def reduction(self) -> float:
        """The share of the OCR's word errors that is gone, net of new ones."""
        return _share(self.ocr_word_errors - self.word_errors, self.ocr_word_errors)

    @property
    def broken(self) -> float:
        """The share of the words that the OCR had right which are now wrong."""
        return _share(self.broken_words, self.kept_words + self.broken_words)

    @property
    def ocr_accuracy(self) -> float:
        return _share(self.kept_words + self.broken_words, self.words)

    @property
    def accuracy(self) -> float:
        """Text accuracy (Marović et al. 2010): the share of the truth's words that the text has right."""
        return _share(self.kept_words + self.fixed_words, self.words)

    @property
    def err(self) -> float:
        """Error reduction rate (Marović et al. 2010, equation 11), over the words of the truth."""
        return _share(self.fixed_words - self.broken_words, self.fixed_words + self.missed_words)

    @property
    def ocr_stem_error_rate(self) -> float:
        return _share(self.ocr_stem_errors, self.words)

    @property
    def stem_error_rate(self) -> float:
        """The word error rate after stemming both sides (Magdy and Darwish 2006)."""
        return _share(self.stem_errors, self.words)

    @property
    def precision(self) -> float:
        return _share(self.found_stretches, self.flagged_stretches)

    @property
    def recall(self) -> float:
        return _share(self.found_stretches, self.wrong_stretches)

    @property
    def f(self) -> float:
        return _share(2 * self.found_stretches, self.flagged_stretches + self.wrong_stretches)

    def percentages(self, *names: str) -> dict[str, float]:
        """The named measures in percent, to two decimals. By default the error rates, and detection if counted."""
        if not names:
            names = ("ocr_wer", "wer", "ocr_cer", "cer", "reduction", "broken")
            names += ("precision", "recall", "f") if self.wrong_stretches or self.flagged_stretches else ()
        return {name: round(100 * getattr(self, name), 2) for name in names}


def count_document(
    truth: str,
    ocr: str,
    text: str | None = None,
    *,
    flags: Iterable[Flag] | None = None,
    stem: Stemmer | None = None,
    characters: bool = True,
) -> TextCounts:
    """Compare a document's OCR, and its corrected `text` if any, with its truth.

    `flags` are spans of `ocr`. Stem errors are counted if there is a `stem`, and character errors if `characters`.
    """
    expected, before = scoring_words(truth), scoring_words(ocr)
    after = before if text is None or text == ocr else scoring_words(text)

    def distances(view: Callable[[list[str]], list[str] | str]) -> tuple[int, int]:
        target = view(expected)
        # The hint lets rapidfuzz search a narrow band first, which keeps a whole book affordable.
        first = Levenshtein.distance(target, view(before), score_hint=64)
        return first, first if after is before else Levenshtein.distance(target, view(after), score_hint=64)

    ocr_word_errors, word_errors = distances(list)
    ocr_character_errors, character_errors = distances(" ".join) if characters else (0, 0)
    ocr_stem_errors, stem_errors = distances(lambda words: [stem(word) for word in words]) if stem else (0, 0)
    right_before = matched(expected, before)
    outcomes = Counter(zip(right_before, right_before if after is before else matched(expected, after), strict=True))
    wrong, flagged, found = (0, 0, 0) if flags is None else _count_detection(expected, ocr, flags)
    return TextCounts(
        documents=1,
        words=len(expected),
        characters=len(" ".join(expected)),
        ocr_word_errors=ocr_word_errors,
        word_errors=word_errors,
        ocr_character_errors=ocr_character_errors,
        character_errors=character_errors,
        ocr_stem_errors=ocr_stem_errors,
        stem_errors=stem_errors,
        kept_words=outcomes[True, True],
        fixed_words=outcomes[False, True],
        missed_words=outcomes[False, False],
        broken_words=outcomes[True, False],
        wrong_stretches=wrong,
        flagged_stretches=flagged,
        found_stretches=found,
    )


def _count_detection(expected: list[str], ocr: str, flags: Iterable[Flag]) -> tuple[int, int, int]:
    marked = bytearray(len(ocr))
    for flag in flags:
        if flag.probability >= FLAG_THRESHOLD:
            marked[flag.start : flag.end] = b"\1" * len(marked[flag.start : flag.end])
    verdicts = [(wrong, any(marked[start:end])) for start, end, wrong in label_stretches(expected, ocr)]
    return sum(wrong for wrong, _ in verdicts), sum(flagged for _, flagged in verdicts), verdicts.count((True, True))


def score_texts(
    truth: Mapping[str, str],
    ocr: Mapping[str, str],
    texts: Mapping[str, str] | None = None,
    *,
    flags: Mapping[str, Iterable[Flag]] | None = None,
    stem: Stemmer | None = None,
    characters: bool = True,
) -> TextCounts:
    """Score every document of `ocr`. Each mapping goes from a document's id to its text, or to its flags."""
    total = TextCounts()
    for doc_id, contents in ocr.items():
        text = None if texts is None else texts[doc_id]
        marks = None if flags is None else flags.get(doc_id, ())
        total += count_document(truth[doc_id], contents, text, flags=marks, stem=stem, characters=characters)
    return total


def score_corrections(
    truth: Mapping[str, str],
    corrections: Iterable[Correction],
    *,
    flags: bool = False,
    stem: Stemmer | None = None,
    characters: bool = True,
) -> TextCounts:
    """Score a corrector's output as it streams; with `flags`, its error detection too."""
    total = TextCounts()
    for correction in corrections:
        document, marks = correction.document, correction.flags if flags else None
        total += count_document(
            truth[document.id], document.contents, correction.text, flags=marks, stem=stem, characters=characters
        )
    return total
