"""What an index says about itself. It is part of Lucene's commit, so it always matches the postings."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from ocrdex.indexing.analysis import FORMAT_VERSION, Analysis
from ocrdex.indexing.jvm import Java, calling, lucene, open_directory
from ocrdex.indexing.source import CorrectorChoice
from ocrdex.text.errors import InputError

COMMIT_KEY = "ocrdex"


@dataclass(frozen=True, slots=True)
class Manifest:
    analysis: Analysis
    corrector: CorrectorChoice = field(default_factory=CorrectorChoice)
    detects_languages: bool = False  # whether additions may bring new ones, since --lang did not fix them

    def dump(self) -> str:
        choices = {"corrector": self.corrector.to_json(), "detects_languages": self.detects_languages}
        return json.dumps({**choices, **self.analysis.to_json()})

    @classmethod
    def of_commit(cls, user_data: Java, path: Path) -> "Manifest | None":
        """None for an index that another program built."""
        if (text := user_data.get(COMMIT_KEY)) is None:
            return None
        stored = json.loads(text)
        if stored["format"] > FORMAT_VERSION:
            raise InputError(
                path,
                f"this index has format {stored['format']}, and this ocrdex reads up to {FORMAT_VERSION}. "
                "Upgrade ocrdex, or build the index again.",
            )
        corrector = CorrectorChoice.from_json(stored.get("corrector", {}))
        return cls(Analysis.from_json(stored), corrector, stored.get("detects_languages", False))


def is_index(path: Path) -> bool:
    return path.is_dir() and any(child.name.startswith("segments_") for child in path.iterdir())


def require_index(path: Path) -> None:
    if not path.exists():
        raise InputError(path, "no such index. Build one with `ocrdex index INPUT -o INDEX`.")
    if not is_index(path):
        raise InputError(path, "this is not an index. Give the folder that `ocrdex index -o` wrote.")


def read_own_manifest(path: Path) -> Manifest:
    """The manifest of an index that is to be changed."""
    require_index(path)
    with calling(path):
        directory = open_directory(path)
        try:
            manifest = Manifest.of_commit(lucene("index.SegmentInfos").readLatestCommit(directory).getUserData(), path)
        finally:
            directory.close()
    if manifest is None:
        raise InputError(path, "another program built this index, so ocrdex can search it but not change it.")
    return manifest
