"""What the services' JSON, DjVu XML and TEI share: the same pages from each, and no page lost to damage."""

import gzip
import json
import random
import re
from functools import partialmethod

import pytest
import service_responses as made
from PIL import Image
from service_responses import WRITERS, laid_out, random_book, written

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.layout_readers import LAYOUT_READERS
from ocrdex.formats.ocr import bounds
from ocrdex.formats.pictures import PageImage
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.web.boxes import boxes_of

ODD_VALUES = [None, True, -1, 1.5, 1e308, float("nan"), 10**30, "", "x", "\ud800"]
ODD_VALUES += [[], {}, [[]], [{}], [None], {"x": []}]


def page_texts(document):
    return [document.contents[page.start : page.end] for page in document.pages]


@pytest.mark.parametrize("name", WRITERS)
def test_each_form_gives_the_pages_words_boxes_and_confidences_that_were_put_in(save, caplog, name):
    for seed in range(6):
        book = random_book(random.Random(seed))
        book.insert(seed % 4, [])
        content = written(name, book, indent=[None, 1][seed % 2], sort_keys=seed > 2, ensure_ascii=seed > 3)
        path = save(["a.json", "a", "a.txt"][seed % 3], content.encode(["utf-8", "utf-16"][seed == 1]))
        [document] = Collection(path, ReadOptions(format=WRITERS[name][0] if seed == 5 else None))
        assert page_texts(document) == ["\n".join(map(made.text_of, page)) for page in book], seed
        expected = [(number, line, word) for number, page in enumerate(book) for line in page for word in line]
        for found, (number, line, word) in zip(document.words, expected, strict=True):
            page = document.pages[found.page]
            across, down = made.WIDTH / (page.width or made.WIDTH), made.HEIGHT / (page.height or made.HEIGHT)
            box = [edge * scale for edge, scale in zip(found.box, (across, down) * 2, strict=True)]
            assert (found.page, document.contents[found.start : found.end]) == (number, word.text)
            assert found.confidence == pytest.approx((line[0] if "paddle" in name else word).confidence)
            if name.startswith("paddle-2"):  # which has boxes only for lines
                assert box[1::2] == list(word.box[1::2]) and -1e-6 < box[0] < box[2] < line[-1].box[2] + 1e-6
            else:
                assert box == pytest.approx(word.box)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_with_damaged_bytes_gives_our_error_or_all_its_pages(save, caplog, name):
    """JSON Lines that are cut between two lines, and promise nothing, are a shorter file and not a damaged one."""
    original = written(name, random_book(random.Random(0), lines=2, words=2)).encode()
    for seed in range(45):
        generator = random.Random(seed)
        at = generator.randrange(1, len(original) - 1)
        flipped = bytes([original[at] ^ 1 << generator.randrange(8)])
        rest = [b"", flipped + original[at + 1 :], original[at + generator.choice([1, 9, 80]) :]][seed % 3]
        caplog.clear()
        try:
            documents = list(Collection(save("a.json", original[:at] + rest)))
        except OcrdexError as error:
            assert "a.json" in str(error), seed
            continue
        is_whole_lines = not rest and b"\n" in original[at - 1 : at + 1]
        assert len(documents[0].pages) >= 3 or caplog.text or is_whole_lines, seed


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("textract", "scan.json"),
        ("vision-batch", "scan.png.json"),
        ("document-ai", "scan.json"),
        ("azure", "scan.png.ocr.json"),
        ("paddle-2", "scan.json"),
        ("djvu-xml", "scan.xml"),
        ("tei", "scan.xml"),
    ],
)
def test_a_word_is_boxed_on_the_image_beside_its_file(save, name, file):
    Image.new("1", (made.WIDTH, made.HEIGHT), 1).save(image := save("in/scan.png", b""))
    [document] = Collection(save(f"in/{file}", written(name, laid_out("old\nship"))).parent)
    assert document.pages[0].image == str(image)
    found = boxes_of(document, document.words[1:], 0, PageImage.of(document, 0))
    assert found == [pytest.approx((0, 0.025, 0.08, 0.02))]


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@pytest.mark.parametrize("name", [name for name in WRITERS if written(name, laid_out("a"))[-1] in "]}"])
def test_any_value_in_any_place_gives_our_error_or_sound_pages(save, name):
    original = written(name, random_book(random.Random(1), lines=1, words=2))
    for seed in range(60):
        generator, value = random.Random(seed), json.loads(original)
        owner, key = generator.choice(list(places(value)))
        owner[key] = generator.choice(ODD_VALUES)
        options = ReadOptions(format=WRITERS[name][0] if seed % 2 else None)
        try:
            documents = list(Collection(save("a.json", json.dumps(value)), options))
        except OcrdexError as error:
            assert "a.json" in str(error), seed
            continue
        for document in documents:
            json.dumps([document.contents.encode().hex(), document.words, document.pages], allow_nan=False)
            assert all(0 <= word.start < word.end <= len(document.contents) for word in document.words), seed
            assert all(0 <= (word.confidence or 0) <= 1 for word in document.words), seed


def without_page(name, number):
    book = laid_out("one", "two", "three")
    value = WRITERS[name][1](book)
    if name == "djvu-xml":
        return re.sub(f'(?s)<OBJECT usemap="p{number}.*?</OBJECT>', "", value)
    if name == "tei":
        return value.replace(f'<pb facs="#p{number}"/>', "")
    if name == "textract":
        value["Blocks"] = [block for block in value["Blocks"] if block["Page"] != number]
    else:
        holders = (owner[key] for owner, key in places([value]) if isinstance(owner[key], list))
        del next(holder for holder in holders if len(holder) == 3)[number - 1]
    return json.dumps(value)


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("name", ["textract", "vision-file", "paddle-3", "djvu-xml"])
def test_a_page_that_the_count_promises_keeps_its_place_and_is_named(save, caplog, name, number):
    [document] = Collection(save("a", without_page(name, number)))
    assert page_texts(document) == ["" if n == number else text for n, text in enumerate(["one", "two", "three"], 1)]
    assert f"a: page {number}: the file" in caplog.text


@pytest.mark.parametrize(
    ("name", "number", "notice"),
    [
        ("document-ai", 1, "starts at page 2"),
        ("document-ai", 2, "page 2: the file promises it"),
        ("document-ai", 3, "Is a page missing?"),
        ("document-ai-shards", 1, "3 shards, and number 2"),
        ("azure", 1, "starts at page 2"),
        ("azure", 2, "page 2: the file promises it"),
        ("azure", 3, "page 3: the file promises it"),
        ("azure-read", 2, "page 2: the file promises it"),
        ("tei", 2, "never points to p2"),
    ],
)
def test_a_page_that_is_missed_in_other_ways_is_named(save, texts, caplog, name, number, notice):
    texts(save("a", without_page(name, number)))
    assert notice in caplog.text


@pytest.mark.parametrize("name", ["textract", "azure", "paddle-2", "djvu-xml", "tei"])
def test_size_is_limited_also_when_compressed(save, texts, monkeypatch, name):
    content = written(name, laid_out("ship")).encode()
    limit = {"djvu-xml": "MOST_DJVU_BYTES", "tei": "MOST_TEI_BYTES"}.get(name, "MOST_JSON_BYTES")
    for path in save("a", content), save("a.gz", gzip.compress(content)):
        monkeypatch.setattr(bounds, limit, len(content))
        assert texts(path) == {"a": "ship"}
        monkeypatch.setattr(bounds, limit, len(content) - 1)
        with pytest.raises(InputError, match="over the limit of"):
            texts(path)


@pytest.mark.parametrize("name", ["textract", "vision-file", "document-ai", "paddle-3", "djvu-xml", "tei"])
def test_pages_are_counted_before_the_file_is_parsed(save, monkeypatch, name):
    monkeypatch.setattr(bounds, "MOST_PAGES", 39)
    monkeypatch.setattr(Source, "chunks", partialmethod(Source.chunks, size=23))  # which divides some of the marks
    with pytest.raises(InputError, match="more pages than the limit"):
        LAYOUT_READERS[WRITERS[name][0]](Source.from_path(save("a", "<broken" + written(name, laid_out(*"a" * 40)))))


@pytest.mark.parametrize("name", ["djvu-xml", "tei"])
def test_tags_are_limited(save, texts, monkeypatch, name):
    path = save("a", content := written(name, laid_out("ship")))
    monkeypatch.setattr(bounds, "MOST_TAGS", content.count("<"))
    assert texts(path) == {"a": "ship"}
    monkeypatch.setattr(bounds, "MOST_TAGS", content.count("<") - 1)
    with pytest.raises(InputError, match="XML tags"):
        texts(path)


@pytest.mark.parametrize("name", WRITERS)
def test_pages_are_limited(save, texts, monkeypatch, name):
    monkeypatch.setattr(bounds, "MOST_PAGES", 3)
    assert texts(save("a", written(name, laid_out(*"abc")))) == {"a": "a\n\nb\n\nc"}
    with pytest.raises(InputError, match="more pages than the limit of 3"):
        texts(save("a", written(name, laid_out(*"abcd"))))


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("textract", "Pages"),
        ("textract", "Page"),
        ("vision-file", "totalPages"),
        ("vision-file", "pageNumber"),
        ("document-ai", "pageNumber"),
        ("document-ai-shards", "shardCount"),
        ("azure", "pageNumber"),
        ("paddle-3", "page_count"),
        ("paddle-3", "page_index"),
    ],
)
def test_a_huge_page_number_is_refused_before_its_pages_are_made(save, texts, name, key):
    content = re.sub(f'"{key}": "?\\d"?', f'"{key}": {10**15}', written(name, laid_out("a", "b")), count=1)
    with pytest.raises(InputError, match="more pages than the limit of 10,000"):
        texts(save("a.json", content))


@pytest.mark.parametrize("kind", ["textract", "google-vision", "document-ai", "azure", "paddle"])
def test_json_that_would_take_too_much_is_refused(save, texts, monkeypatch, kind):
    monkeypatch.setattr(bounds, "MOST_VALUES", 10_000)
    for content, problem in [
        ('{"a": ' * 3000 + "[" * 6000, "nested too deeply"),
        ('{"a": ' + "9" * 5000 + "}", "thousands of digits"),
        ("[" + "[]," * 6000 + "[]]", "limit of 10,000 JSON values"),
    ]:
        with pytest.raises(InputError, match=problem):
            texts(save("a.json", content), format=kind)


@pytest.mark.parametrize("kind", ["textract", "google-vision", "document-ai", "azure", "paddle", "djvu-xml", "tei"])
@pytest.mark.parametrize("content", ["", "ship", '{"id": 1, "contents": "ship"}', '["ship"]', "<alto/>"])
def test_a_file_of_another_format_is_refused_under_any_name(save, texts, kind, content):
    with pytest.raises(InputError):
        texts(save("a", content), format=kind)


@pytest.mark.parametrize("name", ["textract", "vision-file", "document-ai", "azure", "paddle-3"])
def test_corrected_json_is_text_in_pages(save, write_back, name):
    out = write_back(save("a.json", written(name, laid_out("tbe ship", "", "came in"))), {"tbe": "the"})
    assert {path.name: path.read_text() for path in out.iterdir()} == {"a.txt": "the ship\n\f\n\fcame in"}
