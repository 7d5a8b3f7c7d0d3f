"""Adds the modern forms of old spellings to a correction: as readings for the index, or as edits."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

import regex

from ocrdex.correction.candidates.shields import blanked
from ocrdex.correction.output.edits import EditWriter, opens_sentence
from ocrdex.correction.spelling.modern_forms import ModernForms
from ocrdex.text.edits import Correction, Edit, Reading, apply_edits
from ocrdex.text.letters import SMALL_E, look_up_form, with_umlauts
from ocrdex.text.spelling import Spelling
from ocrdex.text.tokens import TOKEN, join_hyphenated, split_words

_WORD = regex.compile(rf"{TOKEN.pattern}(?:['’]{TOKEN.pattern})?")  # an elision is one word
_NUMERAL = regex.compile("[IVXLCDM]+|[ivxlj]{3,}")
_MOST_WORDS = 200_000
_OLD_LETTERS = ("ſ", SMALL_E)


class _Stretch(NamedTuple):
    """An edit, an old word, or several of these that overlap."""

    start: int  # in the source
    end: int
    printed: str
    modern: str
    edits: Sequence[Edit]


class Moderniser:
    def __init__(self, spelling: Spelling, writer: EditWriter, keep: Set[str], writes: bool) -> None:
        """If it `writes`, the text is modernised."""
        self._writer, self._keep, self._writes, self._language = writer, keep, writes, writer.lexicon.language
        self._spelling = spelling
        self._forms: ModernForms | None = None
        self._modern: dict[str, str] = {}

    def applied(self, correction: Correction, readings: bool) -> Correction:
        source, fold = correction.document.contents, self._language.fold
        if not (readings or self._writes) or not (self._spelling.found or any(c in source for c in _OLD_LETTERS)):
            return correction
        edits, modern = list[Edit](), list[Reading]()
        for start, end, printed, new, own in self._stretches(correction):
            chance = min((edit.probability for edit in own), default=1.0)
            words = list(map(fold, split_words(new)))
            if readings and words != list(map(fold, split_words(printed))):
                modern.append(Reading(start, end, " ".join(words), chance))
            if not self._writes or new == printed:
                edits += own
            elif new != source[start:end]:
                edits.append(Edit(start, end, source[start:end], new, chance))
        return replace(correction, edits=tuple(edits), modern=tuple(modern))

    def _stretches(self, correction: Correction) -> Iterator[_Stretch]:
        text, shift = correction.text, 0
        marks: list[tuple[int, int, Edit | str]] = []  # spans of the corrected text
        for edit in correction.edits:
            marks.append((edit.start + shift, edit.start + shift + len(edit.after), edit))
            shift += len(edit.after) - len(edit.before)
        marks = sorted([*marks, *self._old_words(text)], key=lambda mark: mark[0])
        shift = first = 0
        while first < len(marks):
            (start, end, _), last = marks[first], first + 1
            while last < len(marks) and marks[last][0] < end:
                end, last = max(end, marks[last][1]), last + 1
            edits = [mark for _, _, mark in marks[first:last] if isinstance(mark, Edit)]
            words = [
                Edit(low - start, high - start, "", new) for low, high, new in marks[first:last] if isinstance(new, str)
            ]
            grown = sum(len(edit.after) - len(edit.before) for edit in edits)
            yield _Stretch(
                start - shift, end - shift - grown, text[start:end], apply_edits(text[start:end], words), edits
            )
            shift, first = shift + grown, last

    def _old_words(self, text: str) -> Iterator[tuple[int, int, str]]:
        matches = list(_WORD.finditer(blanked(text)))
        if len(self._modern) > _MOST_WORDS:
            self._modern.clear()
        self._look_up([word for word in dict.fromkeys(match[0] for match in matches) if word not in self._modern])
        for match in matches:
            if modern := self._modern[match[0]]:
                source = with_umlauts(match[0]).replace("ſ", "s")
                yield (
                    match.start(),
                    match.end(),
                    self._writer.rendered(source, modern, opens_sentence(text, match.start())),
                )

    def _look_up(self, sources: Sequence[str]) -> None:
        """Remember the modern word of each, or nothing if it stays as it is."""
        if not sources:
            return
        self._forms = self._forms or ModernForms(self._spelling, self._writer.lexicon)
        printed = [look_up_form(join_hyphenated(source), self._language) for source in sources]
        # An unlisted word with a capital is a name, and its spelling is its own.
        modern = self._forms.of(printed, [source.islower() for source in sources])
        for source, old, new in zip(sources, printed, modern, strict=True):
            is_old = new != old or any(letter in source for letter in _OLD_LETTERS)
            stays = old in self._keep or _NUMERAL.fullmatch(source) or any(map(str.isdigit, source))
            self._modern[source] = new if is_old and not stays else ""
