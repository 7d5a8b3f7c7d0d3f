"""States a decoded lattice as edits, readings and flags on one version, the base, whose layout and punctuation stay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.tokenized_text import marks_after, marks_before, squeeze
from ocrdex.correction.candidates.batch import MIXED
from ocrdex.correction.fusion.decoder import FusedLattice
from ocrdex.correction.fusion.learning import path_words, units
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.recasing import render
from ocrdex.text.edits import Edit, Flag, Reading, Spans

_LEAST_READING = 0.003
_LEAST_RUNNER_UP = 0.02
_LEAST_FLAG = 0.01
_SENTENCE_MARKS = ",.;:?!،؛؟"


class _Written(NamedTuple):
    """A token as one version has it."""

    text: str
    before: str  # the gaps on either side
    after: str


class Writer:
    def __init__(self, decoding: FusedLattice, lexicon: Lexicon, keep: frozenset[str]) -> None:
        self.decoding, self.lexicon, self.keep = decoding, lexicon, keep
        self.arcs, self.aligned = decoding.arcs, decoding.aligned
        self.texts = path_words(decoding, np.arange(len(self.arcs)), lexicon)
        self.path = decoding.path
        self.nodes = np.append(0, self.arcs["last"][self.path])

    def spans(self, page: int, base: int, readings: bool, flags: bool, mark_neighbours: bool) -> Spans:
        text = _Text(self, page, base)
        choices = text.choices()
        found = Spans(list(text.edits(choices)))
        if self.keep:
            choices = {span: own for span, own in choices.items() if self.keep.isdisjoint(text.words[slice(*span)])}
        if readings:
            found.readings.extend(
                Reading(*text.span(first, last), words, int(min(probability, 1.0) * 1e4) / 1e4)
                for (first, last), options in choices.items()
                for words, probability in options.items()
                if words or first < last
            )
        if flags:
            found.flags.extend(text.flags(choices, mark_neighbours))
        return found

    def written(self, arc: int, page: int, base: int) -> _Written | None:
        """How the arc's word stands in a version that read it so, the base if possible."""
        tokens = self.decoding.tokens[arc].tolist()
        for version in sorted(range(len(tokens)), key=lambda version: version != base):
            batch, token = self.aligned.batches[version], tokens[version]
            if token >= 0 and (batch.shapes[token] != MIXED or batch.lengths[token] > 6):
                own, at = batch.pages[page], token - int(batch.openings[page]) - 1
                return _Written(
                    own.tokens[at], " " * (at == 0) + own.gaps[at], own.gaps[at + 1] + " " * (at + 1 == len(own.tokens))
                )
        return None


Choices = dict[tuple[int, int], dict[str, float]]  # for tokens `first` to `last`, the probability of each reading


class _Text:
    """One text of the batch in its base version. Tokens are numbered from its first."""

    def __init__(self, writer: Writer, page: int, base: int) -> None:
        self.writer, self.page, self.base = writer, page, base
        aligned, batch = writer.aligned, writer.aligned.batches[base]
        self.source, self.shift = batch.pages[page], int(batch.openings[page]) + 1
        self.starts, self.ends = (offsets.tolist() for offsets in batch.offsets(page))
        self.words = [
            batch.type_words[number] for number in batch.types[self.shift : batch.openings[page + 1]].tolist()
        ]
        self.opening, self.closing = int(aligned.openings[page]) + 1, int(aligned.openings[page + 1])

    def span(self, first: int, last: int) -> tuple[int, int]:
        return (self.starts[first], self.ends[last - 1]) if first < last else (self._insertion_point(first),) * 2

    def choices(self) -> Choices:
        """The readings of the doubtful tokens. Arcs that meet inside a token are joined, so each covers whole ones."""
        writer, aligned = self.writer, self.writer.aligned
        low, high = np.searchsorted(writer.arcs["first"], [self.opening, self.closing])
        listed = low + np.flatnonzero(writer.decoding.posteriors[low:high] >= _LEAST_READING)
        nodes = np.arange(self.opening, self.closing + 1)
        before = np.searchsorted(aligned.ends[self.base], nodes, "right")
        clear = before == np.searchsorted(aligned.starts[self.base], nodes)
        token_at = dict(zip(nodes[clear].tolist(), (before[clear] - self.shift).tolist(), strict=True))
        leaving: dict[int, list[tuple[int, str, float]]] = defaultdict(list)
        columns = (writer.arcs["first"], writer.arcs["last"], writer.decoding.posteriors)
        for arc, first, last, posterior in zip(
            listed.tolist(), *(part[listed].tolist() for part in columns), strict=True
        ):
            leaving[first].append((last, writer.texts[arc], posterior))

        choices: Choices = defaultdict(lambda: defaultdict(float))
        for node, first in token_at.items():
            pending = list(leaving.get(node, ()))
            while pending:
                end, words, probability = pending.pop()
                if end in token_at:
                    choices[first, token_at[end]][words] += probability
                    continue
                total = sum(posterior for _, _, posterior in leaving.get(end, ()))
                joined = (
                    (last, f"{words} {more}".strip(), probability * p / total) for last, more, p in leaving.get(end, ())
                )
                pending += [option for option in joined if option[2] >= _LEAST_READING]
        doubtful = {
            token
            for (first, last), options in choices.items()
            for token in range(first, last)
            if last - first > 1 or list(options) != [self.words[first]]
        }
        return {place: options for place, options in choices.items() if place[0] == place[1] or place[0] in doubtful}

    def flags(self, choices: Choices, mark_neighbours: bool) -> Iterator[Flag]:
        wrong, beside = np.zeros(len(self.words)), np.zeros(len(self.words) + 2)
        for (first, last), options in choices.items():
            for words, probability in options.items():
                read = words.split()
                for token in range(first, last):
                    wrong[token] += probability * (self.words[token] not in read)
                if len(read) > last - first:
                    beside[[first, last + 1]] += probability
        wrong = wrong.clip(0, 1)
        if mark_neighbours:  # Habash and Roth (2011): a missing word makes problems of the words on both sides
            wrong = 1 - (1 - wrong) * (1 - beside[1:-1].clip(0, 1))
        for token in np.flatnonzero(wrong >= _LEAST_FLAG).tolist():
            yield Flag(self.starts[token], self.ends[token], round(float(wrong[token]), 4))

    def edits(self, choices: Choices) -> Iterator[Edit]:
        writer, text, done = self.writer, self.source.text, 0
        for arcs, first, last in self._changes():
            words = " ".join(writer.texts[arc] for arc in arcs).split()
            if first == last:
                start, end, after = self._insertion(arcs, first)
            elif not words:
                start, end, after = self._removal(first, last, done)
            else:
                start, end, after = self._replacement([arc for arc in arcs if writer.texts[arc]], words, first, last)
            start, end = max(start, done), max(end, done)
            if after == text[start:end]:
                continue
            options = dict(choices.get((first, last), {})) if first < last else {}
            probability = max(options.pop(" ".join(words), 0.0), float(writer.decoding.posteriors[arcs].prod()))
            options.pop(" ".join(self.words[first:last]), None)
            runners_up = tuple(
                (self._render(first, last, other.split()) if other else "", round(min(chance, 1.0), 4))
                for other, chance in sorted(options.items(), key=lambda option: (-option[1], option[0]))[:3]
                if chance >= _LEAST_RUNNER_UP
            )
            yield Edit(start, end, text[start:end], after, round(min(probability, 1.0), 4), runners_up)
            done = end

    def _changes(self) -> list[tuple[list[int], int, int]]:
        """The path's arcs that differ from the base, with their tokens. A run of words that it lacks is one change."""
        writer = self.writer
        low, high = np.searchsorted(writer.nodes, [self.opening, self.closing])
        path, changes = writer.path[low:high].tolist(), list[tuple[list[int], int, int]]()
        for start, end, first, last in units(writer.aligned, self.base, writer.nodes[low : high + 1]):
            arcs, first, last = path[start:end], first - self.shift, last - self.shift
            own = self.words[first:last]
            if " ".join(writer.texts[arc] for arc in arcs).split() == " ".join(
                own
            ).split() or not writer.keep.isdisjoint(own):
                continue
            if first == last and changes and changes[-1][1:] == (first, last):
                changes[-1][0].extend(arcs)
            else:
                changes.append((arcs, first, last))
        return changes

    def _insertion_point(self, token: int) -> int:
        """Before the marks that open a token, or after those that end the text."""
        gap = self.source.gaps[token]
        if token == len(self.words):
            return len(self.source.text) - len(gap) + len(gap.rstrip())
        opening = "" if gap[-1:].isspace() or not gap else gap.split()[-1]
        return int(self.starts[token] - (len(opening) if token == 0 or opening != gap else 0))

    def _insertion(self, arcs: Sequence[int], token: int) -> tuple[int, int, str]:
        writer, text, at = self.writer, self.source.text, self._insertion_point(token)
        pieces = []
        for arc in filter(writer.texts.__getitem__, arcs):
            if written := writer.written(arc, self.page, self.base):
                ending = marks_after(written.after, False) + " " if " " in squeeze(written.after) else written.after
                pieces.append(marks_before(written.before, False) + written.text + ending)
            else:
                pieces.append(self._spell(writer.texts[arc], writer.texts[arc].split(), False) + " ")
        # In a long document, a passage that the base lacks altogether is empty, and its neighbours are out of sight.
        leads = not text[at - 1].isspace() if at else not text
        trails = token < len(self.words) or not text
        return at, at, " " * leads + "".join(pieces).strip() + " " * trails

    def _removal(self, first: int, last: int, done: int) -> tuple[int, int, str]:
        """Tokens that go take one space with them, and never a line break."""
        text, (start, end) = self.source.text, self.span(first, last)
        breaks = "".join(character for character in text[start:end] if character in "\n\f")
        if (start == 0 or text[start - 1].isspace()) and text[end : end + 1] == " ":
            return start, end + 1, breaks
        return start - (start > done and text[start - 1] == " " and text[end : end + 1] != "-"), end, breaks

    def _replacement(self, arcs: Sequence[int], words: Sequence[str], first: int, last: int) -> tuple[int, int, str]:
        """Where the word's outer letter changes, a mark beside it may have been that letter, or that letter a mark."""
        (start, end), gaps = self.span(first, last), self.source.gaps
        found = [self.writer.written(arc, self.page, self.base) for arc in arcs]
        donors = [written for written in found if written]
        if len(donors) == len(found) and not any(character in "\n\r\f" for character in self.source.text[start:end]):
            after = "".join(written.text + squeeze(written.after) for written in donors[:-1]) + donors[-1].text
        else:
            after = self._render(first, last, words)
        seen, wanted = "".join(self.words[first:last]), "".join(words)
        opening, ending = marks_before(gaps[first], first == 0), marks_after(gaps[last], last == len(self.words))
        if seen[:1] != wanted[:1]:
            if found[0]:
                start, after = start - len(opening), marks_before(found[0].before, False) + after
            elif len(wanted) > len(seen):
                start -= len(opening[-1:])
        if seen[-1:] != wanted[-1:]:
            if found[-1] and squeeze(gaps[last] + " " * (last == len(self.words))) != gaps[last].strip():
                theirs = marks_after(found[-1].after, False)
                if theirs or ending.strip(_SENTENCE_MARKS) or len(wanted) > len(seen):
                    end, after = end + len(ending), after + theirs
            elif len(wanted) > len(seen) and ending[:1] not in _SENTENCE_MARKS:
                end += 1
        return start, end, after

    def _render(self, first: int, last: int, words: Sequence[str]) -> str:
        start, end = self.span(first, last)
        opens = first == 0 or self.source.gaps[first].strip(" \"'“„«")[-1:] in (".", "!", "?")
        return self._spell(self.source.text[start:end], words, opens)

    def _spell(self, source: str, words: Sequence[str], opens_sentence: bool) -> str:
        lexicon = self.writer.lexicon
        return render(source, words, lexicon.language, lexicon.spellings, opens_sentence, True)
