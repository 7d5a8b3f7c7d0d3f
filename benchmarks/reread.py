"""`--reread` beside correction alone: `python -m benchmarks.reread [--part train] [--keep FOLDER] [CASE...]`

Pages are typeset from a set's truth. The OCR that comes with them is Tesseract's hOCR of the very same images, so the
second reading has no better scan and no better engine. The real page needs Tesseract's `deu` and `frk`.
"""

import argparse
import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from PIL import Image, ImageFilter

import ocrdex
from benchmarks.common import CACHE, data, pair_file, print_table, read_texts, timed
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.collection import Collection
from ocrdex.formats.json_lines import json_line
from ocrdex.formats.tesseract import run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset

PAGES, PAGE_WORDS = {"train": 6, "test": 14}, 250
ENLARGEMENT, SMOOTHING = 2.5, 0.65  # of a first OCR that was made with care


class Typeset(NamedTuple):
    pairs: str
    lang: str
    dpi: int
    first: str  # `plain` reads the image as it is, `careful` smooths and enlarges it, and `none` leaves it to ocrdex
    kept_dpi: int | None = None  # of the image beside the OCR, if that is a poorer copy


class Real(NamedTuple):
    ocr: str | None  # the ending of its file
    pack: str
    lang: str = "de"


# The poor pages have the resolutions of benchmarks.alternatives.
CASES: dict[str, Typeset | Real] = {
    **{f"en-{first}": Typeset("en-bln600", "en", 62, first) for first in ("plain", "careful", "none")},
    **{f"ar-{first}": Typeset("ar-zad", "ar", 110, first) for first in ("plain", "careful", "none")},
    "en-good": Typeset("en-bln600", "en", 90, "plain"),
    **{f"en-copy-{dpi}": Typeset("en-bln600", "en", 62, "careful", dpi) for dpi in (56, 48)},
    "book-abbyy": Real("abbyy.xml", "frk"),
    **{f"book-hocr-{pack}": Real("hocr", pack) for pack in ("frk", "deu")},
    "book-none": Real(None, "frk"),
}


def typeset_pages(name: str, case: Typeset, part: str) -> tuple[dict[str, str], Path]:
    """The true text of each page, and the folder of the images and their hOCR."""
    folder = CACHE / "reread" / f"{name}-{part}"
    folder.mkdir(parents=True, exist_ok=True)
    words = " ".join(read_texts(pair_file(case.pairs, f"{part}.truth")).values()).split()
    truths = {f"{n:02}": " ".join(words[n * PAGE_WORDS : (n + 1) * PAGE_WORDS]) for n in range(PAGES[part])}
    for page, text in truths.items():
        (image,) = typeset(text, Typesetting(dpi=case.dpi), int(page))
        dpi = case.kept_dpi or case.dpi
        next(typeset(text, Typesetting(dpi=dpi), int(page))).save(folder / f"{page}.png", dpi=(dpi, dpi))
        if case.first != "none" and not (path := folder / f"{page}.hocr").exists():
            path.write_bytes(first_ocr(image, case))
    return truths, folder


def first_ocr(image: Image.Image, case: Typeset) -> bytes:
    """With the right language, resolution and layout, and the confidences and alternatives that correction uses."""
    scale, png = ENLARGEMENT if case.first == "careful" else 1, io.BytesIO()
    if case.first == "careful":
        size = round(image.width * scale), round(image.height * scale)
        image = image.filter(ImageFilter.GaussianBlur(SMOOTHING)).resize(size, Image.Resampling.LANCZOS)
    image.save(png, "PNG")
    dpi = round(case.dpi * scale)
    return run_tesseract(png.getvalue(), case.lang, output="hocr", dpi=dpi, segmentation=6, choices=True)


def real_page(case: Real, folder: Path) -> tuple[dict[str, str], Path]:
    source = data("formats", "more-ocr", "fraktur-page")
    folder.mkdir()
    shutil.copy(source / "179415.tif", folder / "page.tif")
    if case.ocr:
        shutil.copy(source / f"179415.{case.ocr}", folder / "page.xml")
    return {"page": (source / "179415.gt.txt").read_text(encoding="utf-8")}, folder


def measured(name: str, part: str, above: float, out: Path) -> list[object]:
    """`out` gets the truth, the OCR and both outputs as JSON Lines."""
    case = CASES[name]
    out.mkdir(parents=True)
    truths, folder = typeset_pages(name, case, part) if isinstance(case, Typeset) else real_page(case, out / "page")
    reading = ocrdex.ReadOptions(ocr_lang=case.pack if isinstance(case, Real) else case.lang)
    ocr = {document.id: document.contents for document in Collection(folder, reading)}
    for side, texts in (("truth", truths), ("ocr", ocr)):
        lines = (json_line({"id": page, "contents": text}) for page, text in texts.items())
        (out / f"{side}.jsonl").write_text("".join(lines), encoding="utf-8")
    scores = []
    for side, options in (("corrected", None), ("reread", ocrdex.CorrectOptions(reread=True, reread_above=above))):
        with timed() as timing:
            ocrdex.correct(folder, out / f"{side}.jsonl", lang=case.lang, options=options, workers=1, reading=reading)
        scores.append(score_texts(truths, ocr, read_texts(out / f"{side}.jsonl")).percentages())
    alone, reread = scores
    gain = reread["reduction"] - alone["reduction"]
    pairs = (one[key] for key in ("wer", "reduction", "broken") for one in scores)
    return [name, alone["ocr_wer"], *pairs, gain, round(timing.seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--part", choices=list(PAGES), default="test", help="train is for tuning")
    parser.add_argument("--above", type=float, default=ocrdex.CorrectOptions().reread_above, help="as --reread-above")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the texts, for another scorer")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}")
    with TemporaryDirectory() as temporary:
        out = arguments.keep or Path(temporary)
        rows = [measured(name, arguments.part, arguments.above, out / name) for name in arguments.cases]
    pairs = (f"{what}, {how}" for what in ("errors", "reduction", "broken") for how in ("alone", "--reread"))
    print_table(["case", "OCR errors", *pairs, "gain", "seconds"], rows, "Percent of words")


if __name__ == "__main__":
    main()
