import itertools
from pathlib import Path

import pytest

from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.output import write_documents
from ocrdex.text.edits import Correction, Edit


@pytest.fixture(scope="session")
def samples():
    """One model-written page, in each OCR format."""
    return Path(__file__).parent / "samples"


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def texts():
    """The text of each document of some inputs, by id."""
    return lambda *inputs, **options: {d.id: d.contents for d in Collection(inputs, ReadOptions(**options))}


@pytest.fixture
def write_back(tmp_path_factory):
    """Mirror an input with each of some strings replaced where it first occurs in a document, and give the folder."""
    folders = (tmp_path_factory.mktemp("mirror") / "out" for _ in itertools.count())

    def run(path, replacements, readings=(), alternatives=False, **options):
        def correct(document):
            found = ((document.contents.find(before), before, after) for before, after in replacements.items())
            edits = sorted(Edit(at, at + len(before), before, after, 0.8) for at, before, after in found if at >= 0)
            return Correction(document, tuple(edits), tuple(readings))

        collection, out = Collection(path, ReadOptions(**options)), next(folders)
        write_documents(map(correct, collection), out, collection, alternatives=alternatives)
        return out

    return run
