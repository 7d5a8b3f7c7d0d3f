import io
import shutil

import pytest

from ocrdex.formats import tesseract
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.ocr.alternatives import from_glyphs
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.text.document import Alternative, Box
from ocrdex.text.errors import InputError
from ocrdex.text.languages import get_language
from ocrdex.text.tokens import split_words

TEXT = "Tbe oldship sai led horne-\nward &amp;\n\nCafé"
NAMES = ["alto.xml", "hocr.html", "page.xml", "mini.xml", "abbyy.xml", "tesseract.tsv"]


def alto(*lines):
    return (
        "<alto><Page><TextBlock>" + "".join(f"<TextLine>{x}</TextLine>" for x in lines) + "</TextBlock></Page></alto>"
    )


def half(number, content, whole):
    return f'<String CONTENT="{content}" SUBS_TYPE="HypPart{number}" SUBS_CONTENT="{whole}"/>'


@pytest.mark.parametrize("name", NAMES)
def test_every_format_gives_the_same_page_whatever_the_file_is_called(samples, save, name):
    [document] = Collection(save("LEAF.TXT", (samples / name).read_bytes()))
    first, second = document.words[:2]
    assert (document.id, document.contents) == ("LEAF", TEXT)
    assert [(page.width, page.height) for page in document.pages] == [(1000, 500)]
    assert (document.contents[second.start : second.end], second.box) == ("oldship", Box(40, 0, 120, 20))
    assert first.confidence == (None if name == "mini.xml" else 0.5)
    assert [other.text for other in first.alternatives] == ([] if name == "tesseract.tsv" else ["Tho", "The"])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([half(1, "har", "harbour"), half(2, "bour", "harbour")], "harbour"),
        ([half(1, "har-", "harbour") + '<HYP CONTENT="-"/>', half(2, "bour", "harbour")], "harbour"),
        ([half(1, "har=", "harbour"), half(2, "bour", "harbour")], "harbour"),
        (['<String CONTENT="har"/><HYP CONTENT="175"/>', '<String CONTENT="bour"/>'], "harbour"),
        ([half(1, "harbour", "harbour"), half(2, "harbour", "harbour")], "harbour"),
        ([half(1, "har", "harbour") + half(2, "bour", "harbour")], "harbour"),
        ([half(1, "Zuk", "Zucker"), half(2, "ker", "Zucker")], "Zucker"),
        ([half(1, "har", "harbour") + '<String CONTENT="I"/><HYP/>', half(2, "bour", "harbour")], "I harbour"),
        ([half(1, "har", "harbour"), '<String CONTENT="I"/>' + half(2, "bour", "harbour")], "harbour I"),
    ],
)
def test_a_hyphenated_alto_word_counts_once(save, texts, lines, words):
    assert split_words(texts(save("a.xml", alto(*lines)))["a"]) == words.split()


def test_glyph_choices_in_visual_order_with_a_space_are_placed_in_the_word():
    glyphs = [[(" ", 0.9)], [("ب", 0.9), ("ت", 0.3)], [("ت", 0.9)], [("ك", 0.9), ("ل", 0.5)]]
    found = from_glyphs("كتب", [[Alternative(*choice) for choice in glyph] for glyph in glyphs])
    assert found == [("لتب", 0.5), ("كتت", 0.3), ("لتت", 0.5 * 0.3)]


def test_presentation_forms_and_direction_marks_fold_to_the_plain_word(save, texts):
    [word] = split_words(texts(save("a.xml", alto('<String CONTENT="\u200fﻛﺘ\u200fﺎﺏ\u200e"/>')))["a"])
    assert get_language("ar").fold(word) == "كتاب"


def test_a_huge_token_keeps_its_document(save, texts):
    huge = "i" * 1_000_000
    assert texts(save("a.xml", alto(f'<String CONTENT="{huge}"/><String CONTENT="ship"/>'))) == {"a": f"{huge} ship"}


def test_a_bare_ampersand_is_recovered_with_a_warning(save, texts, caplog):
    path = save("a.xml", "\n" + alto('<String CONTENT="P&O"/><String CONTENT="&c;"/><!-- & -->'))
    assert texts(path) == {"a": "P&O &c;"}
    assert "a.xml, line 2" in caplog.text
    assert "(2 in this file)" in caplog.text


@pytest.mark.parametrize("name", NAMES[:5])
@pytest.mark.parametrize("suffix", [".xml", ".txt"])
def test_markup_that_is_cut_short_is_never_read_as_text(samples, save, texts, name, suffix):
    data = (samples / name).read_bytes()
    with pytest.raises(InputError, match=r"line \d+: broken XML"):
        texts(save(f"a{suffix}", data[: 2 * len(data) // 3]))


def test_unknown_markup_is_refused_but_noise_that_starts_with_a_bracket_is_text(save, texts):
    with pytest.raises(InputError, match="root is <article>"):
        texts(save("a.xml", "<article><p>ship</p></article>"))
    assert texts(save("b.txt", "<he old ship")) == {"b": "<he old ship"}


def test_nothing_outside_the_file_is_loaded(save, texts):
    secret = save("secret.txt", "SECRET")
    with pytest.raises(InputError, match="declares entities"):
        texts(save("a.xml", f'<!DOCTYPE alto [<!ENTITY x SYSTEM "{secret}">]>' + alto("<String>&x;</String>")))
    defaults = save("defaults.dtd", '<!ATTLIST String CONTENT CDATA "SECRET"> not a DTD')
    path = save("b.xml", f'<!DOCTYPE alto SYSTEM "{defaults}">' + alto('<String/><String CONTENT="ship"/>'))
    assert texts(path) == {"b": "ship"}


def test_hocr_that_is_html_and_not_xml(save, texts):
    page = (
        "<div class=ocr_page><span class=ocr_line>old&nbsp;<b>sh</b>ip</span><br><span class=ocr_line>on</span></div>"
    )
    assert texts(save("a.hocr", page)) == {"a": "old ship\non"}


def clean_page(text):
    return next(typeset(text, Typesetting(dpi=200, blur=0, noise=0)))


def needs(language):
    reason = f"Tesseract with {language} is not installed"
    return pytest.mark.skipif(language not in tesseract.installed_languages(), reason=reason)


@needs("eng")
def test_images_and_pdfs(tmp_path, save, monkeypatch):
    text = "The harbour master wrote a long let-\nter to the council."
    page = clean_page(text)
    page.save(tmp_path / "image.png", dpi=(200, 200))
    page.save(tmp_path / "scan.pdf", resolution=200)
    save("layer.pdf", tesseract.run_tesseract(tmp_path / "image.png", output="pdf"))
    collection = Collection(tmp_path)
    layer, scan, image = collection
    assert [split_words(document.contents) for document in (layer, scan, image)] == [split_words(text)] * 3
    assert image.pages[0].image == str(tmp_path / "image.png")
    assert any(word.alternatives for word in image.words)
    centres = [
        [(box.left + box.right) / 2 / document.pages[0].width, (box.top + box.bottom) / 2 / document.pages[0].height]
        for document in (image, layer, scan)
        for box in [document.words[1].box]
    ]
    assert centres[1:] == [pytest.approx(centres[0], abs=0.03)] * 2
    monkeypatch.setattr("ocrdex.formats.ocr.scans.run_tesseract", None)  # a second pass does not run it again
    assert list(collection) == [layer, scan, image]


@needs("eng")
def test_a_pdf_with_some_text_survives_a_missing_language(tmp_path, texts, caplog):
    import pypdfium2

    page, picture = clean_page("The harbour master"), io.BytesIO()
    page.save(tmp_path / "a.png", dpi=(200, 200))
    page.save(picture, "PDF")
    pdf = pypdfium2.PdfDocument(tesseract.run_tesseract(tmp_path / "a.png", output="pdf"))
    pdf.import_pages(pypdfium2.PdfDocument(picture.getvalue()))
    pdf.save(tmp_path / "a.pdf")
    assert texts(tmp_path / "a.pdf", ocr_lang="xyz", unit="page") == {"a#1": "The harbour master", "a#2": ""}
    assert "page 2: it has no text" in caplog.text


@needs("ara")
def test_an_arabic_text_layer_is_in_reading_order(save, texts):
    picture = io.BytesIO()
    clean_page("ذهب الولد إلى المدرسة عام 1920 وقرأ كتابا عن الطب").save(picture, "PNG", dpi=(200, 200))
    pdf, text = (tesseract.run_tesseract(picture.getvalue(), "ar", output=o, segmentation=6) for o in ("pdf", "txt"))
    assert split_words(texts(save("a.pdf", pdf))["a"]) == split_words(text.decode())


@pytest.mark.parametrize("name", ["a.png", "a.pdf"])
def test_without_tesseract_the_message_says_how_to_get_it(tmp_path, monkeypatch, name):

    clean_page("The harbour master").save(tmp_path / name)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(InputError, match=rf"{name}: .*apt install tesseract-ocr"):
        list(Collection(tmp_path, ReadOptions()))
