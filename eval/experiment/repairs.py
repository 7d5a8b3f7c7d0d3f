"""The one place where an experiment calls the corrector, fusion and the recipes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ocrdex.correction import baselines
from ocrdex.formats.collection import Collection
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.languages import Language


def check_recipe(recipe: str, has_model: bool) -> None:
    kind = baselines.parse_recipe(recipe).kind
    if kind.needs_pairs and not has_model:
        raise OcrdexError(
            f"the recipe {kind.name} learns from OCR beside its truth. "
            f"Make a model with `ocrdex train --recipe {kind.name}`, and name it with the key model."
        )


def check_model(model: Path, recipe: str | None, language: Language) -> None:
    from ocrdex.correction.model import Model

    is_recipe = recipe is not None or baselines.is_recipe_model(model)
    code = (baselines.load_recipe(model, recipe) if is_recipe else Model.load(model)).language.code
    if code != language.code:
        problem = f"this model is for {code}, and the experiment's language is {language.code}."
        raise InputError(model, f"{problem} Choose another model, or set the plan's key lang.")


def repair(
    versions: Sequence[Collection],
    *,
    correct: bool,
    language: Language,
    model: Path | None,
    recipe: str | None,
    workers: int | None,
) -> Iterator[Correction]:
    """Correct one version, or fuse several. Readings come too, so that `correct` and `expand` share the work."""
    # These are slow to import, and a plan that is only checked, or only reuses work, does without them.
    from ocrdex.correction.corrector import prepare
    from ocrdex.correction.model import Model
    from ocrdex.jobs.workers import open_workers

    with open_workers(workers) as opened:
        if len(versions) > 1:
            from ocrdex.correction.fusion.fuser import open_fuser
            from ocrdex.correction.fusion.pairing import VersionSet

            paired = VersionSet(versions)
            fuser = open_fuser(paired, model, language, recipe, workers=opened, correct=correct)
            if None not in fuser.error_rates:  # as in `fuse`, the most reliable version gives the layout
                paired.bases.sort(key=lambda version: fuser.error_rates[version] or 0.0)
            yield from fuser.correct_all(paired, readings=correct, workers=opened)
        else:
            [documents] = versions
            corrector = baselines.prepare_recipe(documents, model, recipe, language) or prepare(
                documents, Model.load(model) if model else None, language, workers=opened
            )
            yield from corrector.correct_all(documents, readings=True, workers=opened)
