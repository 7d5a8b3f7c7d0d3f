"""Magdy's thesis, chapters 3 and 5: tables 3-4 to 3-7 and 5-2."""

import sys
from collections.abc import Iterator, Sequence
from itertools import combinations

from benchmarks.common import cache_folder, pair_file
from benchmarks.papers.shared import ZAD_VERSIONS, Table, percent, training, truth, zad_sample
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.channel.garbler import Garbler
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.eval.text_measures import score_corrections
from ocrdex.formats.tesseract import run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError

SCALES = (0.5, 0.66, 1.0, 1.25, 2.0)
SINGLE = (20.3, 26.1, 36.3, 43.2, 59.2)
FUSED = {  # the thesis's word error rate after fusion, and the common errors
    (0.5, 0.5): (6.0, 5.7),
    (0.5, 0.66): (7.4, 7.0),
    (0.5, 1.0): (10.0, 9.6),
    (0.5, 1.25): (11.7, 11.2),
    (0.5, 2.0): (15.4, 14.9),
    (0.66, 0.66): (9.3, 8.9),
    (0.66, 1.0): (12.7, 12.2),
    (0.66, 1.25): (14.9, 14.4),
    (0.66, 2.0): (19.5, 19.0),
    (1.0, 1.0): (17.4, 17.0),
    (1.0, 1.25): (20.4, 19.9),
    (1.0, 2.0): (26.8, 26.3),
    (1.25, 1.25): (23.9, 23.4),
    (1.25, 2.0): (31.6, 31.0),
    (2.0, 2.0): (42.2, 41.6),
    (0.5, 1.0, 1.0): (5.9, 5.3),
    (0.66, 1.0, 1.25): (8.4, 7.8),
    (0.5, 1.0, 2.0): (8.5, 7.8),
    (0.66, 1.25, 2.0): (12.3, 11.7),
}
FONTS = ("Noto Naskh Arabic", "Amiri")
RESOLUTIONS = (80, 120)
ORDERS = ("correct=none", "correct=after", "correct=after,words=all", "correct=before", "correct=before,words=all")

Version = Sequence[Document]


def error_rate(version: Version) -> float:
    return score_corrections(truth("ar-zad"), map(Correction, version), characters=False).wer


def fused_rate(versions: Sequence[Version], switches: str = "correct=none") -> float:
    results = train_recipe(f"lm-fusion:{switches}", training("ar-zad")).fuse_all(zip(*versions, strict=True))
    return score_corrections(truth("ar-zad"), results, characters=False).wer


def floor(versions: Sequence[Version]) -> float:
    return fused_rate(versions, f"oracle={pair_file('ar-zad', 'test.truth')}")


def typeset_ocr(page: Document, font: str, dpi: int) -> Document:
    path = cache_folder("papers") / f"{page.id}-{font}-{dpi}.txt"
    if not path.exists():
        read, image_path = b"", path.with_suffix(".png")
        for image in typeset(page.contents, Typesetting(font=font, dpi=dpi), seed=dpi):
            image.save(image_path)
            read += run_tesseract(image_path, "ar", dpi=dpi, segmentation=6)
        image_path.unlink()
        path.write_bytes(read)
    return Document(page.id, path.read_text(encoding="utf-8"))


def resolutions(clean: Version) -> Table:
    rows = []
    for font in FONTS:
        versions = [[typeset_ocr(page, font, dpi) for page in clean] for dpi in RESOLUTIONS]
        rows.append([font, *map(percent, [*map(error_rate, versions), fused_rate(versions), floor(versions)])])
    return Table("fusion-resolutions", ["font", *(f"{dpi} dpi" for dpi in RESOLUTIONS), "fused", "floor"], rows)


def tables() -> Iterator[Table]:
    clean, source = zad_sample("truth"), training("ar-zad")
    try:
        yield resolutions(clean[::2])
    except OcrdexError as error:  # Tesseract or a font is missing
        print(f"The table of resolutions is left out: {error}", file=sys.stderr)

    channel = Channel.learn(((page.contents, text) for page, text in source.pairs), source.language)
    garblers = {k: Garbler.calibrated(channel, k, [page.contents for page in clean])[0] for k in SCALES}

    def garbled(k: float, copy: int) -> Version:
        return [Document(page.id, garblers[k].garble(page.contents, f"{k} {copy} {page.id}")) for page in clean]

    rows = [[f"{k:g}", percent(error_rate(garbled(k, 0)), p), ""] for k, p in zip(SCALES, SINGLE, strict=True)]
    for scales, published in FUSED.items():
        versions = [garbled(k, scales[:place].count(k)) for place, k in enumerate(scales)]
        name = " + ".join(f"{k:g}" for k in scales)
        rows.append([name, *map(percent, (fused_rate(versions), floor(versions)), published)])
    yield Table("fusion-sweep", ["k of each version", "word errors", "floor"], rows)

    rows = []
    for names in (*combinations(ZAD_VERSIONS, 2), ZAD_VERSIONS):
        versions = [zad_sample(name) for name in names]
        rates = [min(map(error_rate, versions)), floor(versions), *(fused_rate(versions, order) for order in ORDERS)]
        rows.append([" + ".join(names), *map(percent, rates)])
    yield Table("fusion-order", ["versions", "best one", "floor", *(f"`{order}`" for order in ORDERS)], rows)
