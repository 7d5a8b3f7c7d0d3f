"""Baselines: the systems of five papers, as recipes. See docs/papers.md.

They keep their own channels, smoothing and way to edits, for fidelity. The default corrector uses nothing from here.
"""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ocrdex.correction.baselines.registry import RECIPES
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.text.errors import InputError, OcrdexError

if TYPE_CHECKING:
    from ocrdex.correction.baselines.recipe import Recipe
    from ocrdex.correction.baselines.training import Training
    from ocrdex.text.document import Document
    from ocrdex.text.languages import Language

__all__ = ["RECIPES", "check_pairs", "is_recipe_model", "load_recipe", "parse_recipe", "prepare_recipe", "train_recipe"]


def parse_recipe(text: str) -> RecipeSpec:
    """Check `NAME` or `NAME:switch=value,...`."""
    return RecipeSpec.parse(text, RECIPES)


def check_pairs(spec: RecipeSpec, has_pairs: bool) -> None:
    if spec.kind.needs_pairs and not has_pairs:
        raise OcrdexError(
            f"The recipe {spec.kind.name} learns from OCR beside its truth. "
            f"Run `ocrdex train --recipe {spec.kind.name} --pairs OCR TRUTH --text CLEAN -o MODEL`, then give --model."
        )


def train_recipe(recipe: str, training: Training) -> Recipe:
    spec = parse_recipe(recipe)
    check_pairs(spec, bool(training.pairs))
    kind = _class_of(spec)
    return kind(spec, training.language, kind.learn(spec, training), training.derived)


def is_recipe_model(path: str | Path) -> bool:
    from ocrdex.correction.baselines.storage import stored_recipe

    return stored_recipe(Path(path)) is not None


def load_recipe(path: str | Path, overrides: str | None = None) -> Recipe:
    """A stored recipe, with the switches that `overrides` (`NAME:switch=value,...`) sets for this run."""
    from ocrdex.correction.baselines.storage import damage_reported, read_model

    wanted = parse_recipe(overrides) if overrides else None
    recipe, language, parts = read_model(Path(path))
    try:
        spec = parse_recipe(recipe).for_storing()  # so no model can name an address or a file
    except OcrdexError as error:
        raise InputError(path, f"this release of ocrdex cannot use the model. {error}") from None
    with damage_reported(Path(path)):
        return _class_of(spec)(spec.overridden(wanted) if wanted else spec, language, parts, {})


def prepare_recipe(
    documents: Iterable[Document], model: str | Path | None, recipe: str | None, language: Language | None
) -> Recipe | None:
    """What a verb's --model and --recipe ask for, or None if they ask for the default corrector."""
    if model is not None and (recipe is not None or is_recipe_model(model)):
        loaded = load_recipe(model, recipe)
        if language is not None and language.code != loaded.language.code:
            raise OcrdexError(
                f"The model {model} is for {loaded.language.code}, not {language.code}. Leave --lang out."
            )
        return loaded
    if recipe is None:
        return None
    from ocrdex.correction.baselines.training import Training
    from ocrdex.text.languages.detect import detected_language

    check_pairs(parse_recipe(recipe), has_pairs=False)
    language = language or detected_language(document.contents for document in documents)
    return train_recipe(recipe, Training(language, ocr=documents))


def _class_of(spec: RecipeSpec) -> type[Recipe]:
    module, _, name = spec.kind.location.partition(".")
    kind: type[Recipe] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
    return kind
