import io
import random
import shutil
import subprocess

import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageOps

from ocrdex.formats import limits, tesseract
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.images import ImageError, ImageFile
from ocrdex.formats.ocr.turning import turned_box, turns_of_page
from ocrdex.formats.ocr.upright import turned
from ocrdex.formats.pdfium_lock import PDFIUM
from ocrdex.formats.pictures import PageImage
from ocrdex.formats.rescanning import PageToRead, rescan
from ocrdex.formats.tiff import has_unlisted_page
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Box
from ocrdex.text.errors import InputError

TEXTS = {
    "eng": "The harbour master rang the bell at dawn and the fishing boats put out to sea before the wind turned",
    "ara": "ذهب الولد إلى المدرسة في الصباح وقرأ كتابا عن تاريخ الطب ثم عاد إلى البيت مع صديقه في المساء",
}
EMPTY_HOCR = b"<html><body><div class='ocr_page' title='bbox 0 0 9 9'></div></body></html>"


def needs(language):
    reason = f"Tesseract with {language} is not installed"
    return pytest.mark.skipif(language not in tesseract.installed_languages(), reason=reason)


def scan(language="eng"):
    page = next(typeset(TEXTS[language], Typesetting(dpi=150, blur=0, noise=0))).convert("L")
    return ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), 40, 255)


def encoded(picture, kind, **options):
    picture.save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()


def noise(seed, size=(48, 32)):
    return Image.fromarray(np.random.default_rng(seed).integers(0, 256, size[::-1], dtype=np.uint8))


def book(pages=3, **options):
    first, *others = (noise(seed).convert("1") for seed in range(pages))
    return encoded(first, "TIFF", save_all=True, append_images=others, **options)


@needs("eng")
def test_a_tiled_tiff_is_read(samples, texts):
    assert texts(samples / "tiled.tif")["tiled"].split("\n")[::2] == [
        "The lifeboat reached the harbour at dawn.",
        "The captain thanked the brave men.",
    ]


@pytest.mark.parametrize(
    ("language", "turns"),
    [
        *(pytest.param("eng", turns, marks=needs("eng")) for turns in (1, 2, 3)),
        pytest.param("ara", 3, marks=needs("ara")),
    ],
)
def test_a_turned_page_is_read_upright_and_boxed_as_it_lies(save, language, turns):
    upright = scan(language)
    lying = turned(upright, -turns % 4)
    paths = [save(f"{name}.png", encoded(picture, "PNG")) for name, picture in (("a", upright), ("b", lying))]
    expected, found = Collection(paths, ReadOptions(ocr_lang=language))
    assert found.contents == expected.contents
    assert len(set(found.contents.split()) & set(TEXTS[language].split())) > 10
    assert found.pages[0][2:4] == lying.size
    for word, same in zip(found.words, expected.words, strict=True):
        assert turned(lying.crop(word.box), turns).tobytes() == upright.crop(same.box).tobytes()
    assert (turns_of_page(expected), turns_of_page(found)) == (0, turns)


@needs("eng")
def test_a_turned_page_is_read_again_upright(save):
    [page] = Collection(save("a.png", encoded(turned(scan(), 2), "PNG")))
    readings = rescan(PageToRead(page, PageImage.of(page, 0), "eng")).readings
    assert ["harbour master" in reading.contents for reading in readings] == [True, True]


def test_four_turns_bring_a_box_back():
    box = Box(1, 2, 4, 3)
    assert turned_box(box, 1, 10, 6) == Box(3, 1, 4, 4)
    assert turned_box(turned_box(box, 1, 10, 6), -1, 6, 10) == box


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize(("orientation", "dark_corner"), [(1, (0, 0)), (3, (1, 1)), (6, (1, 0)), (8, (0, 1))])
def test_exif_is_obeyed(kind, orientation, dark_corner):
    stored, exif = Image.new("L", (64, 32), 255), Image.Exif()
    stored.paste(0, (0, 0, 16, 16))
    exif[0x0112] = orientation
    file = ImageFile(io.BytesIO(encoded(stored, kind, exif=exif)))
    size, shown = file.size(0), file.pixels(0).convert("L")
    assert size == shown.size == ((32, 64) if orientation > 4 else (64, 32))
    assert shown.getpixel((dark_corner[0] * (shown.width - 1), dark_corner[1] * (shown.height - 1))) < 50


def test_boxes_on_the_stored_pixels_overrule_exif(save):
    exif = Image.Exif()
    exif[0x0112] = 6
    path = str(save("a.jpg", encoded(noise(0), "JPEG", exif=exif)))
    assert [PageImage(path, 0, is_wide).size() for is_wide in (None, False, True)] == [(32, 48), (32, 48), (48, 32)]


@pytest.mark.parametrize("mode", ["I;16", "I", "F", "CMYK", "P", "LA", "RGBA"])
def test_rare_modes_keep_their_ink(mode):
    grey = np.tile(np.array([[0, 255]], dtype=np.uint8), (8, 4))
    deep = {"I;16": grey.astype(np.uint16) * 257, "I": grey.astype(np.int32) * 257, "F": grey.astype(np.float32) / 255}
    picture = Image.fromarray(deep[mode]) if mode in deep else Image.fromarray(grey).convert(mode)
    assert np.array_equal(ImageFile(io.BytesIO(encoded(picture, "TIFF"))).pixels(0).convert("L"), grey)


def test_a_page_is_shown_up_to_the_limit_and_refused_beyond_it(save, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)  # Pillow's own limit is not ours
    monkeypatch.setattr(limits, "PAGE_PIXELS", 48 * 32)
    fitting, large = (save(f"{side}.tif", encoded(noise(0, (side, 32)), "TIFF")) for side in (48, 49))
    assert PageImage(str(fitting), 0).size() == (48, 32)
    assert PageImage(str(fitting), 0).jpeg()
    assert Image.MAX_IMAGE_PIXELS == 100
    with pytest.raises(InputError, match=r"49\.tif: it is over the limit"):
        list(Collection(large))


def test_a_newspaper_page_has_its_size(save):
    path = save("p.tif", encoded(Image.new("1", (12000, 16000), 1), "TIFF", compression="group4"))
    assert PageImage(str(path), 0).size() == (12000, 16000)


@needs("eng")
def test_a_page_too_large_for_tesseract_is_scaled_and_keeps_its_boxes(save, monkeypatch):
    path = save("a.png", encoded(scan(), "PNG"))
    [whole] = Collection(path)
    monkeypatch.setattr("ocrdex.formats.ocr.upright.MOST_SIDE", scan().width * 3 // 4)
    [scaled] = Collection(path)
    assert scaled.pages == whole.pages
    assert scaled.words[1].box == pytest.approx(whole.words[1].box, abs=3)


def test_too_many_pages_are_refused(save, monkeypatch):
    monkeypatch.setattr(limits, "IMAGE_PAGES", 2)
    with pytest.raises(InputError, match="over the limit of 2 pages"):
        list(Collection(save("a.tif", book())))


@pytest.mark.parametrize("compression", ["group4", "tiff_lzw", None])
def test_a_damaged_tiff_never_has_fewer_pages_in_silence(compression):
    whole, chance = book(compression=compression), random.Random(1)
    refused = 0
    for _ in range(150):
        at = chance.randrange(4, len(whole))
        data = chance.choice([whole[:at], whole[:at] + whole[at + 7 :], whole[:at] + b"\xff" + whole[at + 1 :]])
        try:
            file = ImageFile(io.BytesIO(data))
            pages = [file.pixels(page) for page in range(len(file))]
        except ImageError:
            refused += 1
        else:
            assert (len(pages) < 3) == has_unlisted_page(io.BytesIO(data))
    assert refused > 50


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "JPEG2000", "GIF", "WEBP", "BMP", "PPM", "TIFF"])
def test_an_image_cut_short_is_an_error(save, kind):
    whole = encoded(noise(0, (200, 200)), kind)
    with pytest.raises(InputError, match=r"a\.img: the image is damaged"):
        list(Collection(save("a.img", whole[: len(whole) // 2])))


@pytest.mark.parametrize(
    ("output", "complaint"), [(b"", b""), (EMPTY_HOCR[:-9], b""), (EMPTY_HOCR, b"Error in pixReadMem: no pix returned")]
)
@pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed")
def test_tesseracts_exit_status_is_not_trusted(save, monkeypatch, output, complaint):
    path = save("a.tif", book())
    tesseract.installed_languages()
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 0, output, complaint))
    with pytest.raises(InputError, match=r"a\.tif: page 1: Tesseract"):
        list(Collection(path))


@pytest.mark.parametrize("use", [PageImage.size, PageImage.full_size, PageImage.grey, PageImage.jpeg])
def test_showing_a_pdf_takes_the_lock_that_reading_one_does(tmp_path, monkeypatch, use):
    Image.new("L", (40, 20)).save(path := tmp_path / "a.pdf")
    held, close = [], pypdfium2.PdfDocument.close
    monkeypatch.setattr(pypdfium2.PdfDocument, "close", lambda pdf: (held.append(PDFIUM.locked()), close(pdf)))
    assert use(PageImage(str(path), 0))
    assert held == [True]
