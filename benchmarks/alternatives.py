"""Do the engine's confidences and alternatives help? `python -m benchmarks.alternatives [--part train] [SET...]`

Clean text is typeset, spoiled and read by Tesseract with its choices for each character. The same hOCR files are then
corrected, with no model, with and without what they say beyond the words themselves.
"""

import argparse
import io
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks.common import cache_folder, pair_file, print_table, read_texts
from ocrdex.correction.corrector import prepare
from ocrdex.eval.text_measures import score_corrections
from ocrdex.formats.collection import Collection
from ocrdex.formats.tesseract import run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Document, Word
from ocrdex.text.languages import get_language

SETS = {"en-bln600": ("en", 62), "hr-news": ("hr", 65), "ar-zad": ("ar", 110)}  # language, and dots per inch
PAGES, PAGE_WORDS = 16, 280
EVIDENCE: dict[str, Callable[[Word], Word]] = {
    "words alone": lambda word: word._replace(confidence=None, alternatives=()),
    "confidences": lambda word: word._replace(alternatives=()),
    "alternatives": lambda word: word._replace(confidence=None),
    "both": lambda word: word,
}


def read_pages(name: str, part: str) -> tuple[dict[str, str], Path]:
    """The true text of each page, and the folder of their hOCR files."""
    (language, dpi), folder = SETS[name], cache_folder("alternatives", f"{name}-{part}")
    words = " ".join(read_texts(pair_file(name, f"{part}.truth")).values()).split()
    truths = {f"{page:02}": " ".join(words[page * PAGE_WORDS : (page + 1) * PAGE_WORDS]) for page in range(PAGES)}
    for page, text in truths.items():
        if not (path := folder / f"{page}.hocr").exists():
            (image,), png = typeset(text, Typesetting(dpi=dpi), int(page)), io.BytesIO()
            image.save(png, "PNG")
            path.write_bytes(
                run_tesseract(png.getvalue(), language, output="hocr", dpi=dpi, segmentation=6, choices=True)
            )
    return truths, folder


def keeping(document: Document, evidence: str) -> Document:
    return replace(document, words=tuple(map(EVIDENCE[evidence], document.words)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SETS), metavar="SET", help=", ".join(SETS))
    parser.add_argument("--part", choices=("train", "test"), default="test", help="train is for tuning")
    arguments = parser.parse_args()
    rows = []
    for name in arguments.sets:
        truths, folder = read_pages(name, arguments.part)
        pages = list(Collection(folder))
        for evidence in EVIDENCE:
            documents = [keeping(page, evidence) for page in pages]
            corrector = prepare(documents, None, get_language(SETS[name][0]))
            found = score_corrections(truths, corrector.correct_all(documents, flags=True), flags=True).percentages()
            rows.append([name, evidence, *(found[key] for key in ("ocr_wer", "wer", "reduction", "broken", "f"))])
    header = ["text", "evidence", "OCR errors", "after correction", "reduction", "broken", "detection F"]
    print_table(header, rows, f"Percent of words, on {PAGES} typeset pages a set")


if __name__ == "__main__":
    main()
