"""Puts the alternatives and broken words of hOCR and MiniOCR as solr-ocrhighlighting reads them."""

from abc import abstractmethod
from collections.abc import Sequence, Set
from itertools import pairwise

from ocrdex.formats.ocr.inline import InlineLayout, Loose
from ocrdex.formats.ocr.layout import Line, Piece
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.ocr.solr_forms import SOFT_HYPHEN, indexable, is_broken_word, punctuation_apart


class SolrInlineLayout(InlineLayout):
    @abstractmethod
    def set_readings(self, element: Element, text: str, others: Sequence[str]) -> None:
        """Make these the word's whole content."""

    def fit_for_solr(self, backwards: Set[Element]) -> None:
        self.make_changes()
        self.sheets, self._line, self._touching = [], None, None
        self._walk(self.root)
        lines = [line for sheet in self.sheets for line in sheet.lines]
        halves = self._soften_hyphens(lines)
        for line in lines:
            for before, piece, after in zip([None, *line.pieces], line.pieces, [*line.pieces[1:], None], strict=False):
                if not self._is_word(piece):
                    continue
                text = halves.get(piece, piece.text)
                others = indexable(text, (other for other, confidence in piece.alternatives if confidence != 0))
                # The alternatives of a half are passed over, so they do no harm as they stand.
                if others and piece not in halves and (parts := punctuation_apart(text)) and parts[1] != text:
                    if piece.node.getparent() in backwards:
                        others = []
                    else:
                        text = parts[1]
                        _put_before(piece.node, parts[0], is_spaced=before is not None and not piece.glued)
                        _put_after(piece.node, parts[2], is_spaced=after is not None and not after.glued)
                # The plug-in would take an engine's glyphs and their choices for text.
                if piece.alternatives or len(piece.node) or text != piece.text:
                    self.set_readings(piece.node, text, others)

    def _is_word(self, piece: Piece) -> bool:
        return not isinstance(piece.node, Loose) and self.role(piece.node) == "word"

    def _soften_hyphens(self, lines: list[Line]) -> dict[Piece, str]:
        """The text for each half of a broken word. The plug-in joins a soft hyphen's word to the next in the file."""
        words = (one for one in self.root.iter() if isinstance(one.tag, str) and self.role(one) == "word")
        following, halves = dict(pairwise(words)), dict[Piece, str]()
        for line, next_line in pairwise(lines):
            last, second = line.pieces[-1], next_line.pieces[0]
            is_outside = isinstance(last.node, Loose) and last.glued and len(last.text) == 1
            first = line.pieces[-2] if is_outside else last
            # Of a word on three lines, it would lose the third part.
            if first in halves or following.get(first.node) is not second.node:
                continue
            if is_broken_word(first.text + last.text * is_outside, second.text):
                if is_outside and (first.node.tail or "").startswith(last.text):
                    first.node.tail = SOFT_HYPHEN + first.node.tail[1:]
                halves[first], halves[second] = first.text if is_outside else first.text[:-1] + SOFT_HYPHEN, second.text
        return halves


def _put_before(word: Element, marks: str, is_spaced: bool) -> None:
    """Loose text glues its neighbours together, so a space that was only implied must be written."""
    previous = word.getprevious()
    holder, attribute = (word.getparent(), "text") if previous is None else (previous, "tail")
    text = getattr(holder, attribute) or ""
    if marks:
        setattr(holder, attribute, text + " " * (is_spaced and not text[-1:].isspace()) + marks)


def _put_after(word: Element, marks: str, is_spaced: bool) -> None:
    text = word.tail or ""
    if marks:
        word.tail = marks + " " * (is_spaced and not text[:1].isspace()) + text
