"""One set of probabilities for the text that is shown, its readings and the index.

The corrector chooses the text cautiously, and the index's readings come from a second, bolder look. Where the two
disagree, one must give way.
"""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from functools import cache
from itertools import accumulate
from operator import itemgetter

from ocrdex.indexing.stored import WEAKEST_READING
from ocrdex.indexing.terms import Memo, folded_words
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages import Language
from ocrdex.text.tokens import TOKEN

_LEAD = 0.001  # of the shown reading over a rival that it was levelled with; the index stores three digits
_LEAST_RUNNER_UP = 0.02
_SPAN = itemgetter(0, 1)


def with_likeliest_shown(correction: Correction, language: Language) -> Correction:
    """A correction gives way to a reading that is likelier than not. A word that was kept stays, since to change it
    could harm it, and shares its probability evenly with any rival that stood above it.
    """
    if not correction.readings:
        return correction
    lattice, edits = _Readings(correction, language), []
    for edit in correction.edits:
        if (settled := lattice.settled(edit)) is not None:
            edits.append(settled)
    ends = [edit.end for edit in edits]
    for start, end in lattice.doubtful_tokens():
        following = bisect_right(ends, start)
        if following == len(edits) or edits[following].start >= end:
            lattice.keep(start, end)
    edits = list(map(lattice.restated, edits))
    return replace(correction, edits=tuple(edits), readings=tuple(sorted(lattice.readings, key=_SPAN)))


@cache
def _words_in(language: Language) -> Memo[list[str]]:
    return Memo(lambda text: folded_words(text, language), 50_000)


class _Readings:
    def __init__(self, correction: Correction, language: Language) -> None:
        self._text, self._language = correction.document.contents, language
        self.readings = sorted(correction.readings, key=_SPAN)
        self._starts = [reading.start for reading in self.readings]
        self._reaches = list(accumulate((reading.end for reading in self.readings), max))
        self._words = _words_in(language)

    def doubtful_tokens(self) -> list[tuple[int, int]]:
        spans = {reading[:2] for reading in self.readings}
        return sorted({token.span() for start, end in spans for token in TOKEN.finditer(self._text, start, end)})

    def settled(self, edit: Edit) -> Edit | None:
        """None where the OCR's own reading is the likelier."""
        over = self._over(edit.start, edit.end)
        if (own := self._own(edit, over)) is None:
            return edit
        best = max(over, key=lambda at: self.readings[at].probability)
        rival = self.readings[best]
        if best != own and rival.probability > 0.5 and rival[:2] == self.readings[own][:2]:
            if self._words[rival.text] == self._words[edit.before]:
                return None
            if after := self._written(edit, rival.text):
                edit, own = edit._replace(after=after), best
        self._level(own, over)
        return edit

    def keep(self, start: int, end: int) -> None:
        if over := self._over(start, end):
            words = self._words[self._text[start:end]]
            same = [at for at in over if self.readings[at][:2] == (start, end) and self._words_at(at) == words]
            if not same:  # it was too unlikely to be listed
                self.readings.append(Reading(start, end, " ".join(words), 0.0))
            self._level(max(same, key=lambda at: self.readings[at].probability, default=len(self.readings) - 1), over)

    def restated(self, edit: Edit) -> Edit:
        over = self._over(edit.start, edit.end)
        if (own := self._own(edit, over)) is None:
            return edit
        chances = {tuple(self._words_at(at)): self.readings[at].probability for at in over}
        others = ((text, chances.get(tuple(self._words[text]), 0.0)) for text, _ in edit.runners_up)
        kept = [(text, p) for text, p in others if p >= _LEAST_RUNNER_UP and text != edit.after]
        runners_up = tuple(sorted(kept, key=lambda other: -other[1]))
        return edit._replace(probability=self.readings[own].probability, runners_up=runners_up)

    def _over(self, start: int, end: int) -> list[int]:
        near = range(bisect_right(self._reaches, start), bisect_left(self._starts, end))
        return [at for at in near if self.readings[at].end > start]

    def _words_at(self, at: int) -> list[str]:
        return self._words[self.readings[at].text]

    def _own(self, edit: Edit, over: list[int]) -> int | None:
        """An edit may take in the marks beside its tokens."""
        inside = (at for at in over if edit.start <= self.readings[at].start and self.readings[at].end <= edit.end)
        same = (at for at in inside if self._words_at(at) == self._words[edit.after])
        return max(same, key=lambda at: self.readings[at].probability, default=None)

    def _written(self, edit: Edit, words: str) -> str | None:
        """Readings are folded, and in a script without capitals that may have cost them a hamza or a vowel."""
        from ocrdex.correction.output.recasing import render  # slow to import, and searching does without it

        if listed := next((text for text, _ in edit.runners_up if self._words[text] == self._words[words]), None):
            return listed
        if words.upper() == words or not TOKEN.fullmatch(edit.after):
            return None
        after = render(edit.after, words.split(), self._language, {})
        return after if self._words[after] == self._words[words] else None

    def _level(self, own: int, over: list[int]) -> None:
        """Pools the shown reading with the rivals above it, as isotonic regression does, so their sum stays."""
        readings, shown = self.readings, self.readings[own]
        rivals = sorted((at for at in over if at != own), key=lambda at: -readings[at].probability)
        total, count = shown.probability, 1
        for at in rivals:
            covers_it = readings[at].start <= shown.start and readings[at].end >= shown.end
            if covers_it and readings[at].probability >= total / count:
                total, count = total + readings[at].probability, count + 1
        level = round(max(total / count, 2 * WEAKEST_READING if count > 1 else 0.0), 3)
        readings[own] = shown._replace(probability=level)
        for at in rivals:
            if readings[at].probability > level - _LEAD:
                readings[at] = readings[at]._replace(probability=round(max(0.0, level - _LEAD), 3))
