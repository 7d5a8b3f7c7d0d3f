"""Where ocrdex keeps what takes seconds to compute."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """A folder in the user's cache, or None if OCRDEX_CACHE is `off`."""
    chosen = os.environ.get("OCRDEX_CACHE") or Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ocrdex"
    )
    return None if chosen == "off" else Path(chosen, name)


def trim_cache(folder: Path, pattern: str, most_bytes: int) -> None:
    """Past `most_bytes`, the files that were used longest ago go."""
    total = 0
    for path in sorted(folder.glob(pattern), key=lambda path: -path.stat().st_mtime):
        if (total := total + path.stat().st_size) > most_bytes:
            path.unlink()
