import gzip
import json
import random
import re
import unicodedata

import pytest
from lxml import etree

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.ocr.miniocr import MiniOcr
from ocrdex.formats.output import write_documents
from ocrdex.text.document import Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Flag, Reading
from ocrdex.text.errors import OcrdexError

EDITABLE = ["alto.xml", "hocr.html", "page.xml", "mini.xml"]
FIXES = {"Tbe": "The", "oldship": "old ship", "sai led": "sailed", "horne-\nward": "homeward", "Café": "<Cafe>"}
FIXED = "The old ship sailed home-\nward &amp;\n\n<Cafe>"


def words_of(path):
    [document] = Collection(path)
    return {document.contents[word.start : word.end]: word for word in document.words}


@pytest.mark.parametrize("name", EDITABLE)
def test_no_edits_no_change(samples, write_back, name):
    assert (write_back(samples / name, {}) / name).read_bytes() == (samples / name).read_bytes()


@pytest.mark.parametrize("name", EDITABLE)
def test_boxes_are_kept_divided_and_joined_and_the_original_is_an_alternative(samples, write_back, texts, name):
    result = write_back(samples / name, FIXES) / name
    words = words_of(result)
    assert list(texts(result).values()) == [FIXED]
    assert [words[word].box for word in ("The", "old", "ship", "sailed")] == [
        Box(0, 0, 30, 20),
        Box(40, 0, 70, 20),
        Box(80, 0, 120, 20),
        Box(130, 0, 195, 22),
    ]
    assert [words[word].alternatives[0].text for word in ("The", "old", "sailed")] == ["Tbe", "oldship", "sai led"]
    assert "Tho" in [other.text for other in words["The"].alternatives]
    ids = etree.fromstring(result.read_bytes().replace(b"xml:id", b"id")).xpath("//@id | //@ID")
    assert len(ids) == len(set(ids))


def test_alto_hyphenation_follows_the_correction(samples, write_back):
    tree = etree.parse(write_back(samples / "alto.xml", FIXES) / "alto.xml")
    halves = [(s.get("CONTENT"), s.get("SUBS_CONTENT")) for s in tree.iter("{*}String") if s.get("SUBS_TYPE")]
    assert halves == [("home", "homeward"), ("ward", "homeward")]
    assert [glyph.get("CONTENT") for glyph in tree.iter("{*}Glyph")] == list("The")
    parted = (write_back(samples / "alto.xml", {"horne-\nward": "home ward"}) / "alto.xml").read_text()
    assert "HYP" not in parted
    assert "SUBS_" not in parted


def test_every_level_of_page_agrees(samples, write_back):
    tree = etree.parse(write_back(samples / "page.xml", FIXES) / "page.xml")
    first = [tree.findtext(f".//*[@id='{name}']/{{*}}TextEquiv/{{*}}Unicode") for name in ("l1", "b1")]
    assert first == ["The old ship sailed home-", "The old ship sailed home-\nward &amp;"]


def test_a_right_to_left_word_is_divided_from_the_right(save, write_back):
    path = save("a.xml", '<ocr><p><l><w x="0 0 70 10">فيكتاب</w></l></p></ocr>')
    words = words_of(write_back(path, {"فيكتاب": "في كتاب"}))
    assert (words["في"].box, words["كتاب"].box) == (Box(50, 0, 70, 10), Box(0, 0, 40, 10))


@pytest.mark.parametrize("name", EDITABLE)
def test_random_edits_read_back(samples, tmp_path, name):
    """Words stay on their lines, so line breaks and the hyphens at them may differ. Nothing else may."""
    collection = Collection(samples / name)
    [document] = collection
    for seed in range(60):
        generator = random.Random(seed)
        edges = sorted(generator.sample(range(len(document.contents) + 1), 2 * generator.randint(1, 5)))
        edits = tuple(
            Edit(
                start, end, document.contents[start:end], "".join(generator.choices("abc  ", k=generator.randrange(6)))
            )
            for start, limit in zip(edges[::2], edges[1::2], strict=True)
            for end in [min(limit, start + generator.randrange(9))]
        )
        correction = Correction(document, edits)
        write_documents([correction], tmp_path / str(seed), collection)
        [result] = Collection(tmp_path / str(seed))
        wanted, got = (
            re.sub(r"-\s*|\s*(?=[&;])|(?<=[&;])\s*", "", t).split() for t in (correction.text, result.contents)
        )
        assert got == wanted, (seed, edits)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250"])
def test_plain_text_keeps_every_byte_outside_the_edits(save, write_back, encoding):
    text = "Već je noć,\r\n\r\n  a čamac  se još nije vratio kuči.\r\nČekamo ga"
    form = "NFC" if encoding == "cp1250" else "NFD"
    before, after = (unicodedata.normalize(form, part) for part in text.split("kuči"))
    path = save("a.txt", (before + unicodedata.normalize(form, "kuči") + after).encode(encoding))
    assert (write_back(path, {"kuči": "kući"}) / "a.txt").read_bytes() == (before + "kući" + after).encode(encoding)


@pytest.mark.parametrize("unit", ["file", "page", "folder", "line"])
def test_the_tree_is_mirrored_whatever_a_document_is(samples, save, tmp_path, write_back, texts, unit):
    save("in/a/1.xml.gz", gzip.compress((samples / "alto.xml").read_bytes()))
    save("in/a/leaf.tif", b"II*\0")
    save("in/b/2.tsv", (samples / "tesseract.tsv").read_bytes())
    save("in/c/3.txt", "one\n\fTbe end\n\f")
    save("in/d/4.csv", "id,text,year\nx,Tbe,1900\n")
    out = write_back(tmp_path / "in", {"Tbe": "The"}, unit=unit)
    files = sorted(str(path.relative_to(out)) for path in out.rglob("*.*"))
    assert files == ["a/1.xml.gz", "a/leaf.tif", "b/2.txt", "c/3.txt", "d/4.jsonl"]
    assert texts(out) == {key: text.replace("Tbe", "The") for key, text in texts(tmp_path / "in").items()}
    assert json.loads((out / "d/4.jsonl").read_text()) == {"id": "x", "contents": "The", "year": "1900"}


def test_other_fields_of_a_record_survive(save, write_back):
    path = save("a.jsonl", '{"id": "1", "contents": "Tbe", "size": [1.5, 2]}\n')
    assert (write_back(path, FIXES) / "a.jsonl").read_text() == path.read_text().replace("Tbe", "The")


def test_an_edit_across_two_files_of_a_folder_is_shared(save, tmp_path, write_back, texts):
    save("in/2.txt", "the har-")
    save("in/10.txt", "bonr wall")
    assert texts(write_back(tmp_path / "in", {"har-\n\nbonr": "harbour"}, unit="folder")) == {
        "2": "the har-",
        "10": "bour wall",
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("alto.xml", "<ALTERNATIVE>lordship</ALTERNATIVE>"),
        (
            "hocr.html",
            '<span class="alternatives"><ins class="alt">oldship</ins><del class="alt">lordship</del></span>',
        ),
        *((name, '<w x="40 0 80 20">oldship⇿lordship</w>') for name in ("mini.xml", "page.xml", "tesseract.tsv")),
    ],
)
def test_alternatives_for_solr(samples, write_back, texts, name, expected):
    readings = [Reading(4, 11, "oldship", 0.6), Reading(4, 11, "lordship", 0.3), Reading(4, 11, "midship", 0.001)]
    [result] = write_back(samples / name, {}, readings, alternatives=True).iterdir()
    assert expected in result.read_text()
    assert "midship" not in result.read_text()
    assert [text.replace("\u00ad", "-") for text in texts(result).values()] == list(texts(samples / name).values())


def test_boxes_in_inches_are_not_rounded_in_miniocr():
    document = Document("a", "ship", (Word(0, 4, 0, Box(0.8, 1.1, 1.2, 1.32)),), (Page(0, 4, 8, 11),))
    assert b'<w x=".1000 .1000 .0500 .0200">' in MiniOcr.from_document(document).serialize()


def test_a_new_text_for_a_document_goes_into_its_file_and_an_unknown_id_stays_in_the_folder(samples, tmp_path, texts):
    documents = [Document("alto", FIXED), Document("../other", "ship")]
    write_documents(map(Correction, documents), tmp_path / "out", Collection(samples / "alto.xml"))
    assert texts(tmp_path / "out") == {"alto": FIXED, "_./other": "ship"}
    assert words_of(tmp_path / "out/alto.xml")["sailed"].box == Box(130, 0, 195, 22)


def test_records_with_flags(tmp_path):
    correction = Correction(Document("1", "tbe\u2028ship"), flags=(Flag(0, 3, 0.75),))
    assert write_documents([correction], tmp_path / "a.jsonl.gz", flags=True) == 1
    [line] = gzip.decompress((tmp_path / "a.jsonl.gz").read_bytes()).decode().splitlines()
    flags = [{"start": 0, "end": 3, "probability": 0.75}]
    assert json.loads(line) == {"id": "1", "contents": "tbe\u2028ship", "flags": flags}


@pytest.mark.parametrize(
    ("out", "message"),
    [("in/a.jsonl", "overwrite the input"), ("in/b.jsonl", "inside"), (".", "overwrite"), ("a.csv", r"is a \.jsonl")],
)
def test_outputs_that_are_refused(save, tmp_path, out, message):
    inputs = save("in/a.jsonl", '{"id": 1, "text": ""}')
    collection = Collection(inputs.parent if message == "inside" else inputs, ReadOptions())
    with pytest.raises(OcrdexError, match=message):
        write_documents(map(Correction, collection), tmp_path / out, collection, overwrite=True)
