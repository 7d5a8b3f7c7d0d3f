"""Reading PDFs: the words that come out right and in order, growth with length, and refusals past each limit.

python -m benchmarks.pdf_reading [words] [growth] [refusals]

`words` needs Chromium, LibreOffice, Tesseract with Arabic, and the fonts that it names.
"""

import html
import os
import shutil
import subprocess
import sys
import tempfile
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pikepdf
import pypdfium2
from rapidfuzz.distance import LCSseq

from benchmarks import formats
from benchmarks.common import CACHE, pair_file, print_table, read_texts
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.pdf import opening, programs
from ocrdex.formats.pdf.pages import pdf_sheets
from ocrdex.formats.source import Source

LATIN_FONTS = ("Liberation Serif", "DejaVu Sans", "Noto Serif")
ARABIC_FONTS = (
    "Amiri",
    "Noto Naskh Arabic",
    "Noto Sans Arabic",
    "Noto Kufi Arabic",
    "DejaVu Sans",
    "Noto Nastaliq Urdu",
)
HEBREW_FONTS = ("Noto Serif Hebrew", "DejaVu Sans")
# Model-written, for what the books lack: figures, Latin phrases, brackets, ligatures and vowel marks.
MIXED_ARABIC = [
    "وصل القطار إلى المدينة عام 1925 في الصباح، وكان فيه 340 راكبا (منهم 25 طفلا) و12 عاملا.",
    "اشترى المدير جهاز IBM 360 للمكتبة بمبلغ 1,500.75 دينار، أي بزيادة 15% على سعر سنة ١٩٥٨.",
    "قال عبد الله: «لا إله إلا الله»، ثم سأل الطلاب عن الامتحان (الأول) [انظر الصفحة 17] فلم يجيبوا؟",
    "نشرت جامعة أكسفورد (Oxford University Press) الكتاب في 12/05/1987، وطبع بين 1990-1995 ثلاث مرات.",
    "ذَهَبَ الطُّلَّابُ إِلَى الْمَدْرَسَةِ صَبَاحًا، وَقَرَأُوا كِتَابًا عَنِ الطِّبِّ وَالْفَلَكِ، ثُمَّ عَادُوا إِلَى الْبَيْتِ.",
    "أرسل الرسالة إلى info@example.org قبل الساعة 10:30، ولا تنس الملف report.pdf والآلات والأوراق للإدارة!",
]
PERSIAN = [
    "شورای شهر در سال ۱۳۵۷ تصمیم گرفت که پل قدیمی (ساخته‌شده در ۱۲۹۰) را پیش از زمستان تعمیر کند.",
    "خانه‌های کنار رودخانه سر جای خود می‌مانند و شهرداری ۲۵ درصد هزینه‌ها را با کمک UNESCO می‌پردازد.",
    "نویسنده گفت: «این کتاب را در کتابخانه‌ای کوچک پیدا کردم» و سپس به دانشگاه بازگشت.",
]
HEBREW = [
    "מועצת העיר החליטה בשנת 1925 לתקן את הגשר הישן (שנבנה ב-1890) לפני החורף, בעלות של 1,500 לירות.",
    "הספרייה קנתה מחשב IBM 360 בין השנים 1965-1970, והמחיר עלה ב-15% [ראו עמוד 17].",
    "הַיֶּלֶד הָלַךְ לְבֵית הַסֵּפֶר בַּבֹּקֶר, וְקָרָא סֵפֶר עַל הַיָּם.",
]
# A process for each measurement, so that its peak memory is its own. Needs Linux.
READ = """
import json, sys, time
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.pdf.pages import pdf_sheets
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError
start, words, refusal = time.process_time(), 0, None
try:
    for sheet in pdf_sheets(Source.from_path(sys.argv[1]), ScanReader(None), "auto"):
        words += sum(len(line.pieces) for line in sheet.lines)
except InputError as error:
    refusal = error.problem
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(json.dumps([words, time.process_time() - start, round(peak), refusal]))
"""


class Sample(NamedTuple):
    name: str
    paragraphs: list[str]
    fonts: tuple[str, ...]
    is_backwards: bool
    tesseract: str | None = None


def passages(collection: str, part: str, count: int = 12, length: int = 60) -> list[str]:
    words = " ".join(read_texts(pair_file(collection, part)).values()).split()
    step = len(words) // count
    return [" ".join(words[n * step : n * step + length]) for n in range(count)]


def samples() -> list[Sample]:
    return [
        Sample("English", passages("en-monographs", "test.truth"), LATIN_FONTS, False, "eng"),
        Sample("Arabic", passages("ar-openiti", "test.truth"), ARABIC_FONTS, True, "ara"),
        Sample("Arabic, mixed", MIXED_ARABIC * 3, ARABIC_FONTS, True),
        Sample("Persian", PERSIAN * 3, ARABIC_FONTS[:3], True),
        Sample("Hebrew", HEBREW * 3, HEBREW_FONTS, True),
        Sample("Hindi", passages("hi-book", "test.truth"), ("Noto Sans Devanagari",), False),
    ]


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, capture_output=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"})


def by_chromium(sample: Sample, font: str, columns: int, target: Path) -> None:
    style = f"font: 12pt/1.9 '{font}'" + (f"; columns: {columns}; text-align: justify" if columns > 1 else "")
    body = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in sample.paragraphs)
    page = target.with_suffix(".html")
    direction = "rtl" if sample.is_backwards else "ltr"
    page.write_text(f'<!DOCTYPE html><html dir="{direction}"><meta charset="utf-8"><div style="{style}">{body}')
    flags = "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-pdf-header-footer"
    run("chromium", *flags, f"--user-data-dir={target.parent / 'chromium'}", f"--print-to-pdf={target}", page)


def by_libreoffice(sample: Sample, font: str, columns: int, target: Path) -> None:
    parts = {"office": "office", "style": "style", "text": "text", "fo": "xsl-fo-compatible"}
    names = " ".join(f'xmlns:{a}="urn:oasis:names:tc:opendocument:xmlns:{b}:1.0"' for a, b in parts.items())
    mode = "rl-tb" if sample.is_backwards else "lr-tb"
    align = "justify" if columns > 1 else "end" if sample.is_backwards else "start"
    body = "".join(f'<text:p text:style-name="P">{html.escape(text)}</text:p>' for text in sample.paragraphs)
    document = target.with_suffix(".fodt")
    document.write_text(
        f'<?xml version="1.0" encoding="UTF-8"?><office:document {names} office:version="1.2" '
        'office:mimetype="application/vnd.oasis.opendocument.text"><office:automatic-styles>'
        '<style:style style:name="P" style:family="paragraph">'
        f'<style:paragraph-properties style:writing-mode="{mode}" fo:text-align="{align}" fo:margin-bottom="3mm"/>'
        f'<style:text-properties fo:font-family="{font}" style:font-family-complex="{font}"/></style:style>'
        f'<style:style style:name="S" style:family="section"><style:section-properties style:writing-mode="{mode}">'
        f'<style:columns fo:column-count="{columns}" fo:column-gap="6mm"/></style:section-properties></style:style>'
        '</office:automatic-styles><office:body><office:text><text:section text:style-name="S" text:name="S">'
        f"{body}</text:section></office:text></office:body></office:document>"
    )
    profile = f"-env:UserInstallation={(target.parent / 'libreoffice').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", target.parent, document)


def by_tesseract(printed: Path, language: str, target: Path) -> None:
    """The first page, with Tesseract's own text of it beside the PDF."""
    pypdfium2.PdfDocument(printed)[0].render(scale=200 / 72, grayscale=True).to_pil().save(target.with_suffix(".png"))
    run("tesseract", target.with_suffix(".png"), target.with_suffix(""), "--dpi", 200, "-l", language, "pdf", "txt")


def written() -> Iterator[tuple[str, Sample, str, Path, str]]:
    """The program, sample, font, PDF and true text. The PDFs are kept for the next run."""
    folder = CACHE / "pdf-reading"
    folder.mkdir(parents=True, exist_ok=True)
    for sample in samples():
        truth = " ".join(sample.paragraphs)
        for font in sample.fonts:
            stem = f"{zlib.crc32(truth.encode()):x}-{font.replace(' ', '')}"
            for columns in 1, 2:
                for program, write in ("Chromium", by_chromium), ("LibreOffice", by_libreoffice):
                    if not (path := folder / f"{stem}-{program}-{columns}.pdf").exists():
                        write(sample, font, columns, path)
                    yield program, sample, font, path, truth
                if sample.tesseract and font in sample.fonts[:3]:
                    if not (path := folder / f"{stem}-Tesseract-{columns}.pdf").exists():
                        by_tesseract(folder / f"{stem}-Chromium-{columns}.pdf", sample.tesseract, path)
                    yield "Tesseract", sample, font, path, path.with_suffix(".txt").read_text()


def words_of(text: str) -> list[str]:
    """With their punctuation. Direction marks are left out, and a line that breaks after a hyphen is joined."""
    text = unicodedata.normalize("NFC", text).translate(dict.fromkeys(range(0x200E, 0x2010)))
    return text.replace("-\n", "-").split()


def text_of(path: Path) -> str:
    sheets = pdf_sheets(Source.from_path(path), ScanReader(None), "never")
    return "\n".join(line.text for sheet in sheets for line in sheet.lines)


def words(_: Path) -> None:
    totals: dict[tuple[str, str], dict[str, list[int]]] = {}
    for program, sample, font, path, truth in written():
        true, found = words_of(truth), words_of(text_of(path))
        counts = totals.setdefault((sample.name, font), {}).setdefault(program, [0, 0])
        counts[0] += LCSseq.similarity(true, found)
        counts[1] += max(len(true), len(found))
    names = "Chromium", "LibreOffice", "Tesseract"
    rows = [
        (
            *key,
            *(
                f"{100 * cells[name][0] / cells[name][1]:.1f} of {cells[name][1]}" if name in cells else ""
                for name in names
            ),
        )
        for key, cells in totals.items()
    ]
    print_table(["text", "font", *names], rows, "Words right and in order, %")


def read(path: Path) -> formats.Measured:
    return formats.read(path, program=READ)


def save(path: Path, contents: list[bytes], resources: Callable[[pikepdf.Pdf], dict[str, Any]] = lambda _: {}) -> None:
    """A page for each of the contents, which are packed already."""
    with pikepdf.new() as pdf:
        font = pdf.make_indirect(pikepdf.Dictionary(Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica))
        for content in contents:
            page = pdf.add_blank_page()
            page.Contents = pdf.make_stream(content, Filter=pikepdf.Name.FlateDecode)
            page.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=font), XObject=resources(pdf))
        pdf.save(path, stream_decode_level=pikepdf.StreamDecodeLevel.none)


def image(pdf: pikepdf.Pdf, side: int, data: bytes) -> dict[str, Any]:
    entries = {"Subtype": pikepdf.Name.Image, "ColorSpace": pikepdf.Name.DeviceGray, "BitsPerComponent": 8}
    return {"/X": pdf.make_stream(data, Width=side, Height=side, **entries)}


def growth(folder: Path) -> None:
    text = " ".join(passages("en-monographs", "test.truth")).encode("ascii", "ignore").split()
    lines = b"".join(b"<%b> '" % b" ".join(text[n : n + 10]).hex().encode() for n in range(0, 400, 10))
    typed = b"BT /F 11 Tf 16 TL 40 760 Td %b ET" % lines
    cases = {
        "type": (typed, lambda _: {}, (100, 1000, 10_000)),
        "scans with OCR": (
            b"q 612 0 0 792 0 0 cm /X Do Q 3 Tr " + typed,
            lambda pdf: image(pdf, 500, os.urandom(250_000)),
            (100, 1000),
        ),
        "blank scans": (b"612 0 0 792 0 0 cm /X Do", lambda pdf: image(pdf, 500, b"\xff" * 250_000), (100, 1000)),
    }
    rows = []
    for label, (content, resources, lengths) in cases.items():
        for length in lengths:
            contents = [zlib.compress(content.replace(b" ET", b" (%d) ' ET" % n)) for n in range(length)]
            save(folder / "long.pdf", contents, resources)
            # Even CPU time varies by a third on a busy machine.
            runs = [read(folder / "long.pdf")[:3] for _ in range(3 if length <= 1000 else 1)]
            rows.append((label, length, *sorted(runs)[len(runs) // 2]))
    print_table(["pages of", "pages", "words", "CPU seconds", "peak MB"], rows, "Growth")


def _nested_forms(pdf: pikepdf.Pdf, levels: int, times: int) -> dict[str, Any]:
    inner: dict[str, Any] = {}
    for _ in range(levels):
        resources = pikepdf.Dictionary(XObject=inner)
        inner = {"/X": pdf.make_stream(b"/X Do " * times, Subtype=pikepdf.Name.Form, Resources=resources)}
    return inner


def _many_pages(path: Path) -> None:
    """Written directly, since pikepdf is slow to add so many."""
    kids = b" ".join(b"%d 0 R" % number for number in range(3, opening.PAGES + 4))
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", b"<</Type/Pages/Count %d/Kids[%b]>>" % (opening.PAGES + 1, kids)]
    objects += [b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]>>"] * (opening.PAGES + 1)
    body, table = bytearray(b"%PDF-1.4\n"), bytearray(b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1))
    for number, entries in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj %b endobj\n" % (number, entries)
    path.write_bytes(
        body + table + b"trailer<</Root 1 0 R/Size %d>>\nstartxref\n%d\n%%%%EOF" % (len(objects) + 1, len(body))
    )


def _vast_page(path: Path) -> None:
    with pikepdf.new() as pdf:
        pdf.add_blank_page().UserUnit = 75_000
        pdf.save(path)


def refusals(folder: Path) -> None:
    packer, drawn = zlib.compressobj(), [zlib.compress(b"612 0 0 792 0 0 cm /X Do")]
    bomb = b"".join(packer.compress(b" " * (1 << 24)) for _ in range(128)) + packer.flush()
    cases: dict[str, Callable[[Path], None]] = {
        "pages": _many_pages,
        "page size": _vast_page,
        "unpacked size": lambda path: save(path, [bomb]),
        "steps": lambda path: save(path, [zlib.compress(b"q Q " * programs.STEPS)]),
        "steps, by forms": lambda path: save(path, drawn, lambda pdf: _nested_forms(pdf, 12, 10)),
        "forms within forms": lambda path: save(path, drawn, lambda pdf: _nested_forms(pdf, 100, 1)),
        "text": lambda path: save(path, [zlib.compress(b"BT /F 9 Tf (%b) Tj" % (b"a" * 10_000_000))]),
        "image size": lambda path: save(path, drawn, lambda pdf: image(pdf, 50_000, b"\0")),
    }
    formats.print_refusals(cases, folder / "input.pdf", read)


def main() -> None:
    measures = {measure.__name__: measure for measure in (words, growth, refusals)}
    chosen = sys.argv[1:] or list(measures)
    if "words" in chosen and (absent := [one for one in ("chromium", "soffice", "tesseract") if not shutil.which(one)]):
        sys.exit(f"Install {' and '.join(absent)}, or ask only for growth and refusals.")
    with tempfile.TemporaryDirectory() as name:
        for choice in chosen:
            measures[choice](Path(name))


if __name__ == "__main__":
    main()
