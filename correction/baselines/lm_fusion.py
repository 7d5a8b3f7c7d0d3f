"""Magdy's thesis, chapters 3 and 5: trigrams choose among the versions' words, before or after correction."""

from collections.abc import Sequence
from functools import cached_property

from ocrdex.correction.baselines.choices import choose
from ocrdex.correction.baselines.omni_font import OmniFont
from ocrdex.correction.baselines.parts.composition import compose
from ocrdex.correction.baselines.parts.version_choices import version_choices
from ocrdex.formats.collection import Collection
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError


class LmFusion(OmniFont):
    @property
    def uses_context(self) -> bool:
        return True

    def correct(self, document: Document, readings: bool = False, flags: bool = False) -> Correction:
        return Correction(document) if self.spec["correct"] == "none" else super().correct(document, readings, flags)

    def fuse(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        if self.spec["correct"] == "none" or self.spec["oracle"]:
            return self.fuse_only(versions, readings, flags)
        if self.spec["correct"] == "after":
            return super().fuse(versions, readings, flags)
        corrections = [self.correct(version) for version in versions]
        corrected = [Document(correction.document.id, correction.text) for correction in corrections]
        return compose(corrections[0], self.fuse_only(corrected, readings), readings, flags)

    def fuse_only(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        """With an oracle, every choice is the right one, so the errors that are left are the versions' common ones."""
        truth = None
        if self.spec["oracle"] and (truth := self._truths.get(versions[0].id)) is None:
            raise InputError(
                self.spec["oracle"], f"the oracle has no document {versions[0].id!r}. Give the whole truth."
            )
        return choose(versions[0], version_choices(versions, self.language, truth), self.word_model, readings, flags)

    @cached_property
    def _truths(self) -> dict[str, str]:
        return {document.id: document.contents for document in Collection([self.spec["oracle"]])}
