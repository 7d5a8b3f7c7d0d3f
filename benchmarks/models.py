"""Models and corrections that several benchmarks need, made once and cached."""

import pickle
from functools import cache
from pathlib import Path

import ocrdex
from benchmarks.common import cache_folder, data, pair_file, read_documents
from ocrdex.correction.corrector import prepare
from ocrdex.correction.model import Model
from ocrdex.correction.options import DEFAULT_CAUTION
from ocrdex.correction.settings import Settings
from ocrdex.text.edits import Correction

CLEAN_TEXT = {"en-bln600": "en", "ar-zad": "ar-classical", "ar-openiti": "ar-classical", "hr-news": "hr"}


def trained_model(name: str) -> Path:
    """The model of a set's `train` files and its language's clean text."""
    folder = cache_folder("models") / name
    if not folder.exists():
        pairs = [(pair_file(name, "train.ocr"), pair_file(name, "train.truth"))]
        ocrdex.train(folder, lang=name[:2], text=data("text", CLEAN_TEXT[name]), pairs=pairs)
    return folder


def text_model(name: str) -> Model:
    """The model of a set's clean text alone, for tuning on its `train` files."""
    folder = cache_folder("models") / f"text-{CLEAN_TEXT[name]}"
    if not folder.exists():
        ocrdex.train(folder, lang=name[:2], text=data("text", CLEAN_TEXT[name]))
    return Model.load(folder)


@cache
def corrected(path: Path, model: str | None = None, caution: float = DEFAULT_CAUTION) -> list[Correction]:
    """With readings and flags. `model` names the set whose model to use."""
    stored = cache_folder("corrected") / f"{path.parent.name}-{path.stem}-{model}-{caution}.pickle"
    if not stored.exists():
        documents = read_documents(path)
        loaded = Model.load(trained_model(model)) if model else None
        corrector = prepare(documents, loaded, settings=Settings(caution=caution), workers=None)
        partial = stored.with_suffix(".partial")
        partial.write_bytes(pickle.dumps(list(corrector.correct_all(documents, readings=True, flags=True))))
        partial.rename(stored)
    return list(pickle.loads(stored.read_bytes()))
