"""Gives the readers' decisions the last word over any corrector."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.review.review import Review
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.profile import Profile
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.prose import kept_to_prose


@dataclass(frozen=True)
class ReviewedCorrector(BaseCorrector):
    inner: BaseCorrector
    review: Review

    whole_documents = True  # a decision's place is found in the whole text

    @property
    def language(self) -> Language:
        return self.inner.language

    @property
    def task_characters(self) -> int:
        return self.inner.task_characters

    @property
    def runs_alone(self) -> bool:
        return self.inner.runs_alone

    @property
    def error_rates(self) -> tuple[float | None, ...]:
        return self.inner.error_rates

    @property
    def profiles(self) -> tuple[Profile, ...]:
        return self.inner.profiles

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        return list(self.correct_all(documents, readings, flags, workers=1))

    def correct_all(
        self,
        documents: Iterable[Document],
        readings: bool = False,
        flags: bool = False,
        workers: int | Workers | None = None,
    ) -> Iterator[Correction]:
        needs_doubts = any(self.review.shared.values())
        for one in map(
            self.review.applied, self.inner.correct_all(documents, readings or needs_doubts, flags, workers)
        ):
            one = one if readings else replace(one, readings=(), modern=())
            yield kept_to_prose(one if flags else replace(one, flags=()))


class Replacement(Protocol):
    """A step that puts other documents and another corrector in place of the first, as `--reread` does."""

    def run(
        self, corrector: BaseCorrector, settings: Settings, workers: int | Workers | None
    ) -> tuple[Iterable[Document], BaseCorrector]: ...


@dataclass(frozen=True)
class BeneathReview:
    """Such a step, taken on the corrector within, so that the decisions still come last."""

    step: Replacement

    def run(
        self, corrector: BaseCorrector, settings: Settings, workers: int | Workers | None
    ) -> tuple[Iterable[Document], BaseCorrector]:
        if not isinstance(corrector, ReviewedCorrector):
            return self.step.run(corrector, settings, workers)
        documents, inner = self.step.run(corrector.inner, settings, workers)
        return documents, replace(corrector, inner=inner)
