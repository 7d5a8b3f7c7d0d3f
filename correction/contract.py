"""What every corrector offers: the default, `--fast`, fusion and the papers' baselines."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from ocrdex.correction.spelling.profile import Profile
from ocrdex.jobs.spreading import correct_in_order
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.passages import BATCH_CHARACTERS


class BaseCorrector(ABC):
    """Fixed once prepared: a document's correction depends on nothing but the corrector and that document."""

    whole_documents = False  # otherwise `correct_group` gets a long document in passages

    @property
    @abstractmethod
    def language(self) -> Language: ...

    @abstractmethod
    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        """Correct one task of about `task_characters`, in this process."""

    @property
    def task_characters(self) -> int:
        return BATCH_CHARACTERS

    @property
    def runs_alone(self) -> bool:
        """Whether it must stay in one process."""
        return False

    @property
    def error_rates(self) -> tuple[float | None, ...]:
        """For each version that it fuses, the estimated share of wrong words, or None if it has no estimate."""
        return ()

    @property
    def profiles(self) -> tuple[Profile, ...]:
        """What it concluded about each language. A paper's system concludes nothing."""
        return ()

    def correct_all(
        self,
        documents: Iterable[Document],
        readings: bool = False,
        flags: bool = False,
        workers: int | Workers | None = None,
    ) -> Iterator[Correction]:
        correct = partial(self.correct_group, readings=readings, flags=flags)
        workers = 1 if self.runs_alone else workers
        return correct_in_order(correct, documents, workers, self.task_characters, self.whole_documents)

    def __getstate__(self) -> dict[str, Any]:
        """For a worker, which fills its own caches."""
        return {k: v for k, v in vars(self).items() if not isinstance(getattr(type(self), k, None), cached_property)}
