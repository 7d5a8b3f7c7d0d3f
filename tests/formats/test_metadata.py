"""Other columns and fields, and catalogues joined by id."""

import json
import pickle
import zipfile

import pytest

import ocrdex
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.versions import VersionSet, open_versions
from ocrdex.indexing.stored import pack, unpack
from ocrdex.text.document import Document, Half
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.metadata import dump_json, values_of

FIELDS = '"price": 1.10, "big": 1e3, "n": 12345678901234567890, "ok": true, "no": null, "by": [{"name": "Ünal"}]'


def metadata(inputs, **options):
    return {document.id: document.metadata for document in Collection(inputs, ReadOptions(**options))}


def titles(inputs, **options):
    return {doc_id: fields.get("title") for doc_id, fields in metadata(inputs, **options).items()}


def test_json_fields_come_out_as_they_went_in(save, tmp_path):
    line = f'{{"id": "a", "contents": "x", {FIELDS}}}\n'
    ocrdex.convert(source := save("in.jsonl", line), tmp_path / "out.jsonl")
    assert (tmp_path / "out.jsonl").read_text() == line
    (document,) = Collection(source)
    for copy in pickle.loads(pickle.dumps(document)), unpack(pack(Correction(document), "expand")).document:
        assert dump_json(copy.metadata) == f"{{{FIELDS}}}"


def test_stored_text_may_look_like_the_metadata_that_follows_it():
    document = Document("a", ',"metadata":{}', metadata={"metadata": {"a": 1, "metadata": 2}})
    assert unpack(pack(Correction(document), "none")).document == document


def test_values_are_flattened_and_vectors_left_out():
    fields = {"by": [{"name": "A"}, {"name": " B\n C"}], "tags": ["x", "", None, [2]], "ok": False, "none": {}}
    vectors = {"dense": [0.5] * 64, "rows": [[1] * 8] * 8, "sparse": {str(n): n for n in range(64)}}
    expected = [("by.name", "A"), ("by.name", "B C"), ("tags", "x"), ("tags", "2"), ("ok", "false")]
    assert list(values_of(fields | vectors)) == expected


def test_columns_with_one_name_or_none_are_kept(save):
    table = save("t.csv", "id,subject,text,subject,\na,Ships,x,Ice,007\nb,,y,Rail,\n")
    assert metadata(table) == {"a": {"subject": ["Ships", "Ice"], "column 5": "007"}, "b": {"subject": ["Rail"]}}


def test_what_json_cannot_hold_is_mended_or_refused(save):
    source = save("in.jsonl", '{"id": "a", "contents": "x", "nan": NaN, "huge": 1e999, "half": "\\ud800"}\n')
    assert metadata(source) == {"a": {"nan": None, "huge": "1e999", "half": "\ufffd"}}
    with pytest.raises(InputError, match="line 1: the JSON is nested too deeply"):
        metadata(save("deep.jsonl", f'{{"id": "a", "contents": "x", "deep": {"[" * 200}{"]" * 200}}}\n'))


def test_a_field_never_takes_the_place_of_the_outputs_own(save, tmp_path, caplog):
    source = save("t.csv", "mark,id,source_id,contents,ocr,pages\nNP1,7,8,Index,the text,4\n")
    reading = ReadOptions(id_field="mark", text_fields=("ocr",))
    ocrdex.convert(source, tmp_path / "out.jsonl", layout=True, reading=reading)
    own = {"id": "NP1", "contents": "the text", "pages": [], "words": []}
    kept = {"source_source_id": "7", "source_id": "8", "source_contents": "Index", "source_pages": "4"}
    assert json.loads((tmp_path / "out.jsonl").read_text()) == own | kept
    assert "is written as 'source_pages'" in caplog.text


def test_our_own_layout_is_no_metadata_but_stays_in_a_mirror(samples, tmp_path, write_back):
    (alto,) = sorted(samples.glob("*alto*"))[:1]
    ocrdex.convert(alto, tmp_path / "laid.jsonl", layout=True)
    assert list(metadata(tmp_path / "laid.jsonl").values()) == [{}]
    assert (write_back(tmp_path / "laid.jsonl", {}) / "laid.jsonl").read_text() == (tmp_path / "laid.jsonl").read_text()


def test_versions_pool_their_metadata_whatever_their_order():
    half = (Half(0, 1, "xy"),)
    first = [Document("a", "x", metadata={"title": "A", "date": ""}), Document("b", "")]
    second = [Document("b", "x", metadata={"title": "B"}, halves=half), Document("a", "x", metadata={"date": 1912})]
    found = [(one.metadata, one.halves) for one in VersionSet([first, second])]
    assert found == [({"title": "A", "date": 1912}, ()), ({"title": "B"}, half)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("c.csv", "id,title\na,Ünal\nb,B\n"),
        ("c.csv", "Our holdings\ntitle;File name\nÜnal;a.txt\nB;b.txt\n".encode("utf-16")),
        ("c.tsv", "Shelf\ttitle\na\tÜnal\nb\tB\n"),
        ("c.jsonl", '{"id": "a", "title": "Ünal"}\n{"id": "b", "title": "B"}\n'),
        ("c.json", '{"items": [{"id": "a", "title": "Ünal"}, {"id": "b", "title": "B"}]}'),
        ("c.json", '{"a": {"title": "Ünal"}, "b": {"id": "b", "title": "B"}}'),
    ],
)
def test_a_catalogue_in_any_format_may_lie_among_the_documents(save, name, content):
    folder, table = save("in/a.txt", "x").parent, save(f"in/{name}", content)
    save("in/b.txt", "y")
    assert metadata(folder, metadata=table) == {"a": {"title": "Ünal"}, "b": {"title": "B"}}


@pytest.mark.parametrize(
    "written",
    [
        "1865/issue_3",
        "1865/Issue 3.xml",
        "issue_3",
        "./1865/issue 3.TIF",
        "in/1865/issue_3",
        r"D:\scans\1865\issue 3.pdf",
    ],
)
def test_an_id_may_be_written_as_a_path_or_a_name(save, tmp_path, written):
    save("in/1865/issue 3.txt", "x"), save("in/1865/issue 4.txt", "y")
    table = save("c.csv", f"id,title\n{written},T\n")
    assert titles(tmp_path / "in", metadata=table) == {"1865/issue_3": "T", "1865/issue_4": None}


def test_a_row_does_not_stray_to_another_document_of_its_name(save, tmp_path):
    for name in "1/1", "1/2", "2/1", "3/2", "p", "old/p", "q", "old/q":
        save(f"in/{name}.txt", "x")
    table = save("c.csv", "id,title\n1,One\n2,Two\np,New\nold/q,Old\n")
    assert titles(tmp_path / "in", metadata=table) == {
        **{"1/1": "One", "1/2": "One", "2/1": "Two", "3/2": None},
        **{"p": "New", "old/p": None, "q": None, "old/q": "Old"},
    }
    records = save("r.csv", "id,text\nNP 12/1,x\n2,y\n")
    assert titles(records, metadata=table) == {"NP 12/1": None, "2": "Two"}


def test_the_folders_around_the_input_tell_rows_apart(save, tmp_path, caplog):
    save("1865/a.txt", "x"), save("other/a.txt", "x"), save("other/b.txt", "x")
    table = save("c.csv", "id,title\n1866/a,Late\n1865/a,Early\nb,B\n")
    assert titles(tmp_path / "1865", metadata=table) == {"a": "Early"}
    assert titles(tmp_path / "other", metadata=table) == {"a": None, "b": "B"}
    assert "fit rows in several folders, so none of those is used: 'a'" in caplog.text


def test_pages_and_files_inherit_and_the_nearest_row_wins(save, tmp_path):
    save("in/post/a.txt", "one\ftwo"), save("in/post/b.txt", "three")
    table = save("c.csv", "id,title,date\npost,The Post,1912\npost/a.txt,,1912-04\na.pdf#2,Supplement,\n")
    expected = {
        "post/a#1": {"title": "The Post", "date": "1912-04"},
        "post/a#2": {"title": "Supplement", "date": "1912-04"},
        "post/b": {"title": "The Post", "date": "1912"},
    }
    assert metadata(tmp_path / "in", metadata=table, unit="page") == expected
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for name in "post/a.txt", "post/b.txt":
            archive.write(tmp_path / "in" / name, name)
    assert metadata(tmp_path / "in.zip", metadata=table, unit="page") == expected
    assert metadata(tmp_path / "in", metadata=table, unit="folder") == {"post": expected["post/b"]}
    assert titles(tmp_path / "in" / "post", metadata=table) == {"a": "The Post", "b": "The Post"}


def test_whatever_does_not_pair_one_to_one_is_counted_once(save, caplog):
    records = save("r.csv", "id,text,Title\na,x,Own\nb,y,Own\nc,z,Own\n")
    table = save("c.csv", "id,title,subject\na,A,Ships\na,A,Ice\nb,,Rail\ngone,G,\n,Never scanned,\n")
    collection = Collection(records, ReadOptions(metadata=table))
    assert list(collection) == list(collection)
    assert [one.metadata for one in collection] == [
        {"Title": "A", "subject": ["Ships", "Ice"]},
        {"Title": "Own", "subject": "Rail"},
        {"Title": "Own"},
    ]
    assert [message.partition(": ")[2] for message in caplog.messages if message.startswith(str(table))] == [
        "1 of the 3 documents have no row: 'c'.",
        "2 of its ids match no document: 'gone', 'line 6'.",
        "1 of its ids have several rows, whose values are all kept: 'a'.",
        "1 document(s) had another value in a field, which the catalogue's replaces: 'a'.",
    ]


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("c.csv", "id,title\nz,Z\n", "no row matches a document: its ids are 'z', and the documents' are 'a'"),
        ("c.csv", "id,title\n", "has no rows"),
        ("c.csv", "id\na\n", "needs a header, a column of ids and at least one more"),
        ("c.csv", "id,title\na,News, The\n", "line 2: 3 cells, where the table has 2"),
        ("c.jsonl", '{"title": "A"}\n', "line 1: no 'id' among"),
        ("c.ods", b"PK\3\4", "must be CSV, TSV, xlsx, Parquet, JSON Lines or JSON"),
    ],
)
def test_a_bad_catalogue_is_explained(save, name, content, problem):
    with pytest.raises(InputError, match=problem):
        metadata(save("a.txt", "x"), metadata=save(name, content))


def test_a_mirror_keeps_the_catalogue_and_says_that_text_has_no_metadata(save, write_back, caplog):
    table = save("in/c.csv", "id,title\na,A\n")
    out = write_back(save("in/a.txt", "tbe").parent, {"tbe": "the"}, metadata=table)
    assert {path.name: path.read_text() for path in out.iterdir()} == {"a.txt": "the", "c.csv": table.read_text()}
    assert "no place for metadata" in caplog.text


def test_a_catalogue_is_an_input(save):
    table = save("c.jsonl", '{"id": "a", "title": "A"}\n')
    with pytest.raises(OcrdexError, match="input"):
        ocrdex.convert(save("a.txt", "x"), table, reading=ReadOptions(metadata=table))
    assert table.read_text() == '{"id": "a", "title": "A"}\n'


def test_only_the_first_version_must_have_the_catalogues_names(save):
    reading = ReadOptions(metadata=save("c.csv", "id,title\na,A\n"))
    (fused,) = VersionSet(open_versions([save("a.txt", "x"), save("other.txt", "y")], reading))
    assert fused.metadata == {"title": "A"}
