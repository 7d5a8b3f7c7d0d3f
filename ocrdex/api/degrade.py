"""Making OCR errors in clean text, by a model's channel or by real OCR of typeset pages."""

import math
import os
from contextlib import nullcontext
from pathlib import Path
from typing import Literal

from ocrdex.correction.channel.garbler import garble_documents
from ocrdex.correction.model import Model
from ocrdex.formats.atomic import atomic_folder
from ocrdex.formats.collection import Collection
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import check_output, write_documents
from ocrdex.formats.places import check_places, refuse_replacing_model_or_index
from ocrdex.formats.read_back import read_back
from ocrdex.formats.typeset import Typesetting
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import track


def degrade(
    inputs: Given,
    out: str | Path,
    *,
    model: str | Path | None = None,
    scale: float = 1.0,
    engine: Literal["tesseract"] | None = None,
    typesetting: Typesetting | None = None,
    lang: str | None = None,
    images: str | Path | None = None,
    seed: int = 0,
    workers: int | None = None,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
) -> int:
    """Write clean documents with OCR errors, under the same ids, and return their number.

    With `model`, the errors are sampled from its channel at `scale` times its character error rate. With `engine`,
    the text is printed as `typesetting` says and read back in `lang`; `images` names a folder to keep the pages in.
    """
    if (model is None) == (engine is None):
        raise OcrdexError("Give either --model MODEL, to sample its errors, or --engine tesseract, for real OCR.")
    if engine not in (None, "tesseract"):
        raise OcrdexError(f"There is no engine {engine!r}; the one engine is tesseract.")
    if engine and scale != 1:
        raise OcrdexError("--scale goes with --model. For more or fewer errors from Tesseract, change --dpi or --blur.")
    if model is not None and (typesetting or lang or images):
        raise OcrdexError("--font, --dpi, --blur, --noise, --lang and --images go with --engine tesseract.")
    if not (math.isfinite(scale) and scale >= 0):
        raise OcrdexError(f"--scale must be 0 or more, not {scale}.")
    collection = Collection(inputs, reading)
    check_output(out, collection, overwrite=overwrite)
    fonts = [typesetting.font] if typesetting and typesetting.font and os.path.exists(typesetting.font) else []
    check_places(out, images, [*collection.inputs, model, *fonts], "The folder of --images")
    collection.guard.add(out, images)
    if images is not None:
        refuse_replacing_model_or_index(images)
    with nullcontext() if images is None else atomic_folder(images, overwrite) as folder:
        if model is not None:
            documents = garble_documents(collection, Model.load(model).channel, scale, seed)
        else:
            documents = read_back(collection, typesetting or Typesetting(), lang, seed, workers, folder)
        return write_documents(map(Correction, track(documents, "Degrading")), out, overwrite=overwrite)
