"""How CPU time and peak memory grow with the input.

python -m benchmarks.scale.growth [--words N] [--times 10] [--verbs correct index train] [--workers N] [--one-line]
"""

import json
import tempfile
from pathlib import Path

from benchmarks.common import print_table
from benchmarks.scale.inputs import corrector_options, garbled, parser
from benchmarks.scale.running import run


def as_one_line(collection: Path, path: Path) -> Path:
    with collection.open(encoding="utf-8") as lines, path.open("w", encoding="utf-8") as out:
        out.writelines(" ".join(json.loads(line)["contents"].split()) + " " for line in lines)
    return path


def main() -> None:
    options = parser(__doc__, 20_000_000)
    options.add_argument("--times", type=int, default=10, help="how many times larger that is than the smaller input")
    options.add_argument("--verbs", nargs="+", choices=["correct", "index", "train"], default=["correct", "index"])
    options.add_argument("--workers", type=int, default=2)
    options.add_argument("--one-line", action="store_true", help="give the text as one document of one line")
    arguments = options.parse_args()
    settings = [*corrector_options(arguments), "--workers", arguments.workers]
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "correct": ["-o", Path(folder, "out.jsonl"), *settings],
            "index": ["-o", Path(folder, "index"), "--overwrite", *settings],
            "train": ["-o", Path(folder, "model"), "--overwrite", "--lang", "en"],
        }
        sizes = arguments.words // arguments.times, arguments.words
        run("correct", garbled(2000), *commands["correct"])  # Numba compiles once, and not on the clock
        for verb in arguments.verbs:
            rows, costs = [], []
            for words in sizes:
                source = as_one_line(garbled(words), Path(folder, "line.txt")) if arguments.one_line else garbled(words)
                costs.append(cost := run(verb, *["--text"] * (verb == "train"), source, *commands[verb]))
                rows.append([f"{words:,}", cost.cpu_seconds, round(cost.megabytes)])
            small, large = costs
            rows.append(["ratio", large.cpu_seconds / small.cpu_seconds, large.megabytes / small.megabytes])
            print_table(["words", "CPU seconds", "peak MB"], rows, verb)
            hours = 1e9 * (large.cpu_seconds - small.cpu_seconds) / (sizes[1] - sizes[0]) / 3600
            print(f"At the rate between the two, a billion words take {hours:.1f} CPU hours.\n", flush=True)


if __name__ == "__main__":
    main()
