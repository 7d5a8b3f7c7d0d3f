"""A paper's way to fuse, behind the correctors' contract."""

from collections.abc import Sequence
from dataclasses import dataclass

from ocrdex.correction.baselines.recipe import Recipe
from ocrdex.correction.contract import BaseCorrector
from ocrdex.formats.versions import versioned
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages.base import Language


@dataclass(frozen=True)
class RecipeFuser(BaseCorrector):
    recipe: Recipe
    correct: bool
    versions: int

    whole_documents = True

    @property
    def language(self) -> Language:
        return self.recipe.language

    @property
    def runs_alone(self) -> bool:
        return self.recipe.runs_alone

    @property
    def error_rates(self) -> tuple[float | None, ...]:
        return (None,) * self.versions  # the papers estimate none

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        groups = (document.witnesses or [document] for document in map(versioned, documents))
        return list(self.recipe.fuse_all(groups, readings, flags, self.correct))
