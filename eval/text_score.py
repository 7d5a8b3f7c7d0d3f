"""The score of a text against its truth, and how it is shown."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from ocrdex.eval.mistakes import Confusion, Mistake, MistakeTally
from ocrdex.eval.tables import markdown_table
from ocrdex.eval.text_files import Versions
from ocrdex.eval.text_measures import TextCounts, count_document
from ocrdex.text.languages import Language

_RATES = {
    "word error rate": "wer",
    "character error rate": "cer",
    "stem error rate": "stem_error_rate",
    "text accuracy": "accuracy",
}
_CHANGES = {"error reduction": "reduction", "right words broken": "broken", "error reduction rate (ERR)": "err"}
_DETECTION = {"detection precision": "precision", "detection recall": "recall", "detection F": "f"}
_WIDEST_CELL = 60


@dataclass(frozen=True)
class Score:
    """`total.wer`, `total.reduction` and the other measures are shares from 0 to 1; `documents` has them by id.

    The lists hold the commonest mistakes. With no OCR to compare with, every error counts as `missed`.
    """

    total: TextCounts
    documents: dict[str, TextCounts]
    language: str
    has_flags: bool
    confusions: tuple[Confusion, ...]
    fixed: tuple[Mistake, ...]
    missed: tuple[Mistake, ...]
    broken: tuple[Mistake, ...]


class ScoreTable(NamedTuple):
    note: str
    header: list[str]
    rows: list[list[str]]


def score_versions(documents: Iterable[Versions], language: Language, top: int) -> Score:
    stem = lru_cache(1 << 18)(lambda word: language.stem(language.fold(word)))
    counts, tally, has_flags = {}, MistakeTally(), False
    for doc_id, truth, ocr, text, flags in documents:
        counts[doc_id] = count_document(truth, ocr, text, flags=flags, stem=stem)
        has_flags = flags is not None
        if top:
            tally.add(truth, ocr, text)
    lists = (tally.commonest(outcome, top) for outcome in ("fixed", "missed", "broken"))
    return Score(sum(counts.values(), TextCounts()), counts, language.code, has_flags, tally.confusions(top), *lists)


def as_json(score: Score, per_document: bool = False) -> dict[str, Any]:
    names = [prefix + name for name in _RATES.values() for prefix in ("ocr_", "")]
    names += [*_CHANGES.values(), *(_DETECTION.values() if score.has_flags else ())]
    lists = {name: getattr(score, name) for name in ("confusions", "fixed", "missed", "broken")}
    record = score.total.percentages(*names) | {
        "language": score.language,
        "counts": asdict(score.total),
        "commonest": {name: [entry._asdict() for entry in entries] for name, entries in lists.items()},
    }
    if per_document:
        record["documents"] = {doc_id: counts.percentages(*names) for doc_id, counts in score.documents.items()}
    return record


def as_text(score: Score, corrected: bool, per_document: bool = False) -> str:
    sections = []
    for note, header, rows in score_tables(score, corrected):
        sections += [f"{note}\n", *([markdown_table(header, rows)] if rows else [])]
    return "\n".join(sections + ([_documents_table(score, _sides(corrected))] if per_document else []))


def _sides(corrected: bool) -> dict[str, str]:
    return {"OCR": "ocr_", "text": ""} if corrected else {"text": ""}


def score_tables(score: Score, corrected: bool) -> list[ScoreTable]:
    """Tables for a reader. `corrected` says that the text was compared with its OCR too."""
    total, sides = score.total, _sides(corrected)
    rows = [[label, *(_percent(total, prefix + name) for prefix in sides.values())] for label, name in _RATES.items()]
    for label, name in ((_CHANGES if corrected else {}) | (_DETECTION if score.has_flags else {})).items():
        rows.append([label, *[""] * corrected, _percent(total, name)])
    note = f"Documents: {total.documents:,}. Words in the truth: {total.words:,}."
    tables = [ScoreTable(note, ["percent", *sides], rows)]
    if score.confusions:
        rows = [
            [_visible(truth), _visible(read), *[f"{in_ocr:,}"] * corrected, f"{in_text:,}"]
            for truth, read, in_ocr, in_text in score.confusions
        ]
        header = ["truth", "read as", *(f"in {side}" for side in sides)]
        tables.append(ScoreTable("Commonest confusions (␣ is a space, ∅ is nothing):", header, rows))
    if not corrected:
        return [*tables, _mistakes(f"Wrong: {_words(total.missed_words)}.", score.missed, "truth", "text")]
    return [
        *tables,
        _mistakes(f"Fixed: {_words(total.fixed_words)}.", score.fixed, "OCR", "truth"),
        _mistakes(f"Missed: {_words(total.missed_words)}.", score.missed, "OCR", "text", "truth"),
        _mistakes(f"Broken: {_words(total.broken_words)}.", score.broken, "truth", "text"),
    ]


def _documents_table(score: Score, sides: dict[str, str]) -> str:
    columns = {f"{rate.upper()} of {side}": prefix + rate for rate in ("wer", "cer") for side, prefix in sides.items()}
    rows = [
        [doc_id, f"{counts.words:,}", *(_percent(counts, name) if counts.words else "" for name in columns.values())]
        for doc_id, counts in sorted(score.documents.items(), key=lambda item: -item[1].wer)
    ]
    return markdown_table(["document", "words", *columns], rows)


def _mistakes(heading: str, mistakes: tuple[Mistake, ...], *columns: str) -> ScoreTable:
    rows = [[*(_shortened(getattr(m, column.lower())) for column in columns), f"{m.times:,}"] for m in mistakes]
    return ScoreTable(f"{heading} Commonest:" if rows else heading, [*columns, "times"], rows)


def _percent(counts: TextCounts, name: str) -> str:
    return f"{counts.percentages(name)[name]:.2f}"


def _visible(characters: str) -> str:
    return characters.replace(" ", "␣") or "∅"


def _shortened(words: str) -> str:
    return (words if len(words) <= _WIDEST_CELL else words[: _WIDEST_CELL - 1] + "…") or "∅"


def _words(count: int) -> str:
    return f"{count:,} word{'s' * (count != 1)}"
