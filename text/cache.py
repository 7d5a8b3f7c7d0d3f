"""Where ocrdex keeps what takes seconds to compute."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """A folder in the user's cache, or None if OCRDEX_CACHE is `off`."""
    chosen = os.environ.get("OCRDEX_CACHE") or Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ocrdex"
    )
    return None if chosen == "off" else Path(chosen, name)
