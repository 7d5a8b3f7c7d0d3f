"""`ocrdex --help` beside `python -c "import numpy"`, taking turns.

python -m benchmarks.startup
"""

import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks.common import print_table, timed

RUNS = 21


def main() -> None:
    program = str(Path(sys.executable).with_name("ocrdex"))
    commands = {
        'python -c "import numpy"': [sys.executable, "-c", "import numpy"],
        "ocrdex --help": [program, "--help"],
        "ocrdex index --help": [program, "index", "--help"],
    }
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(RUNS):
        for name, command in commands.items():
            with timed() as timing:
                subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            seconds[name].append(timing.seconds)
    medians = [statistics.median(times) for times in seconds.values()]
    rows = [[f"`{name}`", round(1000 * time), time / medians[0]] for name, time in zip(commands, medians, strict=True)]
    print_table(["command", "median ms", "ratio"], rows)


if __name__ == "__main__":
    main()
