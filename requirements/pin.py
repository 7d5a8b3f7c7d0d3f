"""Rewrite the pinned lists from pyproject.toml, for every Python and platform at once. Needs uv.

Pins that still fit are kept; pass --upgrade to take the newest releases.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

HERE = Path(__file__).parent
HEADER = "# Written by `make pin`. Complete but for Pyserini's own requirements: install with --no-deps.\n"
# Pinned by hand, since resolving Pyserini would bring in its neural packages. ocrdex uses only its jar and JVM set-up.
PYSERINI = [
    "pyserini==1.6.0 ; python_full_version < '3.12'",
    "pyserini==2.5.0 ; python_full_version >= '3.12'",
]


def resolve(requirements: list[str], target: Path, *options: str) -> list[str]:
    command = ["uv", "pip", "compile", "-", "--universal", "--python-version=3.11"]
    command += ["--no-header", "--no-annotate", "--quiet", f"--output-file={target}", *options, *sys.argv[1:]]
    subprocess.run(command, input="\n".join(requirements), text=True, check=True)
    return target.read_text().splitlines()


def main() -> None:
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())
    needed = [name for name in project["project"]["dependencies"] if not name.startswith("pyserini")]
    run = resolve(needed, HERE / "run.txt", "--only-binary=:all:")
    extras = project["project"]["optional-dependencies"]
    del extras["neural"]  # `make test` does without PyTorch, and neural.txt is pinned by hand
    tools = project["dependency-groups"]["dev"] + [name for extra in extras.values() for name in extra]
    dev = resolve(tools, HERE / "dev.txt", f"--constraint={HERE / 'run.txt'}")
    (HERE / "run.txt").write_text(HEADER + "\n".join(sorted(run + PYSERINI)) + "\n")
    (HERE / "dev.txt").write_text(HEADER + "".join(f"{line}\n" for line in dev if line not in run))


if __name__ == "__main__":
    main()
