"""Page images and OCR files written as a searchable PDF."""

import io
import json
import random
import shutil
import zipfile
from html import escape

import pikepdf
import pytest
from pdf_checks import image_streams, needs_tools, pdfium_text, poppler_text, poppler_words, rendered, write
from PIL import Image, ImageChops, ImageCms, ImageOps, ImageStat

import ocrdex
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.output import write_pdfs
from ocrdex.text.errors import InputError, OcrdexError

pytestmark = needs_tools


def hocr(lines, size=(1200, 800), image=None):
    """`lines` are lists of words with their boxes."""

    def word(text, box):
        title = f' title="bbox {" ".join(str(round(edge)) for edge in box)}"' if box else ""
        return f'<span class="ocrx_word"{title}>{escape(text)}</span>'

    body = "".join(f'<span class="ocr_line">{" ".join(word(*one) for one in line)}</span>' for line in lines)
    title = f"bbox 0 0 {size[0]} {size[1]}" + (f"; image {image}" if image else "")
    return f'<html><body><div class="ocr_page" title="{title}">{body}</div></body></html>'


def row(text, top=100, left=100, order=None):
    """Letters are 20 wide and 40 high. `order` gives the words' numbers from left to right."""
    words, boxes = text.split(), {}
    for number in order or range(len(words)):
        boxes[number] = (left, top, left + 20 * len(words[number]), top + 40)
        left = boxes[number][2] + 20
    return [(word, boxes[number]) for number, word in enumerate(words)]


@pytest.fixture
def page(save, tmp_path):
    """An hOCR file beside a white image at 144 to the inch, so that a point is two units."""

    def make(lines, name="in/p", size=(1200, 800)):
        path = save(f"{name}.hocr", hocr(lines, size))
        Image.new("1", size, 1).save(path.with_suffix(".tif"), dpi=(144, 144))
        return path

    return make


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.pdf"


def in_points(box):
    return pytest.approx(tuple(edge / 2 for edge in box), abs=0.05)


def test_corrected_words_lie_on_their_boxes(page, out):
    lines = [row("the po lice tookthe prisouer to the har"), row("bour at once", top=160)]
    write(
        page(lines), out, {"po lice": "police", "tookthe": "took the", "prisouer": "prisoner", "har\nbour": "harbour"}
    )
    assert poppler_text(out).split() == [
        "the",
        "police",
        "took",
        "the",
        "prisoner",
        "to",
        "the",
        "harbour",
        "at",
        "once",
    ]
    words = dict(poppler_words(out))
    assert words["prisoner"] == in_points(lines[0][4][1])
    assert words["police"] == in_points((180, 100, 320, 140))
    assert words["took"] == in_points((340, 100, 410, 140))
    assert words["har-"] == in_points(lines[0][-1][1])
    assert words["bour"] == in_points(lines[1][0][1])


@pytest.mark.parametrize(
    ("text", "order", "pdfium_has_it_all"),
    [
        ("وصل القطار إلى المدينة عام 1925 في الصباح.", [7, 6, 5, 4, 3, 2, 1, 0], True),
        ("كَتَبَ ١٩٢٥ خانه\u200cهای", [2, 1, 0], False),
        ("قال (الرجل) إن IBM 360 جهاز", [5, 3, 4, 2, 1, 0], False),
        ("من 1925-1930 بلغ 3.5% ثم ١٢، هنا", [6, 5, 4, 3, 2, 1, 0], False),
        ("שלום עולם 12 טוב", [3, 2, 1, 0], True),
        ("the word سلام عليكم means peace", [0, 1, 3, 2, 4, 5], False),
        ("𐌲𐌿𐌸 𠮷野家 हिन्दी ſtraße", None, True),
    ],
)
def test_any_script_comes_back_in_logical_order(page, out, texts, text, order, pdfium_has_it_all):
    line = row(text, order=order)
    write(page([line]), out)
    assert poppler_text(out).strip() == text
    assert texts(out, read_pictures="never") == {"out": text}
    found = pdfium_text(out)
    assert found.strip() == text if pdfium_has_it_all else text.split()[0] in found
    first = dict(poppler_words(out))
    assert (first.get(line[0][0]) or first[line[0][0][::-1]]) == in_points(line[0][1])


def test_tight_crowded_and_sloping_boxes_still_make_lines(page, out):
    tight = [("They", (100, 100, 180, 140)), ("saw", (180, 112, 240, 130)), ("a", (236, 112, 256, 130))]
    sloping = [(word, (a, b + a // 30, c, d + a // 30)) for word, (a, b, c, d) in row("one two six ten red oak", 300)]
    squeezed = [("illimitable", (100, 500, 120, 560)), *row("space here", top=500, left=150)]
    write(page([tight, sloping, squeezed]), out)
    assert poppler_text(out).split("\n")[0] == "They saw a"
    words = dict(poppler_words(out))
    for text, (left, top, right, bottom) in [*tight, *sloping, *squeezed]:
        x, y = (words[text][axis] + words[text][axis + 2] for axis in (0, 1))
        assert left < x < right
        assert top < y < bottom


def test_lines_whose_boxes_reach_into_each_other_stay_apart(page, out, texts):
    """As Tesseract boxes Arabic, with a sliver for a mark that stands alone."""
    wanted = ["قال: وصل القطار + إلى المدينة", "وفي الصباح: خرج ١ الناس إليه", "ثم عاد. وكان الجو باردا جدا"]
    lines = [row(text, top=100 + 30 * number, order=range(5, -1, -1)) for number, text in enumerate(wanted)]
    lines = [
        [(word, (a, b - 20, a + 3 if len(word) == 1 else c, d + 20)) for word, (a, b, c, d) in one] for one in lines
    ]
    write(page(lines), out)
    assert poppler_text(out).strip().split("\n") == wanted
    assert texts(out, read_pictures="never") == {"out": "\n".join(wanted)}


def test_alto_with_no_page_size_takes_it_from_the_image(save, out, caplog):
    word = '<String CONTENT="dawn" HPOS="4800" VPOS="1200" WIDTH="600" HEIGHT="200"/>'
    page = f"<Layout><Page><PrintSpace><TextBlock><TextLine>{word}</TextLine></TextBlock></PrintSpace></Page></Layout>"
    path = save("p.xml", f"<alto><Description><MeasurementUnit>inch1200</MeasurementUnit></Description>{page}</alto>")
    Image.new("1", (1000, 800), 1).save(path.with_suffix(".tif"), dpi=(200, 200))
    write(path, out)
    assert poppler_words(out) == [("dawn", pytest.approx((288, 72, 324, 84), abs=0.05))]
    assert "off their places" not in caplog.text


def test_boxes_in_fractions_of_the_page_fit_any_shape(save, out, caplog):
    box = {"BoundingBox": {"Left": 0.5, "Top": 0.25, "Width": 0.1, "Height": 0.05}}
    blocks = [
        {
            "Id": kind,
            "BlockType": kind,
            "Text": "dawn",
            "Geometry": box,
            "Relationships": [{"Type": "CHILD", "Ids": ids}],
        }
        for kind, ids in (("PAGE", ["LINE"]), ("LINE", ["WORD"]), ("WORD", []))
    ]
    path = save("p.json", json.dumps({"DocumentMetadata": {"Pages": 1}, "Blocks": blocks}))
    Image.new("1", (1200, 800), 1).save(path.with_suffix(".tif"), dpi=(144, 144))
    write(path, out)
    assert poppler_words(out) == [("dawn", in_points((600, 200, 720, 240)))]
    assert "off their places" not in caplog.text


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_turned_lines(page, out, turns):
    line = row("the light was out")
    for _ in range(turns):
        line = [(word, (800 - d, a, 800 - b, c)) for word, (a, b, c, d) in line]
    write(page([line], size=(800, 800)), out)
    assert poppler_text(out).strip() == "the light was out"
    assert dict(poppler_words(out))["light"] == in_points(line[1][1])


def test_words_without_boxes_or_off_the_page_are_still_found(page, out, caplog):
    lines = [[*row("boxed"), ("unboxed", None)], [("stray", None)], row("beyond", left=5000)]
    write(page(lines), out)
    assert sorted(poppler_text(out).split()) == ["beyond", "boxed", "stray", "unboxed"]
    assert "page 1 has lines with no boxes" in caplog.text
    assert "page 1 has words beyond its edge" in caplog.text


@pytest.mark.parametrize("name", ["alto.xml", "page.xml", "hocr.html", "abbyy.xml", "mini.xml", "tesseract.tsv"])
def test_layout_units_are_scaled_to_the_image(samples, tmp_path, out, name):
    path = shutil.copy(samples / name, tmp_path)
    (document,) = Collection(path)
    width, height = document.pages[0][2:4]
    Image.new("L", (round(width / 4), round(height / 4)), 255).save(f"{path.rpartition('.')[0]}.png", dpi=(36, 36))
    write(path, out)
    found = poppler_words(out)
    assert sorted(text for text, _ in found) == sorted(document.contents.split())
    word = document.words[0]
    box = dict(found[::-1])[document.contents[word.start : word.end]]
    assert box[::2] == pytest.approx([edge / 2 for edge in word.box[::2]], rel=0.01, abs=1)


def noise(mode, size=(64, 48)):
    picture = Image.frombytes("RGB", (8, 6), random.Random(1).randbytes(144)).resize(size, Image.Resampling.NEAREST)
    return picture.quantize(16) if mode == "P" else picture.convert(mode)


@pytest.mark.parametrize(
    ("mode", "suffix", "options", "is_passed_on"),
    [
        ("RGB", "jpg", {}, True),
        ("RGB", "jpg", {"keep_rgb": True}, True),
        ("L", "jpg", {"progressive": True}, True),
        ("RGB", "jp2", {}, True),
        ("L", "j2k", {}, True),
        ("1", "tif", {"compression": "group4"}, True),
        ("1", "tif", {"compression": "group4", "tiffinfo": {262: 0}}, True),
        ("1", "tif", {"compression": "group4", "tiffinfo": {266: 2}}, False),
        ("1", "tif", {"compression": "group4", "strip_size": 80}, False),
        ("1", "tif", {"tiffinfo": {262: 0}}, False),
        ("RGB", "tif", {"compression": "tiff_lzw"}, False),
        ("RGB", "png", {}, True),
        ("P", "png", {}, True),
        ("1", "png", {}, True),
        ("RGBA", "png", {}, False),
        ("P", "gif", {}, False),
    ],
)
def test_images_lose_nothing(save, out, mode, suffix, options, is_passed_on):
    path = save("p.hocr", hocr([], (64, 48)))
    noise(mode).save(image := path.with_suffix(f".{suffix}"), **options)
    write(path, out)
    with Image.open(image) as original, pikepdf.open(out) as pdf:
        page_width = float(pdf.pages[0].MediaBox[2])
        shown = rendered(out, scale=64 / page_width - 1e-6)[0]
        assert ImageChops.difference(shown, original.convert("RGB")).getbbox() is None
    assert not is_passed_on or image_streams(out)[0] in image.read_bytes()


def test_deep_grey_inks_and_profiles_are_kept(save, tmp_path, out):
    grey = Image.frombytes("I;16", (64, 48), random.Random(2).randbytes(64 * 48 * 2))
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    for name in "abcd":
        save(f"in/{name}.hocr", hocr([], (64, 48)))
    grey.save(tmp_path / "in/a.tif")
    noise("CMYK").save(tmp_path / "in/b.tif")
    noise("RGB").save(tmp_path / "in/c.jpg", icc_profile=profile)
    Image.new("CMYK", (64, 48), (0, 0, 0, 10)).save(tmp_path / "in/d.jpg")
    write(tmp_path / "in", out)
    with pikepdf.open(out) as pdf:
        a, b, c, _ = (page.Resources.XObject.Scan for page in pdf.pages)
        assert a.read_bytes() == grey.tobytes("raw", "I;16B")
        assert b.read_bytes() == noise("CMYK").tobytes()
        assert c.ColorSpace[1].read_bytes() == profile
    assert min(ImageStat.Stat(rendered(out)[3]).mean) > 220


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_twelve_bits_in_sixteen_do_not_look_black(save, out, suffix):
    path = save("p.hocr", hocr([], (64, 48)))
    Image.new("I;16", (64, 48), 4095 * 4 // 5).save(path.with_suffix(f".{suffix}"))
    write(path, out)
    assert rendered(out)[0].getpixel((5, 5)) == pytest.approx((204,) * 3, abs=1)


@pytest.mark.parametrize(("orientation", "suffix"), [*((one, "png") for one in range(1, 9)), (2, "tif"), (6, "tif")])
def test_exif_orientation_is_obeyed(save, out, orientation, suffix):
    exif = Image.Exif()
    exif[0x0112] = orientation
    noise("RGB").save(png := io.BytesIO(), "PNG", exif=exif)
    upright = ImageOps.exif_transpose(Image.open(png))
    path = save("p.hocr", hocr([], upright.size))
    noise("RGB").save(path.with_suffix(f".{suffix}"), exif=exif, dpi=(254, 254))
    write(path, out)
    assert rendered(out, scale=254 / 72 - 1e-3)[0].tobytes() == upright.tobytes()


def test_a_book_has_its_pages_in_natural_order_at_their_resolution(save, tmp_path, out):
    for number, dpi in (10, None), (2, (200, 100)), (1, (600, 600)):
        save(f"in/ocr/{number}.hocr", hocr([row(f"leaf {number}")], image=f"s{number}.tif"))
        image = save(f"in/images/s{number}.tif", b"")
        Image.new("1", (1200, 800), 1).save(image, **({"dpi": dpi} if dpi else {}))
    for unit in "file", "page", "line", "folder":
        assert write(tmp_path / "in", out, {"leaf": "page"}, unit=unit) == ["page"] * 3
        assert [page.split() for page in poppler_text(out).split("\f")[:-1]] == [["page", n] for n in ("1", "2", "10")]
    with pikepdf.open(out) as pdf:
        assert [tuple(page.MediaBox)[2:] for page in pdf.pages] == [(144, 96), (432, 576), (288, 192)]


@pytest.mark.skipif(not shutil.which("tesseract"), reason="needs Tesseract")
def test_a_plate_with_no_ocr_file_keeps_its_place(page, tmp_path, out):
    for number in 1, 3:
        folder = page([row(f"leaf {number}")], f"in/{number}").parent
    Image.new("1", (90, 90), 1).save(folder / "2.png")
    write(folder, out)
    assert [page.split() for page in poppler_text(out).split("\f")[:-1]] == [["leaf", "1"], [], ["leaf", "3"]]


def test_ocr_files_take_the_pages_of_one_tiff_in_turn(save, tmp_path, out):
    for number in 1, 2:
        save(f"in/{number}.hocr", hocr([], (30, 30), image="all.tif"))
    shades = [Image.new("L", (30, 30), shade) for shade in (250, 200)]
    shades[0].save(tmp_path / "in/all.tif", save_all=True, append_images=shades[1:])
    write(tmp_path / "in", out)
    assert [page.getpixel((3, 3))[0] for page in rendered(out)] == [250, 200]


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("z.txt", "plain words", "z.txt: it cannot become a PDF, as its words have no boxes"),
        ("z.jsonl", '{"id": 1, "text": "a"}', "z.jsonl: it cannot become a PDF"),
        ("z.hocr", hocr([row("lost")], image="gone.png"), r"z.hocr: .* the image of page 1 \(gone.png\) is not"),
    ],
    ids=["text", "records", "no image"],
)
def test_what_cannot_become_a_page_is_named(page, save, tmp_path, out, caplog, name, content, problem):
    folder = page([row("kept")]).parent
    save(f"in/{name}", content)
    with pytest.raises(InputError, match=problem):  # before a correction is asked for
        write_pdfs(map(pytest.fail, ["the work began"]), out, Collection(folder))
    assert not out.exists()
    skipping = ReadOptions(skip_bad=True)
    assert ocrdex.convert(folder, out, reading=skipping) == 1
    assert [str(error.path) for error in skipping.skipped] == [str(folder / name)]
    assert ocrdex.convert(folder, tmp_path / "each", pdf=True) == 2
    assert sorted(path.name for path in (tmp_path / "each").iterdir()) == ["p.pdf", name.replace("hocr", "txt")]
    assert f"{name}: it cannot become a PDF" in caplog.text


def test_a_damaged_image_leaves_the_old_output_and_claims_no_edits(page, tmp_path, out):
    folder = page([row("teh first of the pages that this little book has in it")], size=(2400, 800)).parent
    image = page([row("teh second of the pages that this little book has in it")], "in/q", (2400, 800))
    image.with_suffix(".tif").unlink()
    noise("RGB", (600, 200)).save(whole := io.BytesIO(), "JPEG")
    image.with_suffix(".jpg").write_bytes(whole.getvalue()[:-2000])
    out.write_bytes(b"old")
    with pytest.raises(InputError, match=r"q\.jpg: the image is damaged"):
        write(folder, out)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out.pdf"]
    assert out.read_bytes() == b"old"
    assert write(folder, out, {"teh": "The"}, skip_bad=True) == ["The"]
    assert write(folder, tmp_path / "each", {"teh": "The"}, skip_bad=True) == ["The"]
    assert [path.name for path in (tmp_path / "each").glob("*.pdf")] == ["p.pdf"]


def test_an_archive_gives_pages_too(page, tmp_path, out):
    path = page([row("packed")])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(path, "ocr/p.hocr")
        archive.write(path.with_suffix(".tif"), "images/p.tif")
    write(tmp_path / "a.zip", out)
    assert poppler_text(out).split() == ["packed"]
    write(tmp_path / "a.zip", tmp_path / "each")
    assert [path.name for path in (tmp_path / "each").rglob("*.*")] == ["p.pdf"]


def test_the_folder_of_the_images_is_never_overwritten(save, tmp_path):
    save("ocr/p.hocr", hocr([row("word")]))
    Image.new("1", (1200, 800)).save(save("images/p.png", b""))
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        ocrdex.convert(tmp_path / "ocr", tmp_path / "images", pdf=True, overwrite=True)
    assert [path.name for path in (tmp_path / "images").iterdir()] == ["p.png"]


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda path: ocrdex.correct(path, "o.csv"), "the output is a .jsonl, .parquet or .pdf file"),
        (lambda path: ocrdex.convert(path, "o.jsonl", pdf=True), "--pdf needs a folder"),
        (lambda path: ocrdex.convert(path, "o.pdf", layout=True), "--layout needs"),
        (lambda path: ocrdex.correct(path, "o.pdf", alternatives=True), "no place for --alternatives"),
        (lambda path: ocrdex.fuse([path, path], "o.pdf"), "only correct and convert write PDF"),
    ],
)
def test_outputs_that_cannot_work_are_refused(page, tmp_path, monkeypatch, call, advice):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(OcrdexError, match=advice):
        call(page([row("word")]))
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


@pytest.mark.parametrize("name", ["o.pdf", "o.parquet", "o.xlsx"])
def test_a_folder_that_is_named_like_a_file_stays_a_folder(page, tmp_path, name):
    (folder := tmp_path / name).mkdir()
    ocrdex.convert(page([row("word")]), folder)
    assert (folder / "p.txt").read_text() == "word"


@pytest.mark.parametrize("name", ["o.xlsx", "o.md"])
def test_a_new_folder_that_is_named_like_a_document_gets_a_warning(page, tmp_path, caplog, name):
    ocrdex.convert(page([row("word")]), tmp_path / name)
    assert (tmp_path / name / "p.txt").read_text() == "word"
    assert f"{name} will be a folder" in caplog.text


@pytest.mark.parametrize("layout", [False, True])
def test_convert_holds_the_boxes_only_for_layout(page, out, tmp_path, monkeypatch, layout):
    write(path := page([row("two words")]), out)
    held = []
    monkeypatch.setattr("ocrdex.api.formats.write_documents", lambda all, *_, **__: held.extend(all))
    ocrdex.convert([path, out], tmp_path / "o.jsonl", layout=layout, reading=ReadOptions(read_pictures="never"))
    assert [len(one.document.words) for one in held] == [2 * layout] * 2


@pytest.mark.parametrize("name", ["link.pdf", "link.jsonl"])
@pytest.mark.parametrize(("target", "problem"), [("in/p.tif", "the input"), ("model/words.json", "part of the model")])
def test_a_link_leads_no_output_onto_an_image_or_a_model(page, save, tmp_path, name, target, problem):
    path = page([row("word")])
    save("model/model.json", "{}")
    save("model/words.json", "{}")
    before = (tmp_path / target).read_bytes()
    (tmp_path / name).symlink_to(target)
    with pytest.raises(OcrdexError, match=problem):
        ocrdex.convert(path, tmp_path / name)
    assert (tmp_path / target).read_bytes() == before
