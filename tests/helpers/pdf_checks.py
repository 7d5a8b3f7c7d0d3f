"""What other programs find in a PDF that ocrdex wrote: Poppler, qpdf and PDFium."""

import html
import re
import shutil
import subprocess
from contextlib import closing

import pikepdf
import pypdfium2
import pytest

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.output import write_pdfs
from ocrdex.text.edits import Correction, Edit

needs_tools = pytest.mark.skipif(
    not (shutil.which("pdftotext") and shutil.which("qpdf")), reason="needs pdftotext (Poppler) and qpdf"
)

_DIRECTION_MARKS = re.compile("[\u200e\u200f\u202a-\u202e]")
_WORD = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')


def write(inputs, out, replacements=(), **options):
    """Write PDF with each string replaced wherever it occurs, check it with qpdf, and give the edits reported."""

    def correct(document):
        found = (
            Edit(*match.span(), before, after)
            for before, after in dict(replacements).items()
            for match in re.finditer(re.escape(before), document.contents)
        )
        return Correction(document, tuple(sorted(found)))

    collection, reported = Collection(inputs, ReadOptions(**{"read_pictures": "never", **options})), []
    write_pdfs(map(correct, collection), out, collection, report=reported.append)
    for path in out.rglob("*.pdf") if out.is_dir() else [out]:
        subprocess.run(["qpdf", "--check", path], check=True, capture_output=True)
    return [edit.after for correction in reported for edit in correction.edits]


def poppler_text(path, *options):
    text = subprocess.run(["pdftotext", *options, path, "-"], check=True, capture_output=True, encoding="utf-8").stdout
    return _DIRECTION_MARKS.sub("", text)


def poppler_words(path, page=1):
    """Each with its box on the page as displayed. Poppler gives a right-to-left word's letters from the left."""
    found = _WORD.findall(poppler_text(path, "-bbox", "-cropbox", "-f", str(page), "-l", str(page)))
    return [(html.unescape(text), tuple(map(float, box))) for *box, text in found if text]


def pdfium_text(path):
    with closing(pypdfium2.PdfDocument(path)) as pdf:
        return "\f".join(page.get_textpage().get_text_bounded() for page in pdf)


def rendered(path, scale=1):
    with closing(pypdfium2.PdfDocument(path)) as pdf:
        return [page.render(scale=scale).to_pil().convert("RGB") for page in pdf]


def image_streams(path):
    """As they are stored."""
    with pikepdf.open(path) as pdf:
        streams = (thing for thing in pdf.objects if isinstance(thing, pikepdf.Stream))
        return sorted(stream.read_raw_bytes() for stream in streams if stream.get("/Subtype") == "/Image")
