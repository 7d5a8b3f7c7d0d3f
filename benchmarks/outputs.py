"""What safe outputs cost on many small files, what purging costs, and how soon a document too long to index is named.

python -m benchmarks.outputs
"""

import json
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import ocrdex.topics
from benchmarks.common import print_table
from ocrdex.formats.collection import Collection
from ocrdex.formats.writing.flushing import flush_file, flush_tree
from ocrdex.formats.writing.input_guard import InputGuard
from ocrdex.indexing.analysis import SCALE, Analysis
from ocrdex.indexing.fields import MOST_COUNTED, FieldMaker
from ocrdex.indexing.long_documents import without_too_long
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError

FILES, RUNS, COPIES = 5_000, 3, 400
DEMO = Path(ocrdex.topics.__file__).parent / "demo" / "clean.jsonl"


def small_files(root: Path) -> Path:
    for number in range(FILES):
        (folder := root / str(number // 100)).mkdir(parents=True, exist_ok=True)
        (folder / f"{number}.txt").write_text("word " * 400)
    return root


def flush_singly(root: Path) -> None:
    for path in root.rglob("*"):
        flush_file(path)


def costs() -> None:
    steps: dict[str, Callable[[Path], None]] = {
        "checking them as inputs against an output": lambda root: InputGuard(root.with_name("out")).check([root]),
        "flushing them as an output": flush_tree,
        "flushing each by itself, for comparison": flush_singly,
    }
    seconds: dict[str, list[float]] = {name: [] for name in steps}
    for _ in range(RUNS):
        for name, step in steps.items():
            with tempfile.TemporaryDirectory() as folder:
                os.sync()
                root, start = small_files(Path(folder, "files")), time.perf_counter()
                step(root)
                seconds[name].append(time.perf_counter() - start)
    print_table([f"{FILES:,} files of 2 kB", "seconds"], [[name, statistics.median(seconds[name])] for name in steps])


def longest_document() -> None:
    """For the demo's English, repeated, under the default terms."""
    text, analysis = (
        "\n".join(one.contents for one in Collection(DEMO)) + "\n",
        Analysis.choose("en", "expand", None),
    )
    counts = FieldMaker(analysis).counts(Correction(Document("", text)), analysis.counted_kinds)
    times = MOST_COUNTED / SCALE / max(sum(kind.values()) for kind in counts.values())
    errors: list[InputError] = []
    too_long, start = Document("huge", text * int(times + 2)), time.process_time()
    assert not list(without_too_long([too_long], analysis, errors.append))
    row = [times * len(text) / 1e6, times * len(text.split()) / 1e6, time.process_time() - start]
    print_table(["million characters", "million words", "CPU seconds to refuse a longer one"], [row], digits=1)


def purging() -> None:
    """The demo's documents, repeated under new ids."""
    texts = [one.contents for one in Collection(DEMO)] * COPIES
    with tempfile.TemporaryDirectory() as folder:
        source, index = Path(folder, "all.jsonl"), Path(folder, "index")
        source.write_text("".join(json.dumps({"id": str(n), "contents": text}) + "\n" for n, text in enumerate(texts)))
        start = time.process_time()
        size = ocrdex.index(source, index, repair="none", lang="en", workers=1).size
        built = time.process_time()
        ocrdex.delete(index, "0")
        row = [sum(len(text.split()) for text in texts) / 1e6, size / 1e6, built - start, time.process_time() - built]
    print_table(["million words", "index MB", "CPU seconds to build", "to delete one document"], [row], digits=1)


if __name__ == "__main__":
    costs()
    purging()
    longest_document()
