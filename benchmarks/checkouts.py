"""Copies of ocrdex at a commit, or as it stands in the working tree, that run side by side in one environment."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.common import CACHE, ROOT, code_version, package_folders

LAST_RELEASE = "d75aaee"


class Checkout(NamedTuple):
    """`folder` holds the package under `site/`, and whatever was cached for this version of the code."""

    name: str
    folder: Path

    @classmethod
    def of_working_tree(cls) -> "Checkout":
        return cls("now", _installed(ROOT))

    @classmethod
    def of_commit(cls, commit: str) -> "Checkout":
        archive = subprocess.run(["git", "-C", ROOT, "archive", "--end-of-options", commit], capture_output=True)
        if archive.returncode:
            sys.exit(f"Cannot read the commit {commit}: {archive.stderr.decode().strip()}")
        with TemporaryDirectory() as tree, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(tree, filter="data")
            return cls(commit, _installed(Path(tree)))

    @property
    def environment(self) -> dict[str, str]:
        return {**os.environ, "PYTHONPATH": str(self.folder / "site")}

    def python(self, *arguments: object) -> str:
        """Run Python with this version as `ocrdex`, and return what it prints."""
        command = [sys.executable, "-P", *map(str, arguments)]
        result = subprocess.run(command, env=self.environment, capture_output=True, encoding="utf-8")
        if result.returncode:
            sys.exit(f"{self.name}: {' '.join(command)} failed.\n{result.stderr}")
        return result.stdout

    def ocrdex(self, *arguments: object) -> str:
        return self.python("-m", "ocrdex", *arguments)


def _installed(tree: Path) -> Path:
    """A copy, so that the tree can be edited while a benchmark runs."""
    folder = CACHE / code_version(tree)
    if not (folder / "site").exists():
        partial = folder / "site.partial"
        shutil.rmtree(partial, ignore_errors=True)
        for package, source in sorted(package_folders(tree).items()):
            shutil.copytree(source, partial.joinpath(*package.split(".")), ignore=shutil.ignore_patterns("__pycache__"))
        partial.rename(folder / "site")
        compileall.compile_dir(folder / "site", quiet=1)
    return folder
