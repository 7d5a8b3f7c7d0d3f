"""The one place where an experiment calls the corrector, fusion and the recipes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ocrdex.correction import baselines
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.formats.versions import VersionSet
from ocrdex.jobs.pool import open_workers
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError


def check_recipe(recipe: str, has_model: bool) -> None:
    kind = baselines.parse_recipe(recipe).kind
    if kind.needs_pairs and not has_model:
        raise OcrdexError(
            f"the recipe {kind.name} learns from OCR beside its truth. "
            f"Make a model with `ocrdex train --recipe {kind.name}`, and name it with the key model."
        )


def check_model(model: Path, recipe: str | None, lang: str) -> None:
    from ocrdex.correction.model import Model

    is_recipe = recipe is not None or baselines.is_recipe_model(model)
    code = (baselines.load_recipe(model, recipe) if is_recipe else Model.load(model)).language.code
    if code not in lang.split(","):
        problem = f"this model is for {code}, and the experiment's language is {lang}."
        raise InputError(model, f"{problem} Choose another model, or set the plan's key lang.")


def repair(
    versions: Sequence[Collection],
    *,
    correct: bool,
    lang: str,
    model: Path | None,
    recipe: str | None,
    options: CorrectOptions,
    workers: int | None,
) -> Iterator[Correction]:
    """Correct one version, or fuse several. Readings come too, so that `correct` and `expand` share the work."""
    # Slow to import, and a plan that is only checked, or only reuses work, does without it.
    from ocrdex.correction.factory import open_corrector

    documents = VersionSet(versions) if len(versions) > 1 else versions[0]
    with open_workers(workers) as opened:
        settings = Settings.from_options(options)
        is_stored_recipe = model is not None and baselines.is_recipe_model(model)
        own = lang.partition(",")[0] if recipe else lang  # a recipe reads one language
        corrector = open_corrector(
            documents, model, None if is_stored_recipe else own, recipe, settings, opened, correct
        )
        if isinstance(documents, VersionSet):
            documents.prefer_reliable(corrector.error_rates)
        yield from corrector.correct_all(documents, readings=correct, workers=opened)
