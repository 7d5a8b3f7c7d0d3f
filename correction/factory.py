"""The one place that chooses and prepares a corrector, for every verb and for experiment plans."""

from collections.abc import Iterable
from pathlib import Path

from ocrdex.correction.baselines import prepare_recipe
from ocrdex.correction.baselines.fuser import RecipeFuser
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.corrector import prepare
from ocrdex.correction.fast.corrector import prepare_fast
from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.model import Model
from ocrdex.correction.settings import Settings
from ocrdex.formats.versions import VersionSet
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language


def open_corrector(
    documents: Iterable[Document],
    model: str | Path | None,
    lang: str | None,
    recipe: str | None,
    settings: Settings,
    workers: int | Workers | None = 1,
    correct: bool = True,
) -> BaseCorrector:
    """What --model, --lang, --recipe and --no-correct ask for. It learns from `documents`, and may read them twice.

    A `VersionSet` gets a corrector that fuses.
    """
    language = get_language(lang) if lang else None
    versions = documents if isinstance(documents, VersionSet) else None
    if baseline := prepare_recipe(versions.documents() if versions else documents, model, recipe, language):
        baseline.follow(settings)
        return RecipeFuser(baseline, correct, len(versions.names)) if versions else baseline
    loaded, prepare_alone = Model.load(model) if model else None, prepare_fast if settings.fast else prepare
    if versions:
        fusion = FusionSettings(correct=correct)
        return prepare_fusion(versions, loaded, language, settings, fusion, workers, prepare_alone)
    return prepare_alone(documents, loaded, language, settings, workers)
