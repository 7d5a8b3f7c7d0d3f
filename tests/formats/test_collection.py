import bz2
import gzip
import io
import json
import lzma
import os
import tarfile

import pytest
from packing import zipped

from ocrdex.formats import collection as collection_module
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.text.errors import InputError, OcrdexError

BOTH = {"1": "old ship", "2": 'a "new", boat'}
LINES = '{"id": "1", "contents": "old ship"}\n{"id": "2", "contents": "a \\"new\\", boat"}\n'


def tarred(files):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonl", LINES),
        ("a.json", LINES),
        ("a", "\n" + LINES.replace("\n", "\r\n\r\n")),
        ("A.JSONL.GZ", gzip.compress(LINES.encode("utf-16"), mtime=0)),
        ("a.jsonl", bz2.compress(LINES.encode())),
        ("a.xz", lzma.compress(LINES.replace("\n{", "\n\ufeff{").encode("utf-8-sig"))),
        ("a.jsonl", LINES.replace('"1"', "1").replace('"2"', "2.0").replace("contents", "text")),
        ("a.jsonl", LINES.replace('"id"', '"_id"').replace("contents", "Contents")),
        ("a.json", json.dumps([{"id": key, "contents": text} for key, text in BOTH.items()], indent=1)),
        ("a.json", json.dumps({"documents": [{"id": key, "contents": text} for key, text in BOTH.items()]})),
        ("a.tsv", '1\told ship\n2\ta "new", boat'),
        ("a.txt", 'Doc ID\tText\r1\told ship\r2\t"a ""new"", boat"\r'),
        ("a.csv", '1,old ship\n2,"a ""new"", boat"\n'),
        ("a.csv", 'sep=;\nShips of 1900;;\n;;\nyear;text;id\n1900;old ship;1\n;;\n1901;"a ""new"", boat";2\n'),
        ("a.csv", 'Ships\n\nSignatur;Inhalt\n1;old ship\n2;a "new", boat\n'),
        ("a", '<DOC><DOCNO> 1 </DOCNO><BY>x</BY><TEXT>old ship</TEXT></DOC><doc id="2">\na &quot;new", boat\n</doc>'),
    ],
)
def test_records_as_people_save_them(save, texts, name, content):
    assert texts(save(name, content)) == BOTH


def test_quotes_in_tab_separated_text(save, texts):
    rows = '1\t"never closed\n2\t"two\nlines"\n3\t"Yes," he said\n'
    assert texts(save("a.tsv", rows)) == {"1": '"never closed', "2": "two\nlines", "3": '"Yes," he said'}


def test_chosen_columns_and_fields(save, texts):
    table = save("a.csv", "shelf,head,story\nA,Wreck,A ship sank\n")
    with pytest.raises(InputError, match="--text-field"):
        texts(table)
    assert texts(table, id_field="shelf", text_fields=("head", "3")) == {"A": "Wreck\nA ship sank"}
    assert texts(save("a.jsonl", '{"no": 1.10, "story": "x"}'), id_field="no", text_fields="story") == {"1.10": "x"}


def test_json_contents_are_kept_exactly_but_for_half_a_character(save, texts):
    text = " e\u0301\r\n\u2028\U0001f600\t"
    lines = json.dumps({"id": "a", "contents": text}) + '\n{"id": "b", "contents": "\\ud800"}'
    assert texts(save("a.jsonl", lines)) == {"a": text, "b": "\ufffd"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.jsonl", LINES + '{"id": "3", "cont', "line 3: broken JSON"),
        ("a.jsonl", LINES + LINES, r"line 3: duplicate id '1', first used in .*a.jsonl, line 1"),
        ("a.jsonl", '{"id": "1", "story": ""}', "line 1: no 'contents' .*'story'.*--text-field"),
        ("a.jsonl", '{"contents": ""}', "line 1: no 'id'"),
        ("a.jsonl", '{"id": null, "contents": ""}', "the id must be"),
        ("a.jsonl", '{"id": 1, "contents": ["a"]}', "must be text"),
        ("a.jsonl", "[1]", "must be a JSON object"),
        ("a.json", '[{"id": 1, "contents": ""},', "never closed"),
        ("a.csv", 'id,text\n1,"open\n2,b\n', "line 2: broken quoting"),
        ("a.csv", "id,text,year\n1,a,b,1900\n", "line 2: 4 cells"),
        ("a.tsv", "1\ta\n2 b\n", "line 2: 1 of the table's 2"),
        ("a.sgml", "<DOC><DOCNO>1</DOCNO>\n<DOC><DOCNO>2</DOCNO></DOC>", "line 1: this <DOC> has no </DOC>"),
        ("a.jsonl.gz", gzip.compress(LINES.encode(), mtime=0)[:-9], "cut short"),
        ("a.tar", tarred({"a": b"x", "b": b"y"})[:1024], "cut short"),
        ("a.zip", zipped({"../a.txt": "x"}), "outside the archive"),
        ("a.tar", tarred({"/a.txt": b"x"}), "outside the archive"),
        ("a.xlsx", zipped({"[Content_Types].xml": "<a/>"}), "Save it as .xlsx or CSV"),
        ("a.bin", bytes(range(256)) * 9, "not text"),
        ("a.pdf", "%PDF-1.4 and no more", "PDF cannot be read"),
        ("a.rtf", "{\\rtf1 ship}", "plain text"),
        ("a.xml", "", "it is empty"),
        ("a.jsonl", "\n", "collection is empty"),
        ("a.txt", "", "collection is empty"),
    ],
)
def test_bad_input_is_named(save, texts, name, content, message):
    with pytest.raises(OcrdexError, match=message) as error:
        texts(save(name, content))
    assert name in str(error.value)


@pytest.mark.parametrize("name", ["page", "abbyy", "miniocr", "image", "pdf", "jsonl", "trec", "tesseract-tsv"])
@pytest.mark.parametrize("content", ["x", "<alto><Page/></alto>"])
def test_a_format_that_is_named_wrongly_is_refused(save, texts, name, content):
    with pytest.raises(OcrdexError, match=r"a\.txt"):
        texts(save("a.txt", content), format=name)


def test_a_duplicate_is_found_after_the_ids_have_gone_to_disk(save, texts, monkeypatch):
    monkeypatch.setattr(collection_module, "_IDS_IN_MEMORY", 2)
    with pytest.raises(InputError, match=r"line 6: duplicate id '2'.*line 2"):
        texts(save("a.tsv", "".join(f"{number}\tx\n" for number in (1, 2, 3, 4, 5, 2))))


TREE = {
    "box 1/10.TXT": b"ten",
    "box 1/2.txt.gz": gzip.compress(b"two"),
    "box 1/.DS_Store": b"\0\0\0\1Bud1",
    "__MACOSX/2.txt": b"\0",
    "mets.xml": b'<mets:mets xmlns:mets="http://www.loc.gov/METS/"/>',
    "more.zip": zipped({"a.txt": "a", "a.md": "b"}),
}


@pytest.mark.parametrize("pack", [None, zipped, tarred, lambda files: gzip.compress(tarred(files))])
def test_an_archive_reads_as_its_folder_does(save, tmp_path, texts, pack):
    for name, content in {"in": pack(TREE)}.items() if pack else ((f"in/{n}", c) for n, c in TREE.items()):
        save(name, content)
    files = [("more/a.md", "b"), ("more/a.txt", "a"), ("box_1/2", "two"), ("box_1/10", "ten")]
    assert list(texts(tmp_path / "in").items()) == files
    assert texts(tmp_path / "in", unit="folder") == {"more": "b\n\na", "box_1": "two\n\nten"}


def test_an_archive_amid_a_folders_pages_does_not_divide_the_folder(save, tmp_path, texts, write_back):
    save("in/1.txt", "tbe one"), save("in/3.txt", "three wbo")
    save("in/2.zip", zipped({"a.txt": "a", "b.zip": zipped({"x.txt": "x"}), "c.txt": "tbe c"}))
    assert texts(tmp_path / "in", unit="folder") == {"in": "tbe one\n\nthree wbo", "2": "a\n\ntbe c", "2/b": "x"}
    out = write_back(tmp_path / "in", {"tbe": "the", "wbo": "who"}, unit="folder")
    assert texts(out) == {"1": "the one", "3": "three who", "2/a": "a", "2/c": "the c", "2/b/x": "x"}


def test_inputs_of_one_name_get_ids_of_their_own(save, texts):
    first, second = save("a/1.txt", "x"), save("b/1.txt", "y")
    assert texts(first, second) == texts(first.parent, second.parent) == {"a/1": "x", "b/1": "y"}


def test_a_link_back_up_the_tree_ends(save, tmp_path, texts):
    save("a/1.txt", "x").with_name("up").symlink_to(tmp_path)
    assert texts(tmp_path) == {"a/1": "x"}


def test_pages_keep_their_words(save):
    path = save(
        "a.xml", '<ocr><p><l><w x="0 0 1 1">a</w></l></p><p/><p wh="9 8"><l><w x="2 2 1 1">bc</w></l></p></ocr>'
    )
    pages = list(Collection(path, ReadOptions(unit="page")))
    assert [(page.id, page.contents) for page in pages] == [("a#1", "a"), ("a#2", ""), ("a#3", "bc")]
    assert (pages[2].words[0][:4], pages[2].pages[0][:4]) == ((0, 2, 0, (2, 2, 3, 3)), (0, 2, 9, 8))


@pytest.mark.parametrize("image", ["book/alto/leaf.tif", "book/alto/0001.JPG", "book/Images/0001.jp2"])
def test_a_page_image_is_found_and_is_no_document(samples, save, tmp_path, image):
    save("book/alto/0001.xml", (samples / "alto.xml").read_bytes())
    save(image, b"II*\0")
    [document] = Collection(tmp_path / "book")
    assert document.pages[0].image == str(tmp_path / image)


def test_a_page_image_may_be_named_before_its_file(save, texts):
    assert texts(save("1.png", b"\x89PNG\r\n"), save("1.txt", "ship")) == {"1": "ship"}


def test_a_file_cannot_name_an_image_elsewhere(samples, save):
    private = save("private/photo.png", b"\x89PNG\r\n")
    page = (samples / "page.xml").read_text().replace("leaf.tif", str(private))
    [document] = Collection(save("in/book/1.xml", page))
    assert document.pages[0].image is None


def test_a_pipe_can_be_read_twice():
    read, write = os.pipe()
    os.write(write, LINES.encode())
    os.close(write)
    collection = Collection(f"/dev/fd/{read}")
    assert [d.contents for d in collection] == [d.contents for d in collection] == list(BOTH.values())
    os.close(read)


def test_the_command_stops_at_a_bad_file_or_skips_it_and_says_so(save, tmp_path, cli):
    save("in/a.jsonl", "{broken\n" + LINES)
    save("in/b.xml", "<alto>")
    out = tmp_path / "out.jsonl"
    assert "a.jsonl, line 1" in cli("convert", tmp_path / "in", "-o", out, fails=True).stderr
    assert os.listdir(tmp_path) == ["in"]
    result = cli("convert", tmp_path / "in", "-o", out, "--skip-bad", fails=True)
    assert (result.returncode, result.stderr.count("a.jsonl, line 1"), result.stderr.count("b.xml")) == (3, 1, 1)
    assert out.read_text() == LINES
    assert "no such file" in cli("convert", tmp_path / "absent", fails=True).stderr


def test_the_command_shows_the_layout(samples, cli):
    word = json.loads(cli("convert", samples / "alto.xml", "--layout").stdout)["words"][0]
    assert (word["box"], word["alternatives"][1]) == ([0, 0, 30, 20], {"text": "The", "confidence": 0.4})
