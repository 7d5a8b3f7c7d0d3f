"""Files that other software wrote, against extractions that share no code with the readers."""

import html
import random
import re
from collections import Counter
from pathlib import Path

import pytest

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.output import write_documents
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.topics import read_topics
from ocrdex.text.edits import Correction, Edit


@pytest.fixture(scope="module")
def ocr(shared_data):
    documents = Collection(shared_data / "formats/ocr")
    return {document.source: document for document in documents if not document.id.endswith("LICENSE")}


def count_words(text):
    """With regular expressions, and no parser."""
    text = re.sub(r"(?s)<!--.*?-->|<head>.*?</head>", "", text).replace("<pc:", "<").replace("</pc:", "</")
    if text.startswith("level\t"):
        parts = [row.split("\t")[11] for row in text.splitlines()[1:]]
    elif "<alto" in text:
        parts = re.findall(r'<String\b[^>]*?\sCONTENT="([^"]*)"', text)
    elif "<PcGts" in text:
        text = re.sub(r'(?s)<Word .*?</Word>|<TextEquiv index="[1-9].*?</TextEquiv>', "", text)
        parts = re.findall(r"(?s)<Unicode>([^<]*)</Unicode>\s*</TextEquiv>\s*</TextLine>", text)
        parts = parts if any(parts) else re.findall("<Unicode>([^<]*)", text)
    elif "<charParams" in text:
        parts = ["".join(re.findall(">([^<]*)</charParams>", line)) for line in text.split("</line>")]
    elif "FineReader" in text[:500]:
        parts = re.findall(">([^<]*)</formatting>", text)
    else:
        text = re.sub(r"<del.*?</del>|<span [^>]*id='choice[^<]*</span>", "", text)
        text = re.sub(r"\s+(?=<span class='ocrx_cinfo'|</span>)", "", text)
        text = re.sub(r"<span class=.ocr(x_word|_line)[^>]*>|<l>|(?<=</w>)(?=<w)", " ", text)
        parts = [re.sub("<[^>]*>", "", text)]
    return len(html.unescape(" ".join(parts)).split())


def test_word_counts(ocr):
    expected = {path: count_words(Path(path).read_text("utf-8-sig")) for path in ocr}
    assert len(ocr) == 47
    assert {path: len(d.contents.split()) for path, d in ocr.items()} == expected


@pytest.mark.parametrize(
    ("name", "variants"),
    [
        ("Glyph_Sample01", {"Harne", "Màrne", "Mariie", "Horne", "Hoiiie"}),
        ("Glyph_Sample02", {"Älter", "AElter", "Æ1ter"}),
        ("Glyph_Sample04", {"選", "禮"}),
        ("ara.lstm_choice2", {"والمقابلاث"}),
        ("hrv.lstm_choice2.charboxes", {"Žaštitno"}),
        ("chronicling_america", {"lIall", "hail"}),
    ],
)
def test_variants(ocr, name, variants):
    [document] = (document for path, document in ocr.items() if name in path)
    assert variants <= {other.text for word in document.words for other in word.alternatives}


def test_write_back_with_no_edits(shared_data, tmp_path):
    folder = shared_data / "formats/ocr"
    collection = Collection(folder)
    write_documents(map(Correction, collection), tmp_path / "out", collection)
    kept = [path for path in (tmp_path / "out").rglob("*.*") if path.suffix in (".xml", ".alto", ".hocr", ".html")]
    assert len(kept) == 43
    assert all(path.read_bytes() == (folder / path.relative_to(tmp_path / "out")).read_bytes() for path in kept)


def test_write_back(shared_data, tmp_path):
    """Every tenth word is changed, divided or joined to the next."""
    generator = random.Random(0)

    def correct(document):
        edits = []
        for match in list(re.finditer(r"(?<!\S)[^\W\d]{4,} (?=\w+ )", document.contents))[::10]:
            word = match[0]
            edits.append(
                Edit(*match.span(), word, generator.choice([f"x{word[1:]}", f"{word[:2]} {word[2:]}", word[:-1]]))
            )
        return Correction(document, tuple(edits))

    collection = Collection(shared_data / "formats/ocr")
    corrections = [correct(document) for document in collection]
    write_documents(corrections, tmp_path / "out", collection)
    results = {document.id: document for document in Collection(tmp_path / "out")}
    assert sum(len(correction.edits) for correction in corrections) > 1000
    for correction in corrections:
        result, original = results[correction.document.id], correction.document
        assert result.contents == correction.text, original.id
        if not result.source.endswith(".txt"):
            lost = Counter(word.box for word in original.words) - Counter(word.box for word in result.words)
            has_word_boxes = re.search("<(pc:)?Word |<String|ocrx_word|<w ", Path(original.source).read_text())
            assert not has_word_boxes or lost.total() <= 2 * len(correction.edits), original.id


def test_trec_topics(shared_data):
    for path in sorted((shared_data / "formats/trec/topics").iterdir()):
        text = path.read_text()
        topics, flat = read_topics(path), html.unescape(" ".join(text.split()))
        assert len(topics) == (len(re.findall("</(?:top|topic|DOC)>", text)) or len(text.splitlines())), path
        for fields in ["title"] + ["description"] * ("<desc" in text) + ["narrative"] * ("<narr" in text):
            for topic in read_topics(path, fields):
                assert topic.text and topic.text in flat, (path, topic)
                assert not re.match(r"(Topic|Description|Narrative)\b", topic.text), (path, topic)


def test_trec_qrels(shared_data):
    for path in (shared_data / "formats/trec/qrels").iterdir():
        rows = [line.split() for line in path.read_text().splitlines()]
        assert list(read_qrels(path)) == [(row[0], row[2], int(row[3])) for row in rows]


def test_trec_documents(shared_data, texts):
    folder, options = shared_data / "formats/trec/docs", ReadOptions(skip_bad=True)
    news = texts(folder / "trec/collection1", folder / "trec/collection2")
    assert list(news) == ["AP-0001", "doc2", "TREC_DOC_1", "DOC222", "WSJ_1"]
    assert (news["AP-0001"].count("should be included"), news["AP-0001"].count("NOT")) == (2, 0)
    web = [(d.id, d.contents) for d in Collection(folder / "trecweb", options)]
    assert web == [(name, "Wh at ever here will be parsed\nasdf") for name in ("WEB-0001", "WEB-0003")]
    assert [error.line for error in options.skipped] == [10]
