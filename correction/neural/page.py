"""One page of a draft as words between spaces, and the windows in which a model is to read its doubtful sites."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools
from ocrdex.correction.lattice.arcs import DROP
from ocrdex.correction.neural.draft import Draft
from ocrdex.correction.neural.pretrained import Pretrained
from ocrdex.correction.neural.sites import Reading, Site

_BEFORE, _AFTER = 6, 1  # words of context
_WINDOW = 112  # tokens
_GAP = "..."  # stands for the text that a window leaves out
_LONGEST_WORD = 40  # characters, after which a script without spaces is divided anyway
_SHORTEST_GAP = 3  # words; fewer are read, since they cost hardly more than leaving them out


class Stretch(NamedTuple):
    """The text of one window."""

    words: list[str]
    places: dict[int, int]  # for each word of the page that may be asked about, its place in `words`


class Page:
    def __init__(self, draft: Draft, sites: Sequence[Site], model: Pretrained) -> None:
        self.draft, self.sites = draft, sites
        self._texts = [draft.text(site.readings[0]) for site in sites]
        self.starts, length = [0], 0  # the first site of each word
        for number, text in enumerate(self._texts):
            if length and (length > _LONGEST_WORD or (text[:1] == " " and text.strip())):
                self.starts.append(number)
                length = 0
            length += len(text.strip())
        self.starts.append(len(sites))
        self.word_of = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts)).tolist()
        self.words = [_joined(self._texts[a:b]) for a, b in zip(self.starts, self.starts[1:], strict=False)]
        self.sizes = np.array([len(model.tokens(word)) for word in self.words])

    def allows(self, site: int, reading: Reading) -> bool:
        """At either end of a text, nothing shows that a word is missing, and so a model would always drop it."""
        own, is_inside = self.sites[site].readings[0].arcs, 0 < self.word_of[site] < len(self.words) - 1
        drops = [arc for arc in reading.arcs if self.draft.arcs["kind"][arc] == DROP and arc not in own]
        return all(is_inside and self.draft.may_drop(arc) for arc in drops)

    def variant(self, site: int, reading: Reading) -> str:
        """The site's word, if it is read so."""
        first, last = self.starts[self.word_of[site]], self.starts[self.word_of[site] + 1]
        return _joined([*self._texts[first:site], self.draft.text(reading), *self._texts[site + 1 : last]])

    def stretches(self, chosen: Sequence[int]) -> Iterator[Stretch]:
        """Windows of even size that hold the `chosen` words, each with its context."""
        stretch, done, tokens = Stretch([], {}), -_SHORTEST_GAP, 0
        total = self.sizes[covered(chosen, len(self.words))].sum()
        size = total / max(1, round(total / _WINDOW))
        asked = 0
        for word in chosen:
            if tokens >= size and (word - _BEFORE >= done or tokens >= 1.5 * size) and word >= asked:
                yield stretch
                stretch, done, tokens = Stretch([], {}), -_SHORTEST_GAP, 0
            start, end = max(word - _BEFORE, 0), min(word + _AFTER + 1, len(self.words))
            if start - done >= _SHORTEST_GAP or not stretch.words:
                stretch.words.append(_GAP)
                done, asked = start, max(asked, min(word, start + _BEFORE // 2) if start else 0)
            shift = len(stretch.words) - done
            stretch.words.extend(self.words[done:end])
            stretch.places.update((own, own + shift) for own in range(asked, word + 1))
            done, tokens, asked = max(done, end), tokens + int(self.sizes[done:end].sum()), word + 1
        if stretch.words:
            yield stretch


def covered(chosen: Sequence[int], words: int) -> Bools:
    found = np.zeros(words, bool)
    for word in chosen:
        found[max(word - _BEFORE, 0) : word + _AFTER + 1] = True
    return found


def _joined(texts: Sequence[str]) -> str:
    return " ".join("".join(texts).split())
