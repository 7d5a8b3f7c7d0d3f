"""A recipe's model folder: `model.json`, and one JSON or NumPy file for each part."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ocrdex.text.errors import InputError
from ocrdex.text.languages import Language, get_language

FORMAT = 1
MANIFEST = "model.json"

Parts = Mapping[str, Any]  # arrays, and values that JSON can hold


def write_model(folder: Path, recipe: str, language: Language, parts: Parts) -> None:
    names = []
    for name, part in parts.items():
        if isinstance(part, np.ndarray):
            names.append(f"{name}.npy")
            np.save(folder / names[-1], part, allow_pickle=False)
        else:
            names.append(f"{name}.json")
            (folder / names[-1]).write_text(json.dumps(part, ensure_ascii=False), encoding="utf-8")
    manifest = {
        "format": "ocrdex-recipe",
        "version": FORMAT,
        "recipe": recipe,
        "language": language.code,
        "parts": names,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")


def stored_recipe(folder: Path) -> dict[str, Any] | None:
    """The manifest, if the folder holds a recipe's model."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and isinstance(manifest.get("recipe"), str) else None


def read_model(folder: Path) -> tuple[str, Language, Parts]:
    manifest = stored_recipe(folder)
    if manifest is None:
        raise InputError(folder, "this is not the model of a recipe. Make one with `ocrdex train --recipe NAME`.")
    with damage_reported(folder):
        if manifest["version"] > FORMAT:
            problem = f"the model has format {manifest['version']}, and this ocrdex reads up to {FORMAT}."
            raise InputError(folder, f"{problem} Upgrade ocrdex, or train the model again.")
        parts = {}
        for name in manifest["parts"]:
            if not re.fullmatch(r"[\w-]+\.(json|npy)", name):
                raise ValueError(name)
            path = folder / name
            parts[path.stem] = np.load(path) if path.suffix == ".npy" else json.loads(path.read_bytes())
        return manifest["recipe"], get_language(manifest["language"]), parts


@contextmanager
def damage_reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, EOFError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(folder, f"the model is damaged ({error}). Train it again.") from None
