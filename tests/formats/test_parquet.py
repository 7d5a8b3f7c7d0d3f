"""Parquet in and out, with pyarrow's own reader as the judge. The texts are model-written."""

import datetime
import gzip
import io
import json
import random
import subprocess
import sys
import uuid
import zipfile
from decimal import Decimal

import pytest

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.output import check_output, write_documents
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.record_writers import write_records
from ocrdex.formats.runs import read_run
from ocrdex.formats.topics import read_topics
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Flag
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.metadata import dump_json, load_json

pa = pytest.importorskip("pyarrow", reason="needs the parquet extra")
pq = pytest.importorskip("pyarrow.parquet", reason="needs the parquet extra")

PNG = b"\x89PNG\r\n\x1a\n\0\0"
# Each column, and its first value as JSON. The second is null.
COLUMNS = {
    "day": (datetime.date(1565, 4, 15), None, '"1565-04-15"'),
    "midnight": (datetime.datetime(1908, 11, 2), pa.timestamp("ns"), '"1908-11-02"'),
    "instant": (1_000_000_001, pa.timestamp("ns", "UTC"), '"1970-01-01T00:00:01.000000001Z"'),
    "local": (1500, pa.timestamp("ms", "+02:00"), '"1970-01-01T02:00:01.500+02:00"'),
    "never": (10**15, pa.timestamp("ms"), '"1000000000000000"'),
    "hour": (datetime.time(9, 30), None, '"09:30:00"'),
    "span": (datetime.timedelta(seconds=90), None, '"0:01:30"'),
    "price": (Decimal("12345678901234567890.10"), None, "12345678901234567890.10"),
    "score": (0.9, pa.float32(), "0.9"),
    "nothing": (float("nan"), None, "null"),
    "seen": (True, None, "true"),
    "label": ("café".encode(), None, '"café"'),
    "image": ({"bytes": PNG, "path": "p.png"}, None, '{"bytes": null, "path": "p.png"}'),
    "days": ([datetime.date(1900, 1, 2), None], None, '["1900-01-02", null]'),
    "pair": ([1, 2], pa.list_(pa.int8()), "[1, 2]"),
    "counts": ([("a", 1)], pa.map_(pa.string(), pa.int32()), '{"a": 1}'),
    "paper": ("News", pa.dictionary(pa.int8(), pa.string()), '"News"'),
    "key": (uuid.UUID(int=5).bytes, pa.uuid(), '"00000000-0000-0000-0000-000000000005"'),
}


def stored(table, **options):
    stream = io.BytesIO()
    pq.write_table(pa.table(table), stream, **options)
    return stream.getvalue()


def rich_table(text_type=None):
    others = {name: pa.array([value, None], kind) for name, (value, kind, _) in COLUMNS.items()}
    table = pa.table({"Doc ID": [7, 8], "text": pa.array(["Tbe ship", None], text_type), **others})
    return table.replace_schema_metadata({"made by": "a test"})


def mended(collection):
    for document in collection:
        at = document.contents.find("Tbe")
        yield Correction(document, (Edit(at, at + 3, "Tbe", "The"),) if at >= 0 else ())


def test_every_type_becomes_a_json_value(save, caplog):
    first, second = Collection(save("a.parquet", stored(rich_table())))
    assert [(one.id, one.contents) for one in (first, second)] == [("7", "Tbe ship"), ("8", "")]
    assert {name: dump_json(value) for name, value in first.metadata.items()} == {
        name: column[2] for name, column in COLUMNS.items()
    }
    assert set(second.metadata.values()) == {None}
    assert "'image' holds binary data" in caplog.text


@pytest.mark.parametrize("text_type", ["string", "large_string", "binary", "dictionary"])
def test_a_mirror_changes_only_the_text(save, write_back, text_type):
    kind = pa.dictionary(pa.int8(), pa.string()) if text_type == "dictionary" else getattr(pa, text_type)()
    path = save("in/a.parquet", stored(rich_table(kind), compression="gzip"))
    out = write_back(path.parent, {"Tbe": "The"}) / "a.parquet"
    before, after = pq.read_table(path), pq.read_table(out)
    assert after.schema.equals(before.schema, check_metadata=True)
    assert after["text"].cast(pa.string()).to_pylist() == ["The ship", None]
    assert after.drop(["text", "nothing"]).equals(before.drop(["text", "nothing"]))
    assert pq.read_metadata(out).row_group(0).column(0).compression == "GZIP"


def test_each_chosen_column_gets_its_own_edits_and_skipped_rows_stay(save, write_back):
    count = 2500  # more than a batch
    table = {
        "mark": [None if row in (3, count - 1) else f"m{row}" for row in range(count)],
        "head": [f"Tbe {row}" if row % 2 else None for row in range(count)],
        "text": ["Tbe metadata"] * count,
        "story": [f"a sbip\n{row}" for row in range(count)],
    }
    path = save("a.parquet", stored(table, row_group_size=2000))
    chosen = {"id_field": "mark", "text_fields": ("head", "4"), "skip_bad": True}
    after = pq.read_table(write_back(path, {"Tbe": "The", "sbip": "ship"}, **chosen) / "a.parquet").to_pydict()
    for name, old, new in ("head", "Tbe", "The"), ("story", "sbip", "ship"):
        cells = zip(table["mark"], table[name], strict=True)
        table[name] = [cell.replace(old, new) if cell and mark else cell for mark, cell in cells]
    assert after == table


def test_sparks_old_dates_survive_a_mirror(save, write_back):
    table = {"id": ["a"], "text": ["Tbe"], "when": [datetime.datetime(1565, 4, 15, 6)]}
    path = save("a.parquet", stored(table, use_deprecated_int96_timestamps=True, store_schema=False))
    assert next(iter(Collection(path))).metadata == {"when": "1565-04-15T06:00:00"}
    after = pq.ParquetFile(write_back(path, {"Tbe": "The"}) / "a.parquet", coerce_int96_timestamp_unit="us")
    assert after.read().to_pydict() == table | {"text": ["The"]}
    assert after.schema.column(2).physical_type == "INT96"


def test_like_files_keep_their_columns_in_one_output_and_unlike_ones_share_new_ones(save, tmp_path):
    for name in "ab":
        save(f"in/{name}.parquet", stored({"pid": [name], "text": ["Tbe"], "day": [datetime.date(1900, 1, 2)]}))
    collection, out = Collection(tmp_path / "in"), tmp_path / "out.parquet"
    assert write_documents(mended(collection), out, collection) == 2
    days = [datetime.date(1900, 1, 2)] * 2
    assert pq.read_table(out).to_pydict() == {"pid": ["a", "b"], "text": ["The", "The"], "day": days}
    save("in/c.txt", "Tbe end")
    assert write_documents(mended(collection), out, collection) == 3
    assert pq.read_table(out).to_pydict() == {
        "id": ["a", "b", "c"],
        "contents": ["The", "The", "The end"],
        "day": ["1900-01-02", "1900-01-02", None],
    }


@pytest.mark.parametrize(
    ("values", "kind", "written"),
    [
        ("[1, null, 2.5]", "double", [1, None, 2.5]),
        ("[9007199254740993, 1]", "int64", [9007199254740993, 1]),
        ("[9007199254740993, 0.5]", "string", ["9007199254740993", "0.5"]),
        ("[12345678901234567890, 1]", "string", ["12345678901234567890", "1"]),
        ("[0.12345678901234567890]", "string", ["0.12345678901234567890"]),
        ('[1865, "c. 1865", true]', "string", ["1865", "c. 1865", "true"]),
        ('[[], ["a"], null]', "list<element: string>", [[], ["a"], None]),
        ('["a", ["a", "b"]]', "string", ["a", '["a", "b"]']),
        ('[{"a": 1}, {"b": "x"}]', "struct<a: int64, b: string>", [{"a": 1, "b": None}, {"a": None, "b": "x"}]),
        ("[{}]", "string", ["{}"]),
        ("[null]", "null", [None]),
    ],
)
def test_a_field_gets_the_narrowest_type_that_loses_nothing(tmp_path, values, kind, written):
    documents = [Document(str(n), "ship", metadata={"x": value}) for n, value in enumerate(load_json(values))]
    write_documents(map(Correction, documents), tmp_path / "out.parquet")
    column = pq.read_table(tmp_path / "out.parquet")["x"]
    assert (str(column.type), column.to_pylist()) == (kind, written)


def test_a_late_field_and_flags_are_written(tmp_path):
    corrections = [Correction(Document(str(number), "ship " * 100)) for number in range(1500)]
    corrections.append(Correction(Document("z", "sbip", metadata={"late": 1}), flags=(Flag(0, 4, 0.5),)))
    write_documents(corrections, tmp_path / "out.parquet", flags=True)
    rows = pq.read_table(tmp_path / "out.parquet").to_pylist()
    assert len(rows) == 1501
    assert rows[-1] == {"id": "z", "contents": "sbip", "flags": [{"start": 0, "end": 4, "probability": 0.5}], "late": 1}


def test_a_failed_job_leaves_no_file(save, tmp_path):
    collection = Collection(save("in/a.parquet", stored({"id": ["a", "b", "a"], "text": ["x"] * 3})))
    for out, given in ("x.parquet", collection), ("y.parquet", None), ("folder", collection):
        with pytest.raises(InputError, match="line 3: duplicate id"):
            write_documents(mended(collection), tmp_path / out, given)
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_archives_compression_and_standard_input(save, texts, write_back):
    content, packed = stored({"id": [1.0, 2.5], "text": ["Tbe ship", "sea"]}), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("deep/a.parquet", content)
    for name, data, mirror in ("a.zip", packed.getvalue(), "deep/a"), ("b.parquet.gz", gzip.compress(content), "b"):
        out = write_back(save(name, data), {"Tbe": "The"})
        assert texts(out / f"{mirror}.parquet") == {"1": "The ship", "2.5": "sea"}
    program = "from ocrdex.formats.collection import Collection as C; c = C('-'); print([d.id for d in [*c, *c]])"
    piped = subprocess.run([sys.executable, "-P", "-c", program], input=content, capture_output=True, check=True)
    assert piped.stdout.strip() == b"['1', '2.5', '1', '2.5']"


def test_a_text_that_starts_like_parquet_is_text(save, texts):
    assert texts(save("a.txt", "PAR1S, Monday")) == {"a": "PAR1S, Monday"}


def test_without_pyarrow_the_advice_comes_before_the_work(save, texts, tmp_path, monkeypatch):
    path = save("a.parquet", stored({"id": ["a"], "text": ["ship"]}))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install pyarrow"):
        texts(path)
    with pytest.raises(OcrdexError, match=r"pip install pyarrow"):
        check_output(tmp_path / "out.parquet", None)
    assert write_records([], tmp_path / "out.jsonl", False, False) == 0


def nested(levels):
    return json.loads("[" * levels + "1" + "]" * levels)


@pytest.mark.parametrize(
    ("make", "problem"),
    [
        (lambda: b"", "it is empty"),
        (lambda: stored({"id": ["a"], "text": ["x"]})[:-5], "cut short"),
        (lambda: stored({"id": ["a"], "b": ["x"], "c": ["y"]}), r"parquet: which of the fields \('id', 'b', 'c'\)"),
        (lambda: stored({"id": ["a", None], "text": ["x", "y"]}), "line 2: the id is empty"),
        (lambda: stored({"id": ["a"], "text": [["x"]]}), "'text' must be text or a number, not a list"),
        (lambda: stored({"id": ["a"], "text": [PNG]}), "not binary data"),
        (lambda: stored({"id": ["a"], "text": ["x"], "deep": [nested(33)]}), "limit of 32 levels"),
    ],
)
def test_bad_files_are_named(save, texts, make, problem):
    with pytest.raises(InputError, match=problem):
        texts(save("a.parquet", make()))


@pytest.mark.parametrize(
    ("limit", "problem"), [("FOOTER_BYTES", "footer"), ("COLUMNS", "columns"), ("ROW_BYTES", "rows")]
)
def test_limits(save, texts, monkeypatch, limit, problem):
    monkeypatch.setattr(f"ocrdex.formats.tables.parquet_file.{limit}", 1)
    with pytest.raises(InputError, match=f"over the limit.*{problem}|{problem}.*over the limit"):
        texts(save("a.parquet", stored({"id": ["a"], "text": ["x"]})))


def test_a_file_that_unpacks_too_far_is_refused(save, texts, monkeypatch):
    monkeypatch.setattr("ocrdex.formats.limits.UNPACKED_FREE_BYTES", 0)
    with pytest.raises(InputError, match="300 times"):
        texts(save("a.parquet", stored({"id": ["a"], "text": [" " * (1 << 20)]}, compression="zstd")))


def test_batches_stay_small_in_one_huge_row_group_and_where_long_texts_repeat(save, monkeypatch):
    from ocrdex.formats.source import Source
    from ocrdex.formats.tables.parquet_file import ParquetFile

    monkeypatch.setattr("ocrdex.formats.tables.parquet_file.ROW_BYTES", 1 << 20)

    def sizes(texts, **options):
        content = stored({"id": range(len(texts)), "text": texts}, store_schema=False, **options)
        return (batch.nbytes for batch, _ in ParquetFile(Source.from_path(save("a.parquet", content))).batches())

    assert max(sizes([f"{row} " * 2000 for row in range(1000)])) < 2 << 20
    assert next(sizes(pa.DictionaryArray.from_arrays([0] * 1000, ["ship " * 2000]))) < 2 << 20
    by_prefix = {"use_dictionary": False, "column_encoding": {"text": "DELTA_BYTE_ARRAY"}}
    assert next(sizes(["ship " * 2000] * 1000, **by_prefix)) < 2 << 20


def test_a_data_set_with_its_summary_files(save, tmp_path, texts):
    table, footers = pa.table({"id": ["a", "b"], "text": ["old", "ship"], "year": [1865, 1866]}), []
    pq.write_to_dataset(table, tmp_path, partition_cols=["year"], metadata_collector=footers)
    pq.write_metadata(table.drop(["year"]).schema, tmp_path / "_metadata", metadata_collector=footers)
    pq.write_metadata(table.schema, tmp_path / "_common_metadata")
    save("_SUCCESS", "")
    assert texts(tmp_path) == {"a": "old", "b": "ship"}


@pytest.mark.parametrize("codec", ["NONE", "SNAPPY", "GZIP", "BROTLI", "ZSTD", "LZ4"])
def test_the_footer_is_read_as_pyarrow_reads_it(codec):
    from ocrdex.formats.tables.parquet_footer import chunks_by_row_group

    whole = stored(rich_table(), row_group_size=1, compression=codec, use_dictionary=["text"], write_page_index=True)
    metadata = pq.read_metadata(io.BytesIO(whole))
    groups = (map(metadata.row_group(group).column, range(metadata.num_columns)) for group in range(2))
    assert list(chunks_by_row_group(whole[-8 - metadata.serialized_size : -8])) == [
        [(c.num_values, codec, c.dictionary_page_offset or c.data_page_offset, c.has_dictionary_page, False) for c in g]
        for g in groups
    ]


def test_a_damaged_entry_of_a_column_does_not_abort_the_process(save, texts):
    """A column that may be null is made one that may not, so its statistics are of the wrong length."""
    whole = stored({"id": ["a"], "text": [["x"]]}, store_schema=False)
    optional, required = b"\x35\x02\x18\x04text", b"\x35\x00\x18\x04text"
    assert optional in whole
    with pytest.raises(InputError, match=r"cannot be read as Parquet.*histogram"):
        texts(save("a.parquet", whole.replace(optional, required)))


def test_damage_part_way_says_how_many_rows_are_lost(save):
    table = {"id": range(30), "text": [f"ship {row}" for row in range(30)]}
    whole = stored(table, row_group_size=10, compression="none", write_page_checksum=True)
    options = ReadOptions(skip_bad=True)
    assert len(list(Collection(save("a.parquet", whole.replace(b"ship 15", b"shop 15")), options))) == 10
    assert "Only 10 of its 30 rows are read" in str(options.skipped[0])


def test_damage_gives_every_row_or_an_error(save, write_back):
    table = pa.concat_tables([rich_table()] * 10).set_column(0, "id", pa.array(range(20)))
    whole, generator, outcomes = stored(table, row_group_size=10), random.Random(1), set()
    for _ in range(60):
        at, size = generator.randrange(len(whole)), generator.randint(1, 20)
        flipped = whole[:at] + bytes([whole[at] ^ 1 << generator.randrange(8)]) + whole[at + 1 :]
        path = save("a.parquet", generator.choice([whole[:at], whole[:at] + whole[at + size :], flipped, flipped]))
        try:
            out = write_back(path, {"Tbe": "The"}, format="parquet")
        except OcrdexError:
            outcomes.add("error")
        else:
            outcomes.add(pq.read_metadata(out / "a.parquet").num_rows)
    assert outcomes == {"error", 20}


def test_a_catalogue_topics_qrels_and_a_run(save):
    catalogue = save("c.parquet", stored({"year": [1865, 1866], "file": ["a.txt", None]}))
    (document,) = Collection(save("a.txt", "ship"), ReadOptions(metadata=catalogue))
    assert document.metadata == {"year": 1865}
    topics = save("t.parquet", stored({"qid": [1, 2], "query": ["old\nships", None]}))
    assert read_topics(topics) == [("1", "old ships"), ("2", "")]
    table = {"note": ['"x",\n'], "docno": ["a,b"], "qid": [1], "label": [2.0], "score": [0.5]}
    assert list(read_qrels(save("q.parquet", stored(table)))) == [("1", "a,b", 2)]
    assert list(read_run(save("r.parquet", stored(table)))) == [("1", "a,b", 0.5)]
