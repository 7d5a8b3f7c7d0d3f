"""Where an index's corrections come from."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from ocrdex.correction.options import CorrectOptions
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction


class AnyCorrector(Protocol):
    def correct_all(
        self,
        documents: Iterable[Document],
        readings: bool = False,
        flags: bool = False,
        workers: int | Workers | None = None,
    ) -> Iterator[Correction]: ...


@dataclass(frozen=True, slots=True)
class CorrectorChoice:
    """What the user asked of the corrector. The index records it, so that additions are corrected alike."""

    model: str | None = None  # an absolute path; models are too large to copy into each index
    recipe: str | None = None
    options: CorrectOptions | None = None

    @classmethod
    def of(cls, model: str | Path | None, recipe: str | None, options: CorrectOptions | None) -> "CorrectorChoice":
        if options is not None:
            options = replace(options, keep_words=tuple(options.keep_words), add_words=tuple(options.add_words))
        return cls(
            str(Path(model).resolve()) if model else None, recipe, None if options == CorrectOptions() else options
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "CorrectorChoice":
        options = stored.get("options")
        return cls.of(stored.get("model"), stored.get("recipe"), options and CorrectOptions(**options))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def over(self, old: "CorrectorChoice") -> "CorrectorChoice":
        """This choice, with the old one's where it is silent."""
        silent, options = asdict(CorrectOptions()), old.options
        if self.options and options:
            options = replace(options, **{k: v for k, v in asdict(self.options).items() if v != silent[k]})
        return CorrectorChoice(self.model or old.model, self.recipe or old.recipe, options or self.options)


def corrections_of(
    documents: Iterable[Document],
    corrector: AnyCorrector | None,
    repair: str,
    workers: int | Workers | None,
    skip: int = 0,
) -> Iterator[Correction]:
    rest = islice(documents, skip, None)
    if corrector is None:
        return map(Correction, rest)
    return corrector.correct_all(rest, readings=repair == "expand", workers=workers)
