"""Fuses the pages that were read again, and corrects the rest of each document as usual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.rereading.hints import with_pooled_hints
from ocrdex.correction.rereading.stacking import stacked
from ocrdex.correction.spelling.profile import Profile
from ocrdex.formats.versions import VersionedDocument
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Spans
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words

_LONGEST_INSERTION = 4  # words; more are as often a picture read as text, or a line that the page has elsewhere
_LONGEST_SPECK = 3  # letters that an engine makes of dirt


class RereadPage(NamedTuple):
    start: int  # in its document
    versions: VersionedDocument  # the given OCR is the base
    is_scan: bool  # the base too is Tesseract's reading of the whole image

    @property
    def end(self) -> int:
        return self.start + len(self.versions.contents)


@dataclass(frozen=True, slots=True)
class RereadDocument(Document):
    """It carries its readings, so that a worker on another machine needs no images."""

    reread: tuple[RereadPage, ...] = ()


@dataclass(frozen=True)
class RereadCorrector(BaseCorrector):
    alone: BaseCorrector
    fuser: BaseCorrector

    whole_documents = True

    @property
    def language(self) -> Language:
        return self.alone.language

    @property
    def task_characters(self) -> int:
        return min(self.alone.task_characters, self.fuser.task_characters)

    @property
    def runs_alone(self) -> bool:
        return self.alone.runs_alone or self.fuser.runs_alone

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return self.alone.profiles

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        partly = [document for document in documents if not _is_all_reread(document)]
        corrected = iter(list(self.alone.correct_all(partly, readings, flags, workers=1)))
        fused = iter(self._fused([page for document in documents for page in _reread(document)], readings, flags))
        results = []
        for document in documents:
            total = Spans() if _is_all_reread(document) else _outside(next(corrected), _reread(document))
            for page in _reread(document):
                total.extend(Spans.of(next(fused)), page.start)
            results.append(total.in_order().on(document))
        return results

    def _fused(self, pages: Sequence[RereadPage], readings: bool, flags: bool) -> list[Correction]:
        """One engine often errs alike on one image. Fusion takes that for proof, so the corrector has the last word."""
        fused = self.fuser.correct_all((page.versions for page in pages), readings, flags, workers=1)
        firsts = [_within_extent(one, page.is_scan) for page, one in zip(pages, fused, strict=True)]
        texts = (
            with_pooled_hints(Document(one.document.id, one.text), page.versions.witnesses, self.language)
            for page, one in zip(pages, firsts, strict=True)
        )
        seconds = self.alone.correct_all(texts, workers=1)
        return [stacked(*pair, self.language, readings, flags) for pair in zip(firsts, seconds, strict=True)]


def _reread(document: Document) -> tuple[RereadPage, ...]:
    return document.reread if isinstance(document, RereadDocument) else ()


def _is_all_reread(document: Document) -> bool:
    return 0 < len(_reread(document)) == len(document.pages)


def _outside(correction: Correction, pages: Sequence[RereadPage]) -> Spans:
    """Less all that touches those pages, such as a word that is hyphenated across the break."""
    covered = bytearray(len(correction.document.contents) + 1)
    for page in pages:
        covered[page.start : page.end + 1] = b"\1" * (page.end + 1 - page.start)
    return Spans.of(correction).where(lambda start, end: 1 not in covered[start : end + 1])


def _within_extent(correction: Correction, is_scan: bool) -> Correction:
    """The image may show more than the text is meant to, such as a facing page, and Tesseract may pass over lines."""
    refused = [edit for edit in correction.edits if _drops_word(edit) or (_adds_passage(edit) and not is_scan)]
    kept = Spans.of(correction).where(lambda start, end: not any(e.start <= start <= end <= e.end for e in refused))
    kept.flags = list(correction.flags)
    return kept.on(correction.document)


def _drops_word(edit: Edit) -> bool:
    return not split_words(edit.after) and any(len(word) > _LONGEST_SPECK for word in split_words(edit.before))


def _adds_passage(edit: Edit) -> bool:
    return len(edit.after.split()) - len(edit.before.split()) > _LONGEST_INSERTION
