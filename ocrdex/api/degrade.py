"""Making OCR errors in clean text, by a model's channel or by real OCR of typeset pages."""

import io
import math
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from ocrdex.correction.channel.garbler import Garbler, seed_from
from ocrdex.correction.corrector import detected_language
from ocrdex.correction.model import Model
from ocrdex.formats.atomic import atomic_folder, refuse_overwriting_inputs
from ocrdex.formats.collection import Collection
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import check_output, refuse_replacing_model_or_index, write_documents
from ocrdex.formats.tesseract import run_tesseract, tesseract_language
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log, track

_ONE_BLOCK_OF_TEXT = 6  # Tesseract's page segmentation mode


def degrade(
    inputs: str | Path | Sequence[str | Path],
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
    refuse_overwriting_inputs(out, [model] if model else [])
    if images is not None:
        refuse_overwriting_inputs(images, collection.inputs)
        refuse_overwriting_inputs(out, [images])
        refuse_replacing_model_or_index(images)
    with nullcontext() if images is None else atomic_folder(images, overwrite) as folder:
        if model is not None:
            documents = _garbled(collection, Model.load(model), scale, seed)
        else:
            documents = _read_back(collection, typesetting or Typesetting(), lang, seed, workers, folder)
        return write_documents(map(Correction, track(documents, "Degrading")), out, overwrite=overwrite)


def _garbled(collection: Collection, model: Model, scale: float, seed: int) -> Iterator[Document]:
    rate = model.channel.character_error_rate
    if not rate:
        raise OcrdexError("This model has seen no OCR errors. Train one with --pairs OCR TRUTH or --ocr INPUT.")
    garbler, reached = Garbler.calibrated(model.channel, scale, (document.contents for document in collection))
    log.info("The model's character error rate is %.2f%%; garbling at %.2f%%.", 100 * rate, 100 * scale * rate)
    if abs(reached - scale * rate) > 0.1 * scale * rate:
        log.warning(
            "The rate will be about %.2f%%, not %.2f%%: the text is not in the model's script, or --scale is too high.",
            100 * reached,
            100 * scale * rate,
        )
    for document in collection:
        # With the scale in the key, versions at different scales have independent errors, as fusion studies need.
        yield Document(document.id, garbler.garble(document.contents, f"{seed} {float(scale)} {document.id}"))


def _read_back(
    documents: Iterable[Document],
    typesetting: Typesetting,
    lang: str | None,
    seed: int,
    workers: int | None,
    folder: Path | None,
) -> Iterator[Document]:
    language = tesseract_language(lang or detected_language(document.contents for document in documents).code)
    workers = workers or os.cpu_count() or 1
    waiting: deque[tuple[str, list[Future[bytes]]]] = deque()
    running: deque[Future[bytes]] = deque()

    def oldest() -> Document:
        doc_id, pages = waiting.popleft()
        return Document(doc_id, "\n".join(page.result().decode(errors="replace").strip() for page in pages))

    # Only Tesseract runs in the threads: FreeType is not safe there.
    with ThreadPoolExecutor(workers) as pool:
        for document in documents:
            waiting.append((document.id, []))
            pages = typeset(document.contents, typesetting, seed_from(f"{seed} {document.id}"))
            for number, page in enumerate(pages, 1):
                png = io.BytesIO()
                page.save(png, "PNG", dpi=page.info["dpi"], compress_level=1)
                if folder:
                    (folder / f"{quote(document.id, safe='')}-{number}.png").write_bytes(png.getvalue())
                running.append(
                    pool.submit(
                        run_tesseract, png.getvalue(), language, dpi=typesetting.dpi, segmentation=_ONE_BLOCK_OF_TEXT
                    )
                )
                waiting[-1][1].append(running[-1])
                if len(running) > workers:
                    running.popleft().result()
            while waiting and all(page.done() for page in waiting[0][1]):
                yield oldest()
        while waiting:
            yield oldest()
