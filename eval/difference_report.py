"""A score as one HTML page, which shows each document's truth with what the OCR and the correction have instead."""

import heapq
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path

import regex
from rapidfuzz.distance import Levenshtein

from ocrdex.eval.html_page import html_page, html_table
from ocrdex.eval.mistakes import differences
from ocrdex.eval.text_files import Versions
from ocrdex.eval.text_measures import count_document
from ocrdex.eval.text_score import Score, score_tables
from ocrdex.eval.words import LocatedWord, located_words
from ocrdex.formats.atomic import atomic_file, refuse_overwriting_inputs
from ocrdex.formats.collection import Collection
from ocrdex.text.errors import OcrdexError
from ocrdex.text.tokens import join_hyphenated

MOST_CHARACTERS = 1_000_000  # a browser is slow to lay out more
_OPEN_DOCUMENTS = 3
_LONGEST_MARKED = 200  # characters; a longer difference is a lost or stray passage
_SIDES = ("truth", "ocr", "corrected")
_GRAPHEME = regex.compile(r"\X")
_STYLE = """
summary { cursor: pointer; padding: .3rem 0; overflow-wrap: anywhere; }
details { border-top: 1px solid #ddd; }
.text { white-space: pre-line; overflow-wrap: anywhere; margin: .3rem 0 1rem; line-height: 1.7; font-size: 1.05rem; }
.fixed, .missed, .broken { display: inline-flex; flex-direction: column; max-width: 95%; margin: .1rem;
    padding: 0 .2rem; line-height: 1.35; white-space: normal; border: 1px; border-radius: 3px; }
.fixed { border-style: dotted; border-color: #00694d; background: #eaf7f1; }
.missed { border-style: solid; border-color: #b98a00; background: #fff8e0; }
.broken { border: 3px double #b3261e; background: #fdecea; }
.ocr, .corrected { color: #444; border-top: 1px solid #0002; }
mark { background: #ffc9a3; color: inherit; }
"""


class DifferenceReport:
    """Keeps the documents with the highest word error rates, as many as one page can show."""

    def __init__(self, path: str | Path, truth: Collection, text: Collection, ocr: Collection | None) -> None:
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise OcrdexError(f"The report's name must end in .html, which {path} does not.")
        for collection in filter(None, (truth, text, ocr)):
            refuse_overwriting_inputs(path, collection.inputs)
            collection.guard.add(path)
        self.path, self.corrected = path, ocr is not None
        self._worst: list[tuple[float, int, Versions]] = []
        self._size = 0

    def watch(self, documents: Iterable[Versions]) -> Iterator[Versions]:
        for number, document in enumerate(documents):
            counts = count_document(document.truth, document.ocr, document.text, characters=False)
            if counts.word_errors or counts.ocr_word_errors:
                heapq.heappush(self._worst, (counts.wer, -number, document))
                self._size += _size(document)
                while self._size > MOST_CHARACTERS and len(self._worst) > 1:
                    self._size -= _size(heapq.heappop(self._worst)[2])
            yield document

    def write(self, score: Score) -> None:
        with atomic_file(self.path) as stream:
            stream.write(self._page(score))

    def _page(self, score: Score) -> str:
        parts = []
        for note, header, rows in score_tables(score, self.corrected):
            parts += [f"<p>{escape(note)}</p>", html_table(header, rows) if rows else ""]
        differing = sum(bool(counts.word_errors or counts.ocr_word_errors) for counts in score.documents.values())
        shown = "" if len(self._worst) == differing else f" The {len(self._worst):,} worst are shown."
        parts += [
            "<h2>Differences</h2>",
            f"<p>Documents that differ from their truth: {differing:,} of {len(score.documents):,}, worst first."
            f"{shown} Case, punctuation and optional marks do not count.</p>",
            f'<div class="text">{self._legend()}</div>',
        ]
        for rank, (*_, document) in enumerate(sorted(self._worst, reverse=True)):
            counts = score.documents[document.id]
            rates = f"{counts.ocr_wer:.1%} in the OCR, {counts.wer:.1%} now" if self.corrected else f"{counts.wer:.1%}"
            parts += [
                f"<details{' open' if rank < _OPEN_DOCUMENTS else ''}><summary><bdi>{escape(document.id)}</bdi>: ",
                f"word errors {rates}</summary>" if counts.words else "its truth has no words</summary>",
                f'<div class="text" lang="{escape(score.language)}" dir="{_direction(document.truth or document.ocr)}">'
                f"{''.join(self._marked_text(document))}</div></details>",
            ]
        return html_page("Text against its truth", _STYLE, parts)

    def _legend(self) -> str:
        rows = ["truth", "OCR", "corrected"] if self.corrected else ["truth", "text"]
        if not self.corrected:
            return f"Each difference is a stack, with ∅ for nothing: {_stack('missed', 'wrong', rows)}"
        kinds = (f"{outcome}: {_stack(outcome, outcome, rows)}" for outcome in ("fixed", "missed", "broken"))
        return f"Each difference is a stack, with ∅ for nothing. {' '.join(kinds)}"

    def _marked_text(self, document: Versions) -> Iterator[str]:
        texts = document.truth, document.ocr, document.text
        words = [located_words(text) for text in texts]
        done = 0
        for outcome, *ranges in differences(*([word.word for word in side] for side in words)):
            spans = [_span(side, part) for side, part in zip(words, ranges, strict=True)]
            right, *read = (_one_line(text[start:end]) for text, (start, end) in zip(texts, spans, strict=True))
            # A side that is right is not marked, though its case or its vowel points may differ.
            is_wrong = outcome != "broken", outcome != "fixed"
            rows = [_marked(right, side) if wrong else escape(side) for side, wrong in zip(read, is_wrong, strict=True)]
            yield escape(document.truth[done : spans[0][0]])
            yield _stack(outcome, outcome if self.corrected else "wrong", [escape(right), *rows[: 1 + self.corrected]])
            done = spans[0][1]
        yield escape(document.truth[done:])


def _size(document: Versions) -> int:
    return max(len(document.truth), len(document.ocr), len(document.text))


def _span(words: list[LocatedWord], part: range) -> tuple[int, int]:
    if part:
        return words[part.start].start, words[part.stop - 1].end
    place = words[part.start - 1].end if part.start else 0
    return place, place


def _one_line(text: str) -> str:
    return " ".join(join_hyphenated(text).split())


def _stack(outcome: str, title: str, rows: list[str]) -> str:
    cells = (f'<span class="{side}">{row or "∅"}</span>' for side, row in zip(_SIDES, rows, strict=False))
    return f'<span class="{outcome}" title="{title}">{"".join(cells)}</span>'


def _marked(right: str, read: str) -> str:
    """`read`, with its wrong letters marked. Only their colour changes, so that Arabic letters still join."""
    if max(len(right), len(read)) > _LONGEST_MARKED:
        return escape(read)
    expected, letters = _GRAPHEME.findall(right), _GRAPHEME.findall(read)
    parts = []
    for block in Levenshtein.opcodes([*map(str.lower, expected)], [*map(str.lower, letters)]):
        part = escape("".join(letters[block.dest_start : block.dest_end]))
        parts.append(f"<mark>{part}</mark>" if part and block.tag != "equal" else part)
    return "".join(parts)


def _direction(text: str) -> str:
    """By most of its letters. A browser would go by the first, which may be in a Latin shelfmark."""
    classes = Counter(map(unicodedata.bidirectional, text))
    return "rtl" if classes["R"] + classes["AL"] > classes["L"] else "ltr"
