import logging
import random
import shutil

import pytest
from PIL import Image

import ocrdex
from ocrdex.formats import accounting, tesseract
from ocrdex.formats.accounting import name_pages, summarised
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.pictures import PageImage
from ocrdex.formats.typeset import Typesetting, typeset

EMPTY_HOCR = b"<html><body><div class='ocr_page' title='bbox 0 0 9 9'></div></body></html>"


@pytest.fixture(scope="module")
def printed():
    return next(typeset("The harbour master rang the bell at dawn. " * 30, Typesetting(dpi=100, blur=0, noise=0)))


@pytest.fixture
def summary(caplog):
    def read(*inputs, passes=1, **options):
        caplog.set_level(logging.INFO, "ocrdex")
        with summarised():
            collection = Collection(inputs, ReadOptions(**options))
            for _ in range(passes):
                list(collection)
        return caplog.messages[-1]

    return read


def alto(*words):
    strings = "".join(f'<String CONTENT="{word}"/>' for word in words)
    return f"<alto><Layout><Page><TextBlock><TextLine>{strings}</TextLine></TextBlock></Page></Layout></alto>"


@pytest.mark.parametrize("unit", ["file", "page", "folder"])
def test_files_pages_and_words_are_counted_once(tmp_path, save, summary, unit):
    book = save("a.txt", "one two\f\fthree\f \ffour")
    save("b.xml", alto("five", "six"))
    save("c.jsonl", '{"id": "x", "text": "seven eight"}\n{"id": "y", "text": "nine"}\n')
    expected = f"Read 3 files, 6 pages, 2 records and 9 words. 2 pages are empty: {book} (pages 2, 4)."
    assert summary(tmp_path, passes=2, unit=unit) == expected


def test_a_job_ends_with_its_account(tmp_path, save, cli):
    save("a.txt", "one two three")
    assert cli("convert", "a.txt", cwd=tmp_path).stderr.splitlines()[-1] == "Read 1 file, 1 page and 3 words."


def test_words_are_counted_across_stretches(monkeypatch):
    monkeypatch.setattr(accounting, "_STRETCH", 4)
    chance = random.Random(1)
    for _ in range(300):
        text = "".join(chance.choices("aب \n", k=chance.randrange(30)))
        assert accounting._count_words(text) == len(text.split())


def test_pages_are_named_in_ranges():
    assert [name_pages([3]), name_pages([1, 2, 3, 7, 9, 10])] == ["page 3", "pages 1-3, 7, 9-10"]


@pytest.mark.skipif("eng" not in tesseract.installed_languages(), reason="Tesseract with eng is not installed")
def test_ink_that_gives_no_text_is_a_warning_and_a_blank_page_is_not(tmp_path, printed, summary, caplog, monkeypatch):
    blank = Image.new("L", printed.size, 230)
    printed.save(path := tmp_path / "a.tif", save_all=True, append_images=[blank, printed])
    monkeypatch.setattr("ocrdex.formats.ocr.scans.run_tesseract", lambda *_, **__: EMPTY_HOCR)
    assert summary(path).endswith(f"missing from 2 pages, named above. 1 page is empty: {path} (page 2).")
    assert f"{path}: pages 1, 3: there is ink but next to no text" in caplog.text


@pytest.fixture(params=["folder", "zip"])
def packed(request, tmp_path, tmp_path_factory):
    def pack():
        archive = tmp_path_factory.mktemp("packed") / "a"
        return tmp_path if request.param == "folder" else shutil.make_archive(archive, "zip", tmp_path)

    return pack


@pytest.mark.parametrize(("name", "content"), [("p.xml", alto("12")), ("p.txt", "12")])
@pytest.mark.parametrize("is_printed", [True, False])
def test_a_page_is_checked_against_its_image(tmp_path, save, printed, summary, packed, name, content, is_printed):
    save(name, content)
    (printed if is_printed else Image.new("L", printed.size, 230)).save(tmp_path / "p.png")
    assert ("Text is missing from 1 page" in summary(packed())) == is_printed


@pytest.mark.parametrize("kind", ["alto", "pdf"])
def test_the_further_pages_of_a_page_image_are_named(tmp_path, save, samples, printed, summary, packed, caplog, kind):
    save(f"p.{kind}", alto(*["harbour"] * 30) if kind == "alto" else (samples / "pdf/arabic.pdf").read_bytes())
    printed.save(tmp_path / "p.tif", save_all=True, append_images=[printed] * 2)
    assert "Text is missing from 2 pages" in summary(packed())
    assert "p.tif: pages 2-3: the text beside this image ends before that" in caplog.text


@pytest.fixture
def book(tmp_path, save, printed):
    """Three pages of hOCR, the last empty, and their one TIFF, whose pages have three widths."""
    line = "<span class='ocr_line' title='bbox 0 0 9 9'>" + "harbour " * 30 + "</span>"
    page = "<div class='ocr_page' title='image \"../images/book.tif\"; bbox 0 0 90 90'>{}</div>"
    save("ocr/book.hocr", f"<html><body>{page.format(line) * 2}{page.format('')}</body></html>")
    first, *rest = (printed.crop((0, 0, width, printed.height)) for width in (500, 600, 700))
    first.save(save("images/book.tif", b""), save_all=True, append_images=rest)
    return tmp_path / "ocr"


@pytest.mark.parametrize(
    ("unit", "widths"), [("page", [500, 600, 700]), ("folder", [500, 600, 700]), ("line", [500, 600])]
)
def test_each_page_keeps_its_frame_of_a_tiff_in_any_unit(book, summary, unit, widths):
    documents = list(Collection(book, ReadOptions(unit=unit)))
    assert [PageImage.of(one, page).size()[0] for one in documents for page in range(len(one.pages))] == widths
    assert "Text is missing from 1 page" in summary(book, unit=unit)


@pytest.mark.parametrize("unit", ["file", "page", "folder", "line", "article"])
@pytest.mark.parametrize("has_derivative", [False, True])
def test_an_image_that_a_file_names_is_never_overwritten(book, tmp_path, printed, unit, has_derivative):
    if has_derivative:
        printed.save(book / "book.png")
        (book / "book.hocr").write_text((book / "book.hocr").read_text().replace("../images/", ""))
    with pytest.raises(ocrdex.OcrdexError, match="would overwrite the input"):
        ocrdex.convert(book, tmp_path / "images", overwrite=True, reading=ReadOptions(unit=unit))
    assert (tmp_path / "images/book.tif").exists()


def test_copies_of_the_images_in_an_earlier_output_may_be_overwritten(tmp_path, save, printed):
    named = "<Description><sourceImageInformation><fileName>p.png</fileName></sourceImageInformation></Description>"
    save("book/p.xml", alto("word").replace("<Layout>", f"{named}<Layout>"))
    for folder in "book", "scans_fixed":
        printed.save(save(f"{folder}/p.png", b""))
    assert ocrdex.convert(tmp_path / "book", tmp_path / "scans_fixed", overwrite=True) == 1


@pytest.mark.parametrize("name", ["z.json", "z.jsonl"])
def test_a_file_with_no_records_is_named(tmp_path, save, summary, caplog, name):
    save("a.txt", "word")
    empty = save(name, b"")
    summary(tmp_path)
    assert f"{empty}: it holds no documents." in caplog.messages
