"""Install the last commit outside the checkout, from the wheel and from a git URL, and time `ocrdex demo` there.

python -m benchmarks.install python3.11 python3.12 python3.13

No Java and no compiler is on the path. Each install starts with nothing compiled by Numba. Needs a package index.
"""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import ROOT, print_table, timed


def run(*command: str | Path, cwd: Path, path: Path | None = None) -> str:
    environment = {k: v for k, v in os.environ.items() if k not in ("JAVA_HOME", "PYTHONPATH", "NUMBA_CACHE_DIR")}
    if path:
        environment |= {"PATH": str(path), "OCRDEX_CACHE": str(cwd / "cache")}
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{result.stdout}{result.stderr}")
    return result.stdout.strip()


def time_demo(tools: Path, folder: Path) -> str:
    """Seconds on the clock and, in brackets, of CPU."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with timed() as timing:
        printed = run(tools / "ocrdex", "demo", cwd=folder, path=tools)
    if "MAP" not in printed:
        sys.exit(f"The demo printed no table:\n{printed}")
    return f"{timing.seconds:.0f} ({sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before:.0f})"


def main() -> None:
    rows = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        clone, elsewhere = folder / "clone", folder / "elsewhere"
        elsewhere.mkdir()
        run("git", "clone", ROOT, clone, cwd=folder)
        run(sys.executable, "-P", "-m", "build", "--no-isolation", cwd=clone)
        (wheel,) = clone.glob("dist/*.whl")
        for python in sys.argv[1:] or [sys.executable]:
            run(python, "-m", "venv", "--clear", folder / "venv", cwd=folder)
            tools = folder / "venv" / "bin"
            (tools / "git").symlink_to(shutil.which("git") or "git")
            install = (tools / "pip", "install", "--no-deps", "--prefer-binary")
            run(*install, "-r", clone / "requirements" / "run.txt", cwd=elsewhere, path=tools)
            row = [run(tools / "python", "--version", cwd=elsewhere)]
            for source in (wheel, f"git+{clone.as_uri()}"):
                for installed in folder.glob("venv/lib/*/site-packages/ocrdex*"):
                    shutil.rmtree(installed)  # pip would leave Numba's cache behind
                shutil.rmtree(elsewhere / "cache", ignore_errors=True)
                run(*install, source, cwd=elsewhere, path=tools)
                row.append(time_demo(tools, elsewhere))
            rows.append([*row, time_demo(tools, elsewhere)])
            print(*rows[-1], sep="; ", file=sys.stderr)
    print_table(["Python", "first run, from the wheel", "first run, from a git URL", "later runs"], rows)


if __name__ == "__main__":
    main()
