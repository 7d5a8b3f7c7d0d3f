"""Files from OCR services and libraries, against extractions that share no code with the readers."""

import html
import json
import re
from collections import Counter, defaultdict

import pytest

from ocrdex.formats.collection import Collection

NO_DOCUMENTS = (".png", ".jpg", ".tif", "_mets.xml")


@pytest.fixture(scope="module")
def folder(shared_data):
    return shared_data / "formats/more-ocr"


@pytest.fixture(scope="module")
def documents(folder):
    return {document.source.removeprefix(f"{folder}/"): document for document in Collection(folder)}


def from_json(value):
    if "Blocks" in value:
        return [block["Text"] for block in value["Blocks"] if block["BlockType"] == "WORD"]
    if "analyzeResult" in value:
        return [re.sub(":(un)?selected:", "", value["analyzeResult"]["content"])]
    if "responses" in value:
        return [response["fullTextAnnotation"]["text"] for response in value["responses"]]
    return value.get("rec_texts") or [value["text"]]


def from_markup(text):
    """With regular expressions, and no parser."""
    if "<DjVuXML" in text:
        return re.findall(r"<WORD[^>]*>([^<]*)", text)
    if "<TEI" in text:
        body = re.search(r"(?s)<body>.*</body>", text)
        return [re.sub("<[^>]*>", " ", body[0])] if body else re.findall("<line>([^<]*)", text)
    if "<alto" in text:
        return [word for _, word in re.findall(r"""<String\b[^>]*?\sCONTENT=(["'])(.*?)\1""", text)]
    if "<PcGts" in text:
        return re.findall(r"<Unicode>([^<]*)</Unicode>\s*</TextEquiv>\s*(?:<TextStyle[^>]*>\s*)?</TextLine>", text)
    if "<charParams" in text:
        return ["".join(re.findall(">([^<]*)</charParams>", line)) for line in text.split("</line>")]
    return [re.sub("<[^>]*>", "", word) for word in re.findall(r"class=.ocrx_word[^>]*>(.*?)</span>", text)]


def extracted(path):
    text = path.read_text("utf-8-sig")
    if path.suffix == ".json":
        return " ".join(from_json(json.loads(text))).split()
    return html.unescape(" ".join(from_markup(text))).split() if path.suffix in (".xml", ".hocr") else text.split()


def test_every_file_gives_its_words(folder, documents):
    names = {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
    assert documents.keys() == {name for name in names if not name.endswith(NO_DOCUMENTS)}
    for name, document in documents.items():
        if name.endswith(".pdf"):
            continue
        found, expected = document.contents.split(), extracted(folder / name)
        if name.startswith("mets-alto"):  # half of a divided word ends in "-", whether it had no mark or a dash
            found, expected = ([word.rstrip("-—") for word in words] for words in (found, expected))
        assert expected, name
        assert found == expected, name


def test_the_pdf_has_the_words_that_google_read_on_it(folder, documents):
    name = "google-document-ai/toolbox_invoice_test"
    assert Counter(documents[f"{name}.pdf"].contents.split()) == Counter(extracted(folder / f"{name}-0.json"))


def test_every_word_of_the_newer_formats_has_a_box_on_its_page(documents):
    newer = {name: one for name, one in documents.items() if re.search(r"\.json|\.tei\.|^djvu.*\.xml", name)}
    assert len(newer) == 11
    for name, document in newer.items():
        boxed = [word for word in document.words if word.box]
        assert "".join(document.contents[word.start : word.end] for word in boxed) == "".join(document.contents.split())
        assert all(word.confidence for word in boxed) == name.endswith(".json"), name
        for word in boxed:
            page = document.pages[word.page]
            assert 0 <= word.box.left < word.box.right <= (page.width or 1e9), name
            assert 0 <= word.box.top < word.box.bottom <= (page.height or 1e9), name


def test_two_formats_of_one_page_give_the_same_boxes(documents):
    def boxes(name):
        lines = defaultdict(list)
        for word in (document := documents[name]).words:
            lines[document.contents.count("\n", 0, word.start)].append(word.box)
        edges = (zip((min, min, max, max), zip(*line, strict=True), strict=True) for line in lines.values())
        return {tuple(round(outermost(values)) for outermost, values in line) for line in edges}

    assert boxes("tei/32_c42c1_default.tei.xml") == boxes("tei/32_c42c1_default.xml")
    invoice = "google-document-ai/toolbox_invoice_test-0"
    assert boxes(f"{invoice}.json") == boxes(f"{invoice}-vision.json")
