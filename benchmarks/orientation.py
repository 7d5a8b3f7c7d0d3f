"""Pages in all four positions, and whether each is read upright: `python -m benchmarks.orientation`

Needs Tesseract's eng, ara, hrv and frk.
"""

import logging
import os
from collections.abc import Iterator

from PIL import Image

from benchmarks.common import data, pair_file, print_table, read_texts
from ocrdex.formats.images import ImageFile
from ocrdex.formats.ocr.upright import png, read_upright, turned
from ocrdex.formats.tesseract import run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset

SCANS = {
    "djvu-xml/16002437.png": "eng",
    "djvu-xml/34565801.png": "eng",
    "fraktur-page/179415.tif": "frk",
    "transkribus/0011_nzz_17900213_0_0_a1_p1_1.tif": "frk",
    "escriptorium/1_14b3a_default.jpg": "eng",
}
TYPESET = (("en-bln600", "eng", 62), ("ar-zad", "ara", 110), ("hr-news", "hrv", 62))  # poor pages
PAGE_WORDS = (250, 40, 8)


def pages() -> Iterator[tuple[str, Image.Image, str]]:
    for pairs, language, dpi in TYPESET:
        words = " ".join(read_texts(pair_file(pairs, "test.truth")).values()).split()
        for count in PAGE_WORDS:
            page = next(typeset(" ".join(words[:count]), Typesetting(dpi=dpi)))
            yield f"{pairs}, {count} words", page, language
    for name, language in SCANS.items():
        with data("formats", "more-ocr", name).open("rb") as stream:
            yield name, ImageFile(stream).pixels(0), language


def measure(page: Image.Image, language: str) -> list[object]:
    """The turns found for each position, then the time for the upright page beside that of one plain reading."""
    seconds = []

    def engine(picture: Image.Image, segmentation: int | None) -> bytes:
        start = os.times().children_user
        hocr = run_tesseract(png(picture), language, output="hocr", segmentation=segmentation)
        seconds.append(os.times().children_user - start)
        return hocr

    found = [read_upright(page, engine)[1]]
    cost = f"{sum(seconds) / seconds[0]:.1f}"
    found += [read_upright(turned(page, -turns % 4), engine)[1] for turns in (1, 2, 3)]
    return [*("right" if turns == right else "wrong" if turns else "left" for right, turns in enumerate(found)), cost]


def main() -> None:
    logging.getLogger("ocrdex").setLevel(logging.ERROR)
    rows = [(name, *measure(page, language)) for name, page, language in pages()]
    print_table(["page", "upright", "90°", "180°", "270°", "time, upright"], rows, "Orientation")


if __name__ == "__main__":
    main()
