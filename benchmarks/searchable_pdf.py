"""Searchable PDFs: what other programs find in them, and how time and memory grow with their length.

python -m benchmarks.searchable_pdf [words] [growth]

Needs Tesseract with English and Arabic, Poppler, qpdf and the font Amiri.
"""

import html
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from statistics import mean

import pikepdf
import pypdfium2

import ocrdex
from benchmarks.common import pair_file, print_table, read_texts
from ocrdex.formats.collection import Collection
from ocrdex.formats.ocr.layout import is_right_to_left, union
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Document
from ocrdex.text.edits import Edit, apply_edits

LANGUAGES = (("English", "en", "eng", "en-bln600", None, 70), ("Arabic", "ar", "ara", "ar-zad", "Amiri", 100))
WORDS = 1200
_MARKS = re.compile("[\u200e\u200f\u202a-\u202e]")
_BOXED = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')
# A process for each measurement, so that its peak memory is its own. Needs Linux.
_CONVERT = """
import sys, time, ocrdex
start = time.process_time()
ocrdex.convert(sys.argv[1], sys.argv[2])
print(time.process_time() - start, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""


def run(*command: object) -> str:
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    arguments = list(map(str, command))
    return subprocess.run(arguments, check=True, capture_output=True, encoding="utf-8", env=environment).stdout


def scan(folder: Path, tesseract: str, pairs: str, font: str | None, dpi: int) -> tuple[Path, Path]:
    """Typeset pages as Tesseract reads them: its PDF, and a folder of images with its hOCR."""
    text = " ".join(" ".join(read_texts(pair_file(pairs, "test.truth")).values()).split()[:WORDS])
    (pages := folder / "pages").mkdir(parents=True)
    with pikepdf.new() as book:
        for number, image in enumerate(typeset(text, Typesetting(font=font, dpi=dpi)), 1):
            image.save(pages / f"{number}.jpg", dpi=(dpi, dpi))
            run("tesseract", pages / f"{number}.jpg", pages / str(number), "-l", tesseract, "hocr", "pdf")
            book.pages.extend(pikepdf.open((pages / f"{number}.pdf").rename(folder / f"{number}.pdf")).pages)
        book.save(folder / "scan.pdf")
    return folder / "scan.pdf", pages


def words(folder: Path) -> None:
    rows = []
    for label, lang, *how in LANGUAGES:
        for form, source in zip(("Tesseract's PDF", "JPEG and hOCR"), scan(folder / lang, *how), strict=True):
            out, reading = folder / lang / f"{source.stem}.out.pdf", ocrdex.ReadOptions(unit="folder")
            log, again = folder / "edits.jsonl", folder / "again.pdf"
            ocrdex.correct(source, out, lang=lang, workers=1, reading=reading, edits=log)
            edits = [Edit(*map(json.loads(line).get, Edit._fields[:4])) for line in log.read_text().splitlines()]
            (by_us,), (original,) = Collection(out), Collection(source, reading)
            corrected = apply_edits(original.contents, edits)
            with closing(pypdfium2.PdfDocument(out)) as pdf:
                by_pdfium = " ".join(page.get_textpage().get_text_bounded() for page in pdf)
            found = [share_found(corrected, text) for text in (run("pdftotext", out, "-"), by_pdfium, by_us.contents)]
            run("qpdf", "--check", out)
            if source.is_dir():
                is_same = images(out) == sorted(path.read_bytes() for path in source.glob("*.jpg"))
            else:
                is_same = images(out) == images(source) and rendered(out) == rendered(source)
            ocrdex.convert(out, again)
            added = len(list(poppler_words(original, again))) - len(list(poppler_words(original, out)))
            in_place = f"{edits_in_place(original, edits, out)} of {len(edits)}"
            rows.append((f"{label}, {form}", len(corrected.split()), in_place, *found, is_same, added))
    header = ["input", "words", "edits in place", "pdftotext %", "PDFium %", "ocrdex %", "same pictures"]
    print_table([*header, "words added by a second run"], rows, "Words found", digits=1)


def share_found(wanted: str, found: str) -> float:
    """Of the pairs of neighbouring words, so that order counts. Punctuation does not."""

    def pairs(text: str) -> Counter[tuple[str, str]]:
        tokens = re.findall(r"\w+", re.sub("-\\s*\n|[\x02\ufffe]", "", _MARKS.sub("", text)))
        return Counter(pairwise(tokens))

    return 100 * (pairs(wanted) & pairs(found)).total() / pairs(wanted).total()


def poppler_words(original: Document, out: Path) -> Iterator[tuple[int, float, float, str]]:
    """Each one's page, its centre in the units of `original`, and its letters from the left."""
    for place, listing in enumerate(run("pdftotext", "-bbox", out, "-").split("<page ")[1:]):
        scale = (original.pages[place].width or 0) / float(listing.split('"')[1])
        for *edges, text in _BOXED.findall(listing):
            if text := _MARKS.sub("", html.unescape(text)):
                x, y = (scale * (float(edges[axis]) + float(edges[axis + 2])) / 2 for axis in (0, 1))
                yield place, x, y, text


def edits_in_place(original: Document, edits: list[Edit], out: Path) -> int:
    """Those whose new words `pdftotext -bbox` all gives, with their centres in the box of the old ones."""
    words, count = list(poppler_words(original, out)), 0
    for edit in edits:
        old = [word for word in original.words if word.start <= edit.end and edit.start <= word.end]
        box = union(word.box for word in old)
        assert box is not None
        there = [
            text[::-1] if is_right_to_left(text) else text
            for page, x, y, text in words
            if page == old[0].page and box.left <= x <= box.right and box.top <= y <= box.bottom
        ]
        count += set(re.findall(r"\w+", edit.after)) <= set(re.findall(r"\w+", " ".join(there)))
    return count


def images(path: Path) -> list[bytes]:
    with pikepdf.open(path) as pdf:
        streams = (thing for thing in pdf.objects if isinstance(thing, pikepdf.Stream))
        return sorted(stream.read_raw_bytes() for stream in streams if stream.get("/Subtype") == "/Image")


def rendered(path: Path) -> bytes:
    return subprocess.run(["pdftoppm", "-r", "100", path], check=True, capture_output=True).stdout


def growth(folder: Path, short: int = 20, long: int = 200) -> None:
    _, pages = scan(folder / "growth", *LANGUAGES[0][2:])
    hocr, rows = (pages / "1.hocr").read_text(), []
    for length in short, long:
        (book := folder / str(length)).mkdir()
        for number in range(length):
            os.link(pages / "1.jpg", book / f"{number}.jpg")
            (book / f"{number}.hocr").write_text(hocr.replace(str(pages / "1.jpg"), f"{number}.jpg"))

    def cost(length: int, suffix: str, out: str) -> list[float]:
        paths = folder / f"{length}{suffix}", folder / f"{length}{out}"
        return list(map(float, run(sys.executable, "-P", "-c", _CONVERT, *paths).split()))

    for label, *names in ("JPEG and hOCR", "", ".pdf"), ("PDF", ".pdf", "-again.pdf"):
        # The short one before and after, since even CPU time drifts on a shared machine.
        before, (seconds, peak), after = (cost(length, *names) for length in (short, long, short))
        short_seconds, short_peak = map(mean, zip(before, after, strict=True))
        rows.append((label, short_seconds, seconds, seconds / short_seconds, short_peak, peak, peak / short_peak))
    header = ["input", f"CPU s, {short} pages", f"{long}", "ratio", f"peak MB, {short} pages", f"{long}", "ratio"]
    print_table(header, rows, f"Growth, with {hocr.count('ocrx_word') - 1} words a page")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("words", "growth"):
            {"words": words, "growth": growth}[part](Path(scratch))
