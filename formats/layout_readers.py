"""The reader of each format that lays out pages, by the format's name."""

from collections.abc import Callable

from ocrdex.formats.ocr.abbyy import read_abbyy
from ocrdex.formats.ocr.alto import Alto
from ocrdex.formats.ocr.djvu import DjVuXml
from ocrdex.formats.ocr.hocr import Hocr
from ocrdex.formats.ocr.layout import Layout
from ocrdex.formats.ocr.miniocr import MiniOcr
from ocrdex.formats.ocr.pagexml import PageXml
from ocrdex.formats.ocr.tei import Tei
from ocrdex.formats.ocr.tesseract_tsv import read_tesseract_tsv
from ocrdex.formats.services.registry import SERVICES
from ocrdex.formats.source import Source

LAYOUT_READERS: dict[str, Callable[[Source], Layout]] = {
    "alto": Alto,
    "hocr": Hocr,
    "page": PageXml,
    "miniocr": MiniOcr.read,
    "abbyy": read_abbyy,
    "tesseract-tsv": read_tesseract_tsv,
    "djvu-xml": DjVuXml,
    "tei": Tei,
    **{name: service.read for name, service in SERVICES.items()},
}
WRITTEN_BACK = ("alto", "hocr", "miniocr", "page", "djvu-xml", "tei")  # their readers give an `EditableLayout`
