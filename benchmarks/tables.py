"""Parquet and xlsx: how time and memory grow with a file's length, and how quickly input past a limit is refused.

python -m benchmarks.tables
"""

import io
import json
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.common import print_table
from ocrdex.formats.limits import MEGABYTE
from ocrdex.formats.tables import parquet_file, xlsx

ROWS = 20_000
WORDS = 150  # in a row
# A process for each measurement, so that its peak memory is its own. Every document gets one edit. Needs Linux.
RUN = """
import json, logging, sys, time
import pyarrow.compute, pyarrow.parquet
from ocrdex.formats.collection import Collection
from ocrdex.formats.output import write_documents
from ocrdex.text.edits import Correction, Edit
from ocrdex.text.errors import InputError
logging.disable()
start, refusal, collection = time.process_time(), None, Collection(sys.argv[1])
try:
    corrections = (Correction(one, (Edit(0, 0, "", "x"),)) for one in collection)
    write_documents(corrections, sys.argv[2], collection, overwrite=True) if sys.argv[2] else sum(1 for _ in collection)
except InputError as error:
    refusal = error.problem
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(json.dumps([time.process_time() - start, round(peak), refusal]))
"""


def run(path: Path, out: Path | None = None) -> tuple[float, int, str | None]:
    """CPU seconds less start-up, peak megabytes, and the refusal if there was one."""
    result = subprocess.run([sys.executable, "-P", "-c", RUN, path, out or ""], capture_output=True, check=True)
    seconds, peak, refusal = json.loads(result.stdout)
    return seconds, peak, refusal


def records(count: int) -> Iterator[dict[str, object]]:
    generator = random.Random(1)
    words = ["".join(generator.choices("etaoinshrdlu", k=generator.randint(2, 9))) for _ in range(20_000)]
    for number in range(count):
        yield {"id": number, "text": " ".join(generator.choices(words, k=WORDS)), "year": 1800 + number % 100}


def write_workbook(path: Path, count: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["id", "text", "year"])
    for record in records(count):
        sheet.append(list(record.values()))
    book.save(path)


def growth(folder: Path) -> None:
    for count in ROWS, 10 * ROWS:
        table = pa.Table.from_pylist(list(records(count)))
        pq.write_table(table, folder / f"{count}.parquet", row_group_size=count)
        pq.write_table(table, folder / f"{count}.groups.parquet", row_group_size=1000)
        with open(folder / f"{count}.jsonl", "w") as stream:
            stream.writelines(json.dumps(record) + "\n" for record in records(count))
    rows = []
    for label, suffix, out in (
        ("read Parquet, groups of 1,000 rows", "groups.parquet", None),
        ("read Parquet, one row group", "parquet", None),
        ("Parquet to Parquet, one row group", "parquet", folder / "mirror"),
        ("JSON Lines to Parquet", "jsonl", folder / "out.parquet"),
    ):
        # The short file runs ten times around each run of the long one, so that both meet the same load.
        counts = [*[ROWS] * 5, 10 * ROWS, *[ROWS] * 5] * 2
        runs = [(count, *run(folder / f"{count}.{suffix}", out)[:2]) for count in counts]
        short, long = (
            (mean(one[1] for one in runs if one[0] == count), max(one[2] for one in runs if one[0] == count))
            for count in (ROWS, 10 * ROWS)
        )
        rows.append((label, short[0], long[0], long[0] / short[0], short[1], long[1], long[1] / short[1]))
    header = ["job", "CPU seconds", "ten times as long", "ratio", "peak MB", "ten times as long", "ratio"]
    print_table(header, rows, f"{ROWS:,} rows of {WORDS} words; means of 20 and of 2 runs")
    write_workbook(folder / "a.xlsx", ROWS)
    print_table(["job", "CPU seconds", "peak MB"], [("read xlsx", *run(folder / "a.xlsx")[:2])])


def _parquet(compression: str = "zstd", **columns: object) -> Callable[[Path], None]:
    return lambda path: pq.write_table(pa.table({"id": ["a"], "text": ["x"]} | columns), path, compression=compression)


def _long_footer(path: Path) -> None:
    table = pa.table({"id": ["a"], "text": ["x"]}, metadata={"note": "a" * parquet_file.FOOTER_BYTES})
    pq.write_table(table, path)


def _long_list(path: Path) -> None:
    count = parquet_file.ROW_BYTES // 10
    _parquet(list=pa.ListArray.from_arrays([0, count], pa.repeat(0, count)))(path)


def _workbook(part: str, text: str, megabytes: int) -> Callable[[Path], None]:
    """With a part that repeats `text`, and with enough noise beside it to pass the limit on unpacked size."""

    def write(path: Path) -> None:
        write_workbook(path, 1)
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old:
            parts = {name: old.read(name) for name in old.namelist() if name != part}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
            for name, content in (parts | {"noise": random.Random(1).randbytes(2 * MEGABYTE)}).items():
                if part.endswith("sharedStrings.xml"):  # openpyxl may write none, so the first cell asks for them
                    content = content.replace(b't="inlineStr"><is><t>id</t></is>', b't="s"><v>0</v>')
                    content = content.replace(
                        b'styles" Target="styles.xml', b'sharedStrings" Target="sharedStrings.xml'
                    )
                new.writestr(name, content)
            with new.open(part, "w") as stream:
                stream.write(b"<worksheet><row><c><v>")
                for _ in range(megabytes):
                    stream.write(text.encode() * (MEGABYTE // len(text)))

    return write


def refusals(folder: Path) -> None:
    sheet, deep = "xl/worksheets/sheet1.xml", parquet_file.DEEPEST + 1
    cases: dict[str, Callable[[Path], None]] = {
        "Parquet, unpacked size": lambda path: _parquet(text=[" " * 100 * MEGABYTE])(path),
        "Parquet, row": _long_list,
        "Parquet, footer": _long_footer,
        "Parquet, columns": _parquet(**{f"c{number}": [1] for number in range(parquet_file.COLUMNS)}),
        "Parquet, nesting": _parquet(deep=[json.loads("[" * deep + "1" + "]" * deep)]),
        "xlsx, shared strings": _workbook("xl/sharedStrings.xml", "a", xlsx.SHARED_STRING_BYTES // MEGABYTE),
        "xlsx, styles": _workbook("xl/styles.xml", "a", xlsx.OTHER_PART_BYTES // MEGABYTE),
        "xlsx, row": _workbook(sheet, "a", 200),
        "xlsx, columns": _workbook(sheet, "1</v></c><c><v>", 10),
        "xlsx, nesting": _workbook(sheet, "<a>", 10),
    }
    rows = []
    for label, make in cases.items():
        make(folder / "input")
        seconds, peak, refusal = run(folder / "input")
        if "limit" not in (refusal or ""):
            sys.exit(f"{label}: not refused for a limit ({refusal})")
        rows.append((label, seconds, peak, str(refusal)[:70]))
    print_table(["past the limit on", "CPU seconds", "peak MB", "message"], rows, "Refusals")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        growth(Path(name))
        refusals(Path(name))


if __name__ == "__main__":
    main()
