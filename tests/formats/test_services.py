"""What is particular to each OCR service's JSON, and records that only look like it."""

import json

import pytest
import service_responses as made
from service_responses import laid_out

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.layout_readers import LAYOUT_READERS
from ocrdex.formats.services import registry
from ocrdex.formats.source import Source
from ocrdex.text.errors import InputError

ERROR = {"error": {"code": 3, "message": "Bad image data."}}


@pytest.fixture
def read(save):
    def run(value, **options):
        [document] = Collection(save("a.json", json.dumps(value)), ReadOptions(**options))
        return document

    return run


def boxes(document):
    return [(document.contents[word.start : word.end], word.box) for word in document.words]


BARE_TEXTRACT = {
    "DocumentMetadata": {"Pages": 1},
    "Blocks": [
        {"BlockType": "PAGE", "Id": "p1"},
        {"BlockType": "LINE", "Id": "l1", "Text": "harbour master"},
        {"BlockType": "WORD", "Id": "w1", "Text": "harbour"},
        {"BlockType": "WORD", "Id": "w2", "Text": "master"},
    ],
}
BARE_PAGES = [{"pageNumber": 1, "words": [{"content": "harbour"}, {"content": "master"}]}]


@pytest.mark.parametrize(
    ("value", "options"),
    [
        (BARE_TEXTRACT, {}),
        (BARE_TEXTRACT, {"text_fields": ("Text",)}),
        ({"responses": [{"fullTextAnnotation": {"pages": [], "text": "harbour master\n"}}]}, {}),
        ({"textAnnotations": [{"description": "harbour master"}]}, {}),
        ({"analyzeResult": {"content": "harbour master", "pages": BARE_PAGES}}, {}),
        ({"analyzeResult": {"pages": BARE_PAGES}}, {}),
        ({"analyzeResult": {"content": "harbour master"}}, {}),
        ({"recognitionResult": {"lines": [{"text": "harbour master"}]}}, {}),
        ({"text": "harbour master", "shardInfo": {"shardCount": "1"}}, {}),
        (made.vision_page(laid_out("harbour master")[0])["fullTextAnnotation"], {}),
        (made.paddle_2(laid_out("harbour master"))[0], {}),
        ({"rec_texts": ["harbour master"]}, {}),
        (
            {"input_path": "a.png", "rec_texts": ["harbour master"]},
            {"id_field": "input_path", "text_fields": "rec_texts"},
        ),
    ],
)
def test_the_least_that_a_response_can_be(read, caplog, value, options):
    document = read(value, **options)
    assert (document.id, document.contents) == ("a", "harbour master")
    assert ("--text-field do not apply" in caplog.text) == bool(options)


@pytest.mark.parametrize("padding", [0, 70_000, 200_000])
@pytest.mark.parametrize("name", ["textract", "vision-file", "document-ai", "azure"])
def test_a_record_is_a_record_though_it_holds_a_response_and_has_its_id_last(save, texts, monkeypatch, name, padding):
    monkeypatch.setattr(registry, "_SECOND_LOOK", 100_000)
    response = made.WRITERS[name][1](laid_out("ship")) | {"note": "x" * padding}
    records = [response | {"text": text, "id": text} for text in ("old", "new")]
    assert texts(save("a.jsonl", made.as_lines(records))) == {"old": "old", "new": "new"}
    assert texts(save("a.json", json.dumps(records))) == {"old": "old", "new": "new"}
    assert texts(save("a.json", json.dumps({"note": ""} | response | {"note": "", "z": "x" * padding}))) == {
        "a": "ship"
    }


@pytest.mark.parametrize("wrapper", ["responses", "pages", "blocks", "regions", "result", "readResults"])
def test_records_in_a_list_with_a_service_s_name_are_records(save, texts, wrapper):
    record = {"id": 1, "text": "ship", "pageNumber": 1, "dimension": {"width": 1}, "lines": [], "textAnnotations": []}
    assert texts(save("a.json", json.dumps({wrapper: [record]}))) == {"1": "ship"}


def test_records_that_share_a_field_with_a_service_are_records(save, texts):
    blocks = [{"block_type": "paragraph", "id": "a", "text": "ship"}]
    assert texts(save("a.json", json.dumps({"blocks": blocks}))) == {"a": "ship"}
    records = [{"id": name, "text": "ship", "rec_texts": ["ship"]} for name in (None, "b")]
    assert texts(save("a.jsonl", made.as_lines(records)), skip_bad=True) == {"b": "ship"}


def test_an_empty_docid_makes_no_record(read):
    assert len(read({"docid": ""} | made.document_ai(laid_out("old", "ship"))).pages) == 2


def test_a_response_that_cannot_be_read_is_pointed_out(read, caplog):
    with pytest.raises(InputError, match="no 'id'"):
        read({"file": "a.png", "response": BARE_TEXTRACT})
    assert "seems to hold Textract JSON inside other JSON" in caplog.text
    with pytest.raises(InputError, match="in response 3, it holds something"):
        read([BARE_TEXTRACT, BARE_TEXTRACT, {"rec_texts": []}])


@pytest.mark.parametrize("value", [{}, {"responses": [{}]}, [None], {"rec_texts": []}])
def test_a_blank_page_in_its_own_file(read, value):
    document = read(value)
    assert (document.contents, len(document.pages)) == ("", 1)


def test_the_fields_that_a_user_chooses_make_a_record_of_a_response(read):
    response = made.document_ai(laid_out("ship")) | {"uri": "gs://b/x"}
    assert (read(response).id, read(response, id_field="uri").id) == ("a", "gs://b/x")


@pytest.mark.parametrize("second_look", [100_000, 1_000_000])
def test_a_response_is_told_by_what_follows_a_long_text(read, monkeypatch, second_look):
    monkeypatch.setattr(registry, "_SECOND_LOOK", second_look)
    assert len(read(made.document_ai(laid_out("a" * 150_000, "ship"))).pages) == 2


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        ({"JobStatus": "FAILED", "StatusMessage": "INVALID_IMAGE_TYPE"}, "INVALID_IMAGE_TYPE"),
        ({"JobStatus": "IN_PROGRESS", "ResponseMetadata": {}}, "had not finished"),
        ({"DocumentMetadata": {"Pages": 2}, "Blocks": []}, "lacks it"),
        ({"responses": [ERROR]}, "Bad image data"),
        (ERROR, "Bad image data"),
        ({"error": {"code": "InvalidRequest", "message": "The file is corrupted."}}, "The file is corrupted"),
        ({"shardInfo": {"shardCount": "1"}, **ERROR}, "Bad image data"),
        ({"status": "running", "createdDateTime": "", "lastUpdatedDateTime": ""}, "had not finished"),
        ({"status": "failed", "createdDateTime": "", "lastUpdatedDateTime": "", **ERROR}, "Bad image data"),
    ],
)
def test_a_job_that_gave_nothing_is_an_error_with_the_service_s_reason(read, value, reason):
    with pytest.raises(InputError, match=reason):
        read(value)


def test_a_failed_page_is_named_among_the_others(read, caplog):
    [page] = laid_out("ship")
    partial = made.textract([page, []]) | {"Warnings": [{"ErrorCode": "INTERNAL_SERVER_ERROR", "Pages": [2]}]}
    for value, notice in [
        ([ERROR, made.vision_page(page)], "page 1: the service reported an error (Bad image data)."),
        ({"responses": [made.vision_page(page) | {"error": {}}, ERROR]}, "page 2: the service reported an error (Bad"),
        (partial, "page 2: the service reported an error (INTERNAL_SERVER_ERROR)."),
        ([made.textract([page]), {"JobStatus": "FAILED", "StatusMessage": "No."}], "page 2: the service reported"),
        ([made.textract([page]), {"Error": {"Code": "Throttled"}}], "page 2: the service reported an error (Thrott"),
        ([made.textract([page]), {"DocumentMetadata": {"Pages": 1}, "Blocks": []}], "page 2: the file promises it"),
        ([made.azure_read([page]), {"analyzeResult": {"pages": []}}], "page 2: its result has no pages"),
        ([made.image_analysis(page), ERROR], "page 2: the service reported"),
        ([*made.paddle_3([page]), {"errorCode": 500, "errorMsg": "No."}], "page 2: the service reported"),
    ]:
        caplog.clear()
        document = read(value)
        assert (document.contents.strip(), len(document.pages)) == ("ship", 2)
        assert notice in caplog.text and len(caplog.records) == 1


def test_textract_s_layout_gives_the_order_and_each_line_once(read):
    response = made.textract(laid_out("left1\nright1\nleft2\nstray\nright2\ncell"))
    ids = {block["Text"]: block["Id"] for block in response["Blocks"] if block["BlockType"] == "LINE"}
    for key, kind, children in [
        ("a", "LAYOUT_TEXT", [ids["left1"], ids["left2"]]),
        ("t", "LAYOUT_TABLE", ["c", "t"]),
        ("b", "LAYOUT_LIST", ["d", "e"]),
        ("d", "LAYOUT_TEXT", [ids["right1"]]),
        ("e", "LAYOUT_TEXT", [ids["right2"], ids["right1"]]),
        ("c", "CELL", [response["Blocks"][-1]["Id"]]),
    ]:
        links = [{"Type": "CHILD", "Ids": children}]
        response["Blocks"].append({"BlockType": kind, "Id": key, "Page": 1, "Relationships": links})
    assert read(response).contents == "left1\nleft2\nstray\n\ncell\n\nright1\n\nright2"


def test_textract_s_responses_may_be_shuffled_or_lack_page_numbers(read):
    parts = made.paginated(made.textract(laid_out("old ship\ncame", "in")), 2)
    assert read([parts[2], *parts[:2], *parts[3:], parts[1]]).contents == "old ship\ncame\n\nin"
    assert read([BARE_TEXTRACT, BARE_TEXTRACT]).contents == "harbour master\n\nharbour master"


def test_part_of_a_textract_job_says_so_and_repeats_no_word(read, caplog):
    first, second, third = made.paginated(made.textract(laid_out("old\nship", "in")), 3)
    assert read(first).contents == "old\nship\n\n"
    assert "page 2: the file promises it" in caplog.text
    assert read([second, third]).contents == "\n\nin"
    assert "only part of a Textract job" in caplog.text and "page 1: its first blocks" in caplog.text
    assert read([first | {"Blocks": first["Blocks"][:2]}]).contents == "old\n\n"
    assert "page 1: the file lacks some of its blocks" in caplog.text


@pytest.mark.parametrize(
    ("gap", "expected"),
    [
        ({"type": "SURE_SPACE"}, "har bour"),
        ({"type": "HYPHEN"}, "har-\nbour"),
        ({"type_": 4}, "har-\nbour"),
        ({"type": "LINE_BREAK"}, "har\nbour"),
        ({"type": "UNKNOWN"}, "harbour"),
        ({"type": "SPACE", "isPrefix": True}, "ha rbour"),
    ],
)
def test_vision_s_breaks(read, gap, expected):
    response = made.vision_page(laid_out("har bour")[0])
    annotation = response["fullTextAnnotation"]
    annotation["text"] = expected
    annotation["pages"][0]["blocks"][0]["paragraphs"][0]["words"][0]["symbols"][-1]["property"]["detectedBreak"] = gap
    assert read(response).contents == expected


def test_vision_s_plain_annotations_place_the_words(read):
    words = laid_out("old ship , 港 口")[0][0]
    entries = [{"description": word.text, "boundingPoly": made.google_outline(word.box)} for word in words]
    document = read({"textAnnotations": [{"description": "old ship,\n港口\n"}, *entries]})
    assert document.contents == "old ship,\n港口"
    assert boxes(document) == [word[:2] for word in words]


def test_shards_in_their_own_files_are_whole_together(save, texts, caplog):
    for index, shard in enumerate(made.shards(laid_out("one", "two"))):
        folder = save(f"book/b-{index}.json", json.dumps(shard)).parent
    assert texts(folder, unit="folder") == {"book": "one\n\ntwo"}
    assert not caplog.text
    (folder / "b-1.json").unlink()
    texts(folder)
    assert "2 shards, and number 1" in caplog.text


def test_paddle_s_pages_in_their_own_files_are_whole_together(save, texts, caplog):
    for index, result in enumerate(made.paddle_3(laid_out("one", "two", "three"))):
        folder = save(f"book/b_{index}_res.json", json.dumps(result)).parent
    assert texts(folder, unit="folder") == {"book": "one\n\ntwo\n\nthree"}
    assert not caplog.text
    (folder / "b_2_res.json").unlink()
    texts(folder)
    assert "b_1_res.json: its document has 3 pages, and number 2" in caplog.text


def test_lines_of_a_page_whose_own_block_is_lost_are_kept_and_named(read, caplog):
    response = made.textract(laid_out("old", "ship")) | {"DocumentMetadata": {"Pages": 1}}
    blocks = [block | {"Page": 1} for block in response["Blocks"]]
    assert read([response | {"Blocks": blocks[:3]}, response | {"Blocks": blocks[4:]}]).contents == "old\nship"
    assert "page 1 has lines that it does not list" in caplog.text


def test_text_in_an_unknown_kind_of_block_is_named(read, caplog):
    read(BARE_TEXTRACT | {"Blocks": [*BARE_TEXTRACT["Blocks"], {"BlockType": "STAMP", "Text": "paid"}]})
    assert "unknown type 'STAMP'" in caplog.text


def test_vision_names_the_image_of_each_response(save, read):
    image = save("two.png", b"")
    named = [made.vision_page(laid_out(n)[0]) | {"context": {"uri": f"gs://b/{n}.png"}} for n in ("one", "two")]
    assert [page.image for page in read({"responses": named}).pages] == [None, str(image)]


@pytest.mark.parametrize(("index_type", "length"), [("textElements", 3), ("unicodeCodePoint", 5), ("utf16CodeUnit", 6)])
def test_azure_s_offsets_count_what_the_result_says(read, index_type, length):
    pages = [{"spans": [{"offset": offset, "length": size}]} for offset, size in ((0, length), (length + 1, 4))]
    document = read({"analyzeResult": {"stringIndexType": index_type, "content": "𝔄بَتُ\nship", "pages": pages}})
    assert document.contents == "𝔄بَتُ\n\nship"


def test_anchors_that_count_from_the_first_shard(read):
    whole = made.document_ai(laid_out("first page", "old ship"))
    shard = {"text": "old ship\n", "pages": whole["pages"][1:], "shardInfo": {"textOffset": "11"}}
    assert boxes(read(shard)) == [("old", (0, 0, 80, 40)), ("ship", (90, 0, 170, 40))]
    with pytest.raises(InputError, match="beyond the end"):
        read(shard | {"shardInfo": {}})


def test_document_ai_s_layout_parser(read):
    def text(words, page, *blocks):
        return {"textBlock": {"text": words, "blocks": list(blocks)}, "pageSpan": {"pageStart": page}}

    table = {"tableBlock": {"bodyRows": [{"cells": [{"blocks": [text("cell", 3)]}]}]}}
    items = {"listBlock": {"listEntries": [{"blocks": [text("item", 1)]}]}}
    document = read({"documentLayout": {"blocks": [text("Title", 1, text("body", 1), items, table)]}})
    assert [document.contents[page.start : page.end] for page in document.pages] == [
        "Title\n\nbody\n\nitem",
        "",
        "cell",
    ]


@pytest.mark.parametrize(
    ("listed", "text", "expected"),
    [
        ("港 口 2", "港口 2", [("港", 0), ("口", 90), ("2", 180)]),
        ("الولد ذهب", "ذهب الولد", [("ذهب", 90), ("الولد", 0)]),
        ("old x ship", "old ship", [("old", 0), ("ship", 180)]),
    ],
)
def test_a_line_s_text_decides_spaces_and_order(read, listed, text, expected):
    response = made.azure_read(laid_out(listed))
    response["analyzeResult"]["readResults"][0]["lines"][0]["text"] = text
    document = read(response)
    assert (document.contents, [(word, box.left) for word, box in boxes(document)]) == (text, expected)


def test_azure_s_pages_with_no_lines_or_no_words(read):
    response = made.document_intelligence(laid_out("𝔄lt ship", "came in"))
    first, second = response["analyzeResult"]["pages"]
    del first["lines"], second["words"]
    second["spans"] = second.pop("lines")[0]["spans"]
    assert read(response).contents == "𝔄lt ship\n\ncame in"


def test_a_turned_page(save, read, caplog):
    response = made.azure_read(laid_out("ship"))
    response["analyzeResult"]["readResults"][0]["angle"] = 89.2
    blocks = made.textract(laid_out("ship"))
    blocks["Blocks"][1]["Geometry"]["Polygon"] = [
        {"X": x, "Y": y} for x, y in [(0.9, 0), (0.9, 0.5), (0.8, 0.5), (0.8, 0)]
    ]
    for kind, value in ("azure", response), ("textract", blocks):
        assert LAYOUT_READERS[kind](Source.from_path(save("a", json.dumps(value)))).sheets[0].turns == 3
    [result] = made.paddle_3(laid_out("ship"))
    assert boxes(read(result | {"doc_preprocessor_res": {"angle": 90}})) == [("ship", None)]
    assert "turned the page" in caplog.text


def test_paddle_s_server_and_page_images(save, read):
    results = [{"prunedResult": result} for result in made.paddle_3(laid_out("old", "ship"))]
    info = {"numPages": 2, "pages": [{"width": 10, "height": 20}] * 2}
    document = read({"errorCode": 0, "result": {"ocrResults": results, "dataInfo": info}})
    assert (document.contents, document.pages[1][2:4]) == ("old\n\nship", (10, 20))
    image = save("scan.png", b"")
    result = {"input_path": "C:\\in\\scan.png", "overall_ocr_res": {"rec_texts": ["ship"]}}
    assert read(result).pages[0].image == str(image)
    with pytest.raises(InputError, match="not as many as their scores"):
        read({"rec_texts": ["old"], "rec_scores": [1, 1]})
