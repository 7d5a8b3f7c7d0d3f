"""The readers: their speed, their guess of a code page, and how quickly they refuse input past a limit.

python -m benchmarks.formats
"""

import gzip
import io
import itertools
import json
import logging
import random
import struct
import subprocess
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.common import collection_file, data, pair_file, print_table, read_texts, timed
from ocrdex.formats import limits
from ocrdex.formats.plain import read_text
from ocrdex.text.errors import InputError

MEGABYTE = limits.MEGABYTE
Measured = tuple[int, float, int, str | None]  # words, CPU seconds, peak megabytes, and any refusal
# A process for each measurement, so that its peak memory is its own. Needs Linux.
READ = """
import json, sys, time
from ocrdex.formats.collection import Collection
from ocrdex.text.errors import InputError
start, words, refusal = time.process_time(), 0, None
try:
    for _ in range(int(sys.argv[2])):
        words += sum(len(d.words) or d.contents.count(" ") + 1 for d in Collection(sys.argv[1]))
except InputError as error:
    refusal = error.problem
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024  # getrusage counts the parent's
print(json.dumps([words, time.process_time() - start, round(peak), refusal]))
"""


def read(path: Path, times: int = 1, program: str = READ) -> Measured:
    result = subprocess.run([sys.executable, "-P", "-c", program, path, str(times)], capture_output=True, check=True)
    words, seconds, peak, refusal = json.loads(result.stdout)
    return words, seconds, peak, refusal


def speed(folder: Path) -> None:
    texts = list(read_texts(collection_file("cranfield", "ocr-21")).values())
    rows = []
    for millions in 2, 20:
        path, words = folder / f"{millions}.jsonl", 0
        with path.open("w", encoding="utf-8") as stream:
            for number, text in enumerate(itertools.cycle(texts)):
                stream.write(json.dumps({"id": number, "contents": text}, ensure_ascii=False) + "\n")
                if (words := words + text.count(" ") + 1) >= millions * 1_000_000:
                    break
        rows.append((f"JSON Lines, {millions} million words", *read(path)))
    for label, name in (
        ("ALTO", "solr-ocrhighlighting/bnl_lunion_1865-04-15.xml"),
        ("hOCR", "solr-ocrhighlighting/multicolumn.hocr"),
        ("PAGE", "dinglehopper/unused-larex-indexed-textequiv-jkamlah/OCR-D-OCR-TESS_0008.xml"),
    ):
        rows.append((label, *read(data("formats", "ocr", name), times=20)))
    table = [(label, f"{words / seconds:,.0f}", peak) for label, words, seconds, peak, _ in rows]
    print_table(["input", "words a CPU second", "peak MB"], table, "Reading")


def code_pages(folder: Path) -> None:
    rows, path = [], folder / "passage.txt"
    for name, part, encoding in (
        ("ar-zad", "test.ocr", "cp1256"),
        ("ar-openiti", "test.ocr", "cp1256"),
        ("hr-news", "test.ocr", "cp1250"),
        ("fr-newspapers", "train.ocr", "cp1252"),
        ("de-newspapers", "train.ocr", "cp1252"),
    ):
        words, generator = " ".join(read_texts(pair_file(name, part)).values()).split(), random.Random(1)
        row = [f"{name}, {encoding}"]
        for length in 10, 50:
            outcomes: Counter[str] = Counter()
            while outcomes.total() < 100:
                start = generator.randrange(len(words) - length)
                passage = " ".join(words[start : start + length]).encode(encoding, "ignore")
                if not passage.isascii():
                    path.write_bytes(passage)
                    outcomes[_outcome(path, encoding)] += 1
            row.append(" / ".join(str(outcomes[outcome]) for outcome in ("right", "asked", "wrong")))
        rows.append(row)
    print_table(["text", "10 words", "50 words"], rows, "Code pages of 100 passages: right / asked / wrong")


def _outcome(path: Path, encoding: str) -> str:
    try:
        return "right" if read_text(path) == read_text(path, encoding) else "wrong"
    except InputError:
        return "asked"


def _zipped(content: bytes, depth: int = 1) -> bytes:
    for _ in range(depth):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("inner", content)
        content = packed.getvalue()
    return content


def _many_members(path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(limits.ARCHIVE_MEMBERS + 1):
            archive.writestr(str(number), b"")


def _many_tar_members(path: Path) -> None:
    path.write_bytes(tarfile.TarInfo("inner").tobuf() * (limits.ARCHIVE_MEMBERS + 1) + bytes(1024))


def _tar_bomb(path: Path) -> None:
    info = tarfile.TarInfo("inner")
    info.size = 1024 * MEGABYTE
    path.write_bytes(gzip.compress(info.tobuf()) + gzip.compress(b" " * 64 * MEGABYTE) * 16)


def _large_file(path: Path) -> None:
    with path.open("wb") as stream:
        stream.write(b"ship\n" * 100_000)
        stream.truncate(limits.FILE_BYTES + 1)


def _large_image(path: Path) -> None:
    chunks = (b"IHDR" + struct.pack(">IIB", 50_000, 50_000, 8) + bytes(4), b"IDAT")
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def refusals(folder: Path) -> None:
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    cases: dict[str, Callable[[Path], object]] = {
        "file size": _large_file,
        "line length": lambda path: path.write_bytes(b'{"id": "' + b"a" * (limits.LINE_CHARACTERS + 1)),
        "unpacked size, gzip": lambda path: path.write_bytes(gzip.compress(b" " * 64 * MEGABYTE) * 16),
        "unpacked size, tar.gz": _tar_bomb,
        "unpacked size, zip": lambda path: path.write_bytes(_zipped(b" " * 200 * MEGABYTE)),
        "archive nesting": lambda path: path.write_bytes(_zipped(b"ship", limits.ARCHIVE_DEPTH + 1)),
        "members, zip": _many_members,
        "members, tar": _many_tar_members,
        "XML nesting": lambda path: path.write_bytes(b"<alto>" + b"<a>" * 1_000_000),
        "XML text": lambda path: path.write_bytes(b"<alto>" + b"a" * 11 * MEGABYTE + b"</alto>"),
        "XML entities": lambda path: path.write_text(f'<!DOCTYPE alto [<!ENTITY e0 "a">{laughs}]><alto>&e9;</alto>'),
        "JSON nesting": lambda path: path.write_bytes(b'{"id": ' + b"[" * 1_000_000),
        "image size": _large_image,
    }
    print_refusals(cases, folder / "input", read)


def print_refusals(cases: dict[str, Callable[[Path], Any]], path: Path, measure: Callable[[Path], Measured]) -> None:
    rows = []
    for label, make in cases.items():
        make(path)
        with timed() as timing:
            _, seconds, peak, refusal = measure(path)
        rows.append((label, seconds, timing.seconds, peak, (refusal or "NOT REFUSED")[:60]))
    print_table(["past the limit on", "CPU seconds", "seconds with start-up", "peak MB", "message"], rows, "Refusals")


def main() -> None:
    logging.getLogger("ocrdex").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as name:
        for measure in speed, refusals, code_pages:
            measure(Path(name))


if __name__ == "__main__":
    main()
