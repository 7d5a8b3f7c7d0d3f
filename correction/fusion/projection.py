"""Projects a fused lattice onto the tokens of one version, the base, whose layout and punctuation stay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, sums_by
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.token_kinds import MIXED
from ocrdex.correction.fusion.decoder import FusedLattice
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lm.look_ups import COLLECTION
from ocrdex.correction.output.capitals import has_stray_capital
from ocrdex.correction.output.edits import LEAST_READING, LEAST_RUNNER_UP, Change, EditWriter, opens_sentence
from ocrdex.text.edits import Spans
from ocrdex.text.markup import markup_spans
from ocrdex.text.tokenized_text import marks_after, marks_before, squeeze

_LONGEST_MISCASED = 6  # letters; a longer word in mixed case is more often a name, such as McDonald
_LETTER_APOSTROPHE = "\N{MODIFIER LETTER APOSTROPHE}"
_SENTENCE_MARKS = ",.;:?!،؛؟"


class _Written(NamedTuple):
    """A token as one version has it."""

    text: str
    before: str  # the gaps on either side
    after: str


class Projection:
    """A fused lattice, to be read off any one version."""

    def __init__(self, fused: FusedLattice, writer: EditWriter, keep: frozenset[str], may_guess: bool) -> None:
        """Unless it `may_guess`, no word of the base gives way to one that nothing else vouches for."""
        self.fused, self.writer, self.keep, self.aligned = fused, writer, keep, fused.aligned
        self.arcs, self.path = fused.decoding.arcs, fused.decoding.path
        self.posteriors = fused.decoding.posteriors.clip(0.0, 1.0)
        self.texts = fused.texts(np.arange(len(self.arcs)), writer.lexicon)
        self.nodes = np.append(0, self.arcs["last"][self.path])
        self.is_guess = _guesses(fused) & (not may_guess)

    def spans(self, page: int, base: int, readings: bool, flags: bool) -> Spans:
        text = _BaseText(self, page, base)
        choices = text.choices()
        found = Spans(list(self.writer.edits(text.source.text, text.changes(choices))))
        if self.keep:
            choices = {span: own for span, own in choices.items() if self.keep.isdisjoint(text.words[slice(*span)])}
        rows = [
            (*text.span(first, last), words, probability)
            for (first, last), options in (choices.items() if readings else ())
            for words, probability in options.items()
            if words or first < last
        ]
        if rows:
            starts, ends, texts, shares = zip(*rows, strict=True)
            found.readings += self.writer.readings(starts, ends, texts, np.array(shares))
        if flags:
            found.flags += self.writer.flags(np.array(text.starts), np.array(text.ends), *text.error_chances(choices))
        return found

    def written(self, arc: int, page: int, base: int) -> _Written | None:
        """How the arc's word stands in a version that read it so, the base if possible."""
        tokens = self.fused.tokens[arc].tolist()
        for version in sorted(range(len(tokens)), key=lambda version: version != base):
            batch, token = self.aligned.batches[version], tokens[version]
            if token >= 0 and not _is_miscased(batch, token):
                own, at = batch.pages[page], token - int(batch.openings[page]) - 1
                return _Written(
                    own.tokens[at], " " * (at == 0) + own.gaps[at], own.gaps[at + 1] + " " * (at + 1 == len(own.tokens))
                )
        return None


def _guesses(fused: FusedLattice) -> Bools:
    """The arcs with a word that no second version read there, and that the collection has nowhere else."""
    arcs, decoding = fused.decoding.arcs, fused.decoding
    is_new = sums_by(np.repeat(np.arange(len(arcs)), arcs["size"]), decoding.sources[:, COLLECTION] == 0, len(arcs))
    return np.asarray((is_new > 0) & ((fused.tokens >= 0).sum(axis=1) < 2))


def _is_miscased(batch: Batch, token: int) -> bool:
    if batch.shapes[token] != MIXED:
        return False
    return batch.lengths[token] <= _LONGEST_MISCASED or has_stray_capital(batch.type_texts[batch.types[token]])


Choices = dict[tuple[int, int], dict[str, float]]  # for tokens `first` to `last`, the probability of each reading


class _BaseText:
    """One text of the batch in its base version. Tokens are numbered from its first."""

    def __init__(self, lattice: Projection, page: int, base: int) -> None:
        self.lattice, self.page, self.base = lattice, page, base
        aligned, batch = lattice.aligned, lattice.aligned.batches[base]
        self.source, self.shift = batch.pages[page], int(batch.openings[page]) + 1
        self.starts, self.ends = (offsets.tolist() for offsets in batch.offsets(page))
        self.words = [
            batch.type_words[number] for number in batch.types[self.shift : batch.openings[page + 1]].tolist()
        ]
        own = slice(self.shift, batch.openings[page + 1])
        self.protected, self.undroppable = batch.protected[own], batch.undroppable[own]
        self.markup = batch.within(page, markup_spans(self.source.text))
        self.opening, self.closing = int(aligned.openings[page]) + 1, int(aligned.openings[page + 1])

    def span(self, first: int, last: int) -> tuple[int, int]:
        return (self.starts[first], self.ends[last - 1]) if first < last else (self._insertion_point(first),) * 2

    def choices(self) -> Choices:
        """The readings of the doubtful tokens. Arcs that meet inside a token are joined, so each covers whole ones."""
        lattice, aligned = self.lattice, self.lattice.aligned
        low, high = np.searchsorted(lattice.arcs["first"], [self.opening, self.closing])
        listed = low + np.flatnonzero(lattice.posteriors[low:high] >= LEAST_READING)
        nodes = np.arange(self.opening, self.closing + 1)
        before = np.searchsorted(aligned.ends[self.base], nodes, "right")
        clear = before == np.searchsorted(aligned.starts[self.base], nodes)
        token_at = dict(zip(nodes[clear].tolist(), (before[clear] - self.shift).tolist(), strict=True))
        leaving: dict[int, list[tuple[int, str, float]]] = defaultdict(list)
        columns = (lattice.arcs["first"], lattice.arcs["last"], lattice.posteriors)
        for arc, first, last, posterior in zip(
            listed.tolist(), *(part[listed].tolist() for part in columns), strict=True
        ):
            leaving[first].append((last, lattice.texts[arc], posterior))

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
                pending += [option for option in joined if option[2] >= LEAST_READING]
        doubtful = {
            token
            for (first, last), options in choices.items()
            for token in range(first, last)
            if last - first > 1 or list(options) != [self.words[first]]
        }
        return {place: options for place, options in choices.items() if place[0] == place[1] or place[0] in doubtful}

    def error_chances(self, choices: Choices) -> tuple[Floats, Floats]:
        """For each token, that it is wrong, and that a word is missing beside it."""
        wrong, beside = np.zeros(len(self.words)), np.zeros(len(self.words) + 2)
        for (first, last), options in choices.items():
            for words, probability in options.items():
                read = words.split()
                for token in range(first, last):
                    wrong[token] += probability * (self.words[token] not in read)
                if len(read) > last - first:
                    beside[[first, last + 1]] += probability
        return wrong.clip(0, 1), beside[1:-1]

    def changes(self, choices: Choices) -> Iterator[Change]:
        lattice = self.lattice
        for arcs, first, last in self._differences():
            words = " ".join(" ".join(lattice.texts[arc] for arc in arcs).split())
            options = choices.get((first, last), {}) if first < last else {}
            probability = max(options.get(words, 0.0), float(lattice.posteriors[arcs].prod()))
            own, (start, end), written = " ".join(self.words[first:last]), self.span(first, last), None
            rivals = {other: chance for other, chance in options.items() if chance >= LEAST_RUNNER_UP and other != own}
            source = self.source.text[start:end]
            if first == last:
                written = self._insertion(arcs, first)
            elif words:
                start, end, written = self._replacement([arc for arc in arcs if lattice.texts[arc]], words, first, last)
            yield Change(start, end, words, probability, rivals, source, written)

    def _differences(self) -> list[tuple[list[int], int, int]]:
        """The path's arcs that differ from the base, with their tokens. A run of words that it lacks is one change."""
        lattice = self.lattice
        low, high = np.searchsorted(lattice.nodes, [self.opening, self.closing])
        path, changes = lattice.path[low:high].tolist(), list[tuple[list[int], int, int]]()
        for start, end, first, last in lattice.aligned.units(self.base, lattice.nodes[low : high + 1]):
            arcs, first, last = path[start:end], first - self.shift, last - self.shift
            own = self.words[first:last]
            words = " ".join(lattice.texts[arc] for arc in arcs).split()
            # One engine may write an apostrophe as a mark, and another as a letter.
            is_same = " ".join(words).replace(_LETTER_APOSTROPHE, "").split() == " ".join(own).split()
            if is_same or words == own or (own and lattice.is_guess[arcs].any()) or not lattice.keep.isdisjoint(own):
                continue
            if not self._may_change(first, last, arcs, words):
                continue
            if first == last and changes and changes[-1][1:] == (first, last):
                changes[-1][0].extend(arcs)
            else:
                changes.append((arcs, first, last))
        return changes

    def _may_change(self, first: int, last: int, arcs: Sequence[int], words: Sequence[str]) -> bool:
        """Another version may know a number or an initial better, but the language model does not."""
        if first == last:
            return not (0 < first < len(self.words) and self.markup[first - 1 : first + 1].all())
        if not self.undroppable[first:last].any():
            return True
        if self.markup[first:last].any():
            return False
        own = self.words[first:last]
        guarded = [word for word, stays in zip(own, self.undroppable[first:last], strict=True) if stays]
        if "".join(words) == "".join(word for word in own if word not in guarded):
            return False
        found = self.lattice.arcs.take(np.array(arcs))
        return not self.protected[first:last].any() or bool((found["kind"][found["size"] > 0] == KEEP).all())

    def _insertion_point(self, token: int) -> int:
        """Before the marks that open a token, or after those that end the text."""
        gap = self.source.gaps[token]
        if token == len(self.words):
            return len(self.source.text) - len(gap) + len(gap.rstrip())
        opening = "" if gap[-1:].isspace() or not gap else gap.split()[-1]
        return int(self.starts[token] - (len(opening) if token == 0 or opening != gap else 0))

    def _insertion(self, arcs: Sequence[int], token: int) -> str:
        lattice, text, at = self.lattice, self.source.text, self._insertion_point(token)
        pieces = []
        for arc in filter(lattice.texts.__getitem__, arcs):
            if written := lattice.written(arc, self.page, self.base):
                ending = marks_after(written.after, False) + " " if " " in squeeze(written.after) else written.after
                pieces.append(marks_before(written.before, False) + written.text + ending)
            else:
                pieces.append(lattice.writer.rendered(lattice.texts[arc], lattice.texts[arc], False) + " ")
        # In a long document, a passage that the base lacks altogether is empty, and its neighbours are out of sight.
        leads = not text[at - 1].isspace() if at else not text
        trails = token < len(self.words) or not text
        return " " * leads + "".join(pieces).strip() + " " * trails

    def _replacement(self, arcs: Sequence[int], words: str, first: int, last: int) -> tuple[int, int, str]:
        """Where the word's outer letter changes, a mark beside it may have been that letter, or that letter a mark."""
        (start, end), gaps = self.span(first, last), self.source.gaps
        found = [self.lattice.written(arc, self.page, self.base) for arc in arcs]
        donors = [written for written in found if written]
        if len(donors) == len(found) and not any(character in "\n\r\f" for character in self.source.text[start:end]):
            after = "".join(written.text + squeeze(written.after) for written in donors[:-1]) + donors[-1].text
        else:
            text = self.source.text
            after = self.lattice.writer.rendered(text[start:end], words, opens_sentence(text, start))
        seen, wanted = "".join(self.words[first:last]), words.replace(" ", "")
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
