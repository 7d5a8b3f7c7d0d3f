"""The one place where an experiment calls the corrector, fusion and the recipes."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ocrdex.correction import baselines
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.formats.versions import VersionSet
from ocrdex.jobs.pool import open_workers
from ocrdex.text.document import Document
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
    is_detected: bool,
    model: Path | None,
    recipe: str | None,
    options: CorrectOptions,
    workers: int | None,
) -> Iterator[Correction]:
    """Correct one version, or fuse several. Readings come too, so that `correct` and `expand` share the work."""
    # Slow to import, and a plan that is only checked, or only reuses work, does without it.
    from ocrdex.correction.factory import open_corrector
    from ocrdex.correction.rereading.preparing import rereading_for

    documents: Iterable[Document] = VersionSet(versions) if len(versions) > 1 else versions[0]
    with open_workers(workers, is_neural=bool(options.neural)) as opened:
        settings = Settings.from_options(options)
        asked: str | None = lang
        if recipe and not model:
            asked = lang.partition(",")[0]  # a recipe reads one language
        elif "," in lang and (is_detected or (model and baselines.is_recipe_model(model))):
            asked = None  # listed languages are corrected however little text they have, which nobody asked for
        rereading = rereading_for(versions[0], options, model, asked, recipe, (), ())
        corrector = open_corrector(documents, model, asked, recipe, settings, opened, correct)
        if isinstance(documents, VersionSet):
            documents.prefer_reliable(corrector.error_rates)
        if rereading:
            documents, corrector = rereading.run(corrector, settings, opened)
        yield from corrector.correct_all(documents, readings=correct, workers=opened)
