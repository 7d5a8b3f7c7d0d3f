"""Finished work, kept under a fingerprint of all that went into it, so that nothing is made twice or reused stale."""

import gzip
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import ocrdex.eval
from ocrdex.formats.atomic import atomic_folder
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading

_FACTS = "facts.json"


class CachedWork(NamedTuple):
    """A folder of finished work, and what was measured in making it."""

    folder: Path
    facts: dict[str, Any]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.made: list[Path] = []
        self._digests: dict[Path, str] = {}

    def entry(self, kind: str, ingredients: object, make: Callable[[Path], dict[str, Any]]) -> CachedWork:
        """The work that `ingredients` describe. If it is not here whole, `make` fills a folder and gives its facts."""
        folder = self.folder / kind / fingerprint(ingredients)
        try:
            stored = json.loads((folder / _FACTS).read_text(encoding="utf-8"))
            if all((folder / name).stat().st_size == size for name, size in stored["sizes"].items()):
                return CachedWork(folder, stored["facts"])
        except (OSError, ValueError, KeyError):
            pass  # absent, or damaged since it was made
        with atomic_folder(folder, overwrite=True) as partial:
            facts = make(partial)
            sizes = {str(path.relative_to(partial)): path.stat().st_size for path in _files(partial)}
            (partial / _FACTS).write_text(json.dumps({"facts": facts, "sizes": sizes}), encoding="utf-8")
        self.made.append(folder)
        return CachedWork(folder, facts)

    def digest(self, path: Path | None) -> str | None:
        """Of the names and contents of a file or folder. Times are ignored, since copying changes them."""
        if path is not None and path not in self._digests:
            self._digests[path] = _digest(path.parent if path.is_file() else path, _files(path))
        return None if path is None else self._digests[path]


def fingerprint(ingredients: object) -> str:
    return hashlib.sha256(json.dumps(ingredients, sort_keys=True).encode()).hexdigest()[:20]


@cache
def code_digest(*packages: str) -> str:
    """Of the source of these parts of ocrdex. A version number would miss a change in a checkout."""
    root = Path(ocrdex.eval.__file__).parent.parent
    return _digest(root, [path for package in packages for path in sorted((root / package).rglob("*.py"))])


def _files(path: Path) -> list[Path]:
    return [path] if path.is_file() else sorted(file for file in path.rglob("*") if file.is_file())


def _digest(root: Path, files: Iterable[Path]) -> str:
    digests = []
    for path in files:
        with path.open("rb") as file:
            digests.append((str(path.relative_to(root)), hashlib.file_digest(file, "sha256").hexdigest()))
    return fingerprint(digests)


def save_corrections(corrections: Iterable[Correction], path: Path) -> None:
    """Keep what an index needs of each correction."""
    with gzip.open(path, "wt", compresslevel=1, encoding="ascii") as stream:
        for correction in corrections:
            document = correction.document
            spans = correction.edits, correction.readings, correction.modern
            stream.write(json.dumps([document.id, document.contents, *spans]) + "\n")


def load_corrections(path: Path) -> Iterator[Correction]:
    with gzip.open(path, "rt", encoding="ascii") as stream:
        for doc_id, contents, edits, readings, modern in map(json.loads, stream):
            yield Correction(
                Document(doc_id, contents),
                tuple(Edit._make([*edit[:-1], tuple(map(tuple, edit[-1]))]) for edit in edits),
                tuple(map(Reading._make, readings)),
                modern=tuple(map(Reading._make, modern)),
            )
