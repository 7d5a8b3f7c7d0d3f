"""A sample of a collection, sorted by language."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ocrdex.text.document import Document
from ocrdex.text.languages.blocks import Splitter
from ocrdex.text.languages.codes import standard_code
from ocrdex.text.languages.detect import splitter_for
from ocrdex.text.passages import grouped
from ocrdex.text.progress import log

MOST_LANGUAGES = 8  # of those that are detected; each costs a corrector's memory, and terms in every query
_LEAST_CHARACTERS, _LEAST_SHARE = 100, 0.002  # a few quotations are not worth a corrector's start


class Survey(NamedTuple):
    splitter: Splitter
    texts: dict[str, list[Document]]  # by code; the expected languages, then the others from the largest down

    def size(self, code: str) -> int:
        return sum(len(piece.contents) for piece in self.texts[code])

    @property
    def languages(self) -> list[str]:
        """Those that are worth treating by themselves, the main one first."""
        expected, least = self.splitter.expected, _LEAST_SHARE * sum(map(self.size, self.texts))
        others = [code for code in self.texts if code not in expected]
        others = [code for code in others if self.size(code) >= max(least, _LEAST_CHARACTERS)]
        return [*expected, *others[: max(0, MOST_LANGUAGES - len(expected))]]

    def announce(self) -> None:
        sizes = {code: size for code in self.texts if (size := self.size(code))}
        if len(sizes) > 1:
            shares = ", ".join(f"{code} {size / sum(sizes.values()):.1%}" for code, size in sizes.items())
            log.info("Languages: %s (detected; --lang sets them)", shares)
        else:
            log.info("Language: %s (detected; --lang sets it)", next(iter(sizes or self.texts)))


def survey(
    passages: Sequence[Document], allowed: Sequence[str] = (), known: Sequence[str] = (), whole: bool = False
) -> Survey:
    """`allowed` and `known` are as for `splitter_for`. With `whole`, no passage is cut into blocks."""
    splitter = splitter_for((passage.contents for passage in passages), allowed, known)
    texts: dict[str, list[Document]] = defaultdict(list)
    for group in grouped(passages, _length):
        for _, block, piece in splitter.pieces(group, whole):
            texts[block.code].append(piece)
    others = sorted(texts.keys() - set(splitter.expected), key=lambda code: (-sum(map(_length, texts[code])), code))
    return Survey(splitter, {code: texts[code] for code in (*splitter.expected, *others)})


@dataclass
class InLanguage:
    """The blocks of `documents` that are in one language, for a model to learn from. It can be read again.

    With `whole`, documents are kept or dropped entire. The first reading warns of what it drops.
    """

    documents: Iterable[Document]
    code: str
    whole: bool = False
    _has_warned = False

    def __iter__(self) -> Iterator[Document]:
        splitter, dropped = splitter_for((), known=[self.code]), defaultdict[str, int](int)
        for group in grouped(self.documents, _length):
            for _, block, piece in splitter.pieces(group, self.whole):
                if standard_code(block.code) == self.code:
                    yield piece
                else:
                    dropped[block.code] += _length(piece)
        if dropped and not self._has_warned:
            self._has_warned = True
            sizes = ", ".join(f"{size:,} in {code}" for code, size in sorted(dropped.items(), key=lambda one: -one[1]))
            log.warning(
                "The model is for %s, so it does not learn from these characters: %s. --lang %s takes them all.",
                *(self.code, sizes, self.code),
            )


def _length(document: Document) -> int:
    return len(document.contents)
