import os
from pathlib import Path

import pytest


@pytest.fixture
def fill():
    """Write files, given by their paths from `root`."""

    def fill(root, files):
        for name, text in files.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_text(text)
        return Path(root)

    return fill


@pytest.fixture
def files_in():
    """The text of every file under `root`, hidden ones too."""

    def files_in(root):
        paths = (Path(folder, name) for folder, _, names in os.walk(root) for name in names)
        return {str(path.relative_to(root)): path.read_text("latin-1") for path in paths}

    return files_in
