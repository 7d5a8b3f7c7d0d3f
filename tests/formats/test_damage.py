"""Damaged input gives a result or our own error."""

import gzip
import io
import random
import re
import shutil
import struct
import tarfile
import zipfile
import zlib

import pytest
from PIL import Image

from ocrdex.formats import limits
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.output import write_documents
from ocrdex.formats.plain import read_word_list
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run
from ocrdex.formats.topics import read_topics
from ocrdex.text.edits import Correction, Edit
from ocrdex.text.errors import InputError, OcrdexError

SEEDS = range(100)
SPLINTERS = [
    *(bytes([byte]) for byte in b"<>&\"'\t\n\r,;{}[]/\\ -.0\0\xff"),
    b"1e999",
    b"nan",
    b"<!--",
    b"\\ud800",
    b"",
]
RECORDS = {
    "a.jsonl": b'{"id": 1, "contents": "old ship", "n": [1.5]}\n{"id": "b", "text": "new boat"}\n',
    "a.json": b'[{"id": 1, "contents": "old ship"},\n{"id": "b", "text": "new boat"}]',
    "a.csv": b'Title\nid,text,year\n1,"old, ship",1900\n2,"new\nboat",1901\n',
    "a.tsv": b'1\t"old\nship"\n2\tnew boat\n',
    "a.sgml": b"<DOC>\n<DOCNO>1</DOCNO>\n<TEXT>old &amp; &#233; ship</TEXT>\n</DOC>\n",
    "a.txt": "stari čamac\r\n\fnovi brod".encode("utf-16"),
}


def damage(data, generator):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(data) + 1)
        end = start + generator.choice([0, 1, 1, 4, 40, len(data)])
        spots = [match.span() for match in re.finditer(rb'(?<==")[^"]*|<[^<>]*/>|<(\w+)[^<>]*>[^<>]*</\1>', data)]
        if spots and generator.random() < 0.7:  # markup that stays well-formed gets past the parser
            start, end = generator.choice(spots)
        patch = generator.choice([generator.choice(SPLINTERS), b"", data[start:end] * 2, b"-1"])
        data = data[:start] + patch + data[end:]
    return data


def sample(name, samples):
    packed = io.BytesIO()
    if name == "a.zip":
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("b/a.txt", "old ship " * 9)
    elif name == "a.tar":
        with tarfile.open(fileobj=packed, mode="w") as archive:
            archive.add(samples / "mini.xml", "mini.xml")
        packed.truncate(3072)
    elif name == "a.gz":
        packed.write(gzip.compress(RECORDS["a.jsonl"], mtime=0))
    elif name in ("a.pdf", "a.png"):
        Image.new("L", (20, 20)).save(packed, name[2:])
    return packed.getvalue() or RECORDS.get(name) or (samples / name).read_bytes()


def mangle(document, generator):
    edges = sorted(generator.choices(range(len(document.contents) + 1), k=4))
    spans = [(start, min(end, start + 9)) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    afters = ["", "x", "x y", "-", "\n", "<\x01"]
    edits = (Edit(start, end, document.contents[start:end], generator.choice(afters)) for start, end in spans)
    return Correction(document, tuple(edits))


@pytest.mark.parametrize(
    "name",
    [
        *RECORDS,
        *("alto.xml", "hocr.html", "page.xml", "mini.xml", "abbyy.xml", "tesseract.tsv"),
        *("a.zip", "a.tar", "a.gz", "a.pdf", "a.png"),
    ],
)
def test_damaged_documents(samples, save, tmp_path, monkeypatch, name):
    monkeypatch.setattr(shutil, "which", lambda _: None)  # no Tesseract, for speed
    monkeypatch.setattr("os.fsync", lambda _: None)
    original = sample(name, samples)
    for seed in SEEDS:
        generator = random.Random(seed)
        options = ReadOptions(unit=generator.choice(["file", "page", "folder", "line"]), skip_bad=seed % 4 == 0)
        collection = Collection(save(f"in/{name}", damage(original, generator)), options)
        try:
            documents = list(collection)
        except OcrdexError as error:
            assert name in str(error), seed
            continue
        for document in documents:
            assert all(0 <= word.start < word.end <= len(document.contents) for word in document.words), seed
            assert all(word.page < len(document.pages) for word in document.words), seed
        if options.skipped:
            continue
        corrections = [mangle(document, generator) for document in documents]
        written = write_documents(corrections, tmp_path / "out", collection, overwrite=True, alternatives=seed % 3 == 0)
        assert written == len(documents), seed


@pytest.mark.parametrize(
    ("reader", "original"),
    [
        (read_topics, b'<top>\n<num> Number: 1\n<title> old ship\n</top>\n<topic number="2"><query>a</query></topic>'),
        (read_topics, b"id\ttitle\n1\told ship\n2\tboat\n"),
        (read_topics, RECORDS["a.jsonl"]),
        (read_qrels, b"qid,docno,label\n1,a,1\n2,b,0\n"),
        (read_qrels, b"1 0 a 1\n2 0 b 0\n"),
        (read_run, b"1 Q0 a 1 2.5 run\n1 Q0 b 2 1.5 run\n"),
        (read_word_list, b"word,count\nship,2\n"),
    ],
)
def test_damaged_topics_qrels_runs_and_lists(save, reader, original):
    for seed in SEEDS:
        path = save("file", damage(original, random.Random(seed)))
        try:
            assert all(item[0] for item in reader(path)), seed
        except InputError as error:
            assert error.path == str(path), seed


def nested_zip(depth, content=b"ship"):
    for _ in range(depth):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("inner", content)
        content = packed.getvalue()
    return content


def huge_png():
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + struct.pack(">IIB", 50_000, 50_000, 8) + bytes(4)) + chunk(b"IDAT")


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.txt.gz", lambda: gzip.compress(b" " * 4_000_000), "300 times"),
        ("a.zip", lambda: nested_zip(1, b" " * 4_000_000), "300 times"),
        ("a.zip", lambda: nested_zip(1, gzip.compress(b" " * 4_000_000)), "300 times"),
        ("a.zip", lambda: nested_zip(4), "3 levels"),
        ("a.tar", lambda: tarfile.TarInfo("inner").tobuf() * 11 + bytes(1024), "10 members"),
        ("a.txt", lambda: b"ship\n" * 1_000_000, "read whole"),
        ("a.jsonl", lambda: b'{"id": "' + b"a" * 3_000_000, "line 1: this line is over"),
        ("a.jsonl", lambda: b'{"id": ' + b"[" * 100_000, "nested too deeply"),
        ("a.xml", lambda: b"<alto>" + b"<a>" * 300 + b"</a>" * 300 + b"</alto>", "256 levels"),
        ("a.hocr", lambda: b"<div class=ocr_page>" + b"<div>" * 300 + b"a" + b"</div>" * 301, "256"),
        ("a.png", huge_png, "pixels"),
    ],
)
def test_limits(save, monkeypatch, name, make, message):
    """Scaled down. The benchmark times the refusals at full size."""
    monkeypatch.setattr(limits, "UNPACKED_FREE_BYTES", 1000)
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 10)
    monkeypatch.setattr(limits, "FILE_BYTES", 4_500_000)
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 2_000_000)
    with pytest.raises(InputError, match=message):
        list(Collection(save(name, make())))
