import itertools
import json
import random

import pytest

from ocrdex.api.search import Index
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.indexing.jvm import calling, java
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction

WORDS = ["boundary", "layer", "pressure", "transition", "heat", "shock", "wave", "model", "wing", "flutter",
         "cylinder", "velocity", "beat", "supersonic"]  # fmt: skip
MISREADINGS = {"e": "c", "l": "t", "m": "rn", "u": "n", "i": "l"}


@pytest.fixture
def build(tmp_path):
    """Index texts by id, or corrections, and open the index."""
    numbers, opened = itertools.count(), []

    def build(documents, repair="none", terms="stem", language="en"):
        if isinstance(documents, dict):
            documents = [Correction(Document(*item)) for item in documents.items()]
        path = tmp_path / f"index-{next(numbers)}"
        index_corrections(documents, path, Analysis.choose(language, repair, terms))
        opened.append(Index(path))
        return opened[-1]

    yield build
    for index in opened:
        index.close()


@pytest.fixture(scope="session")
def noisy_texts():
    """300 short documents in which an engine misreads five letters. Lucene stores lengths under 40 exactly."""
    rng = random.Random(1)

    def misread(word):
        return "".join(MISREADINGS[c] if c in MISREADINGS and rng.random() < 0.04 else c for c in word)

    return {
        f"d{number}": " ".join(map(misread, rng.choices(rng.sample(WORDS, 4), k=rng.randint(3, 20))))
        for number in range(300)
    }


@pytest.fixture(scope="session")
def jsonl():
    def write(path, texts):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(json.dumps({"id": key, "contents": text}) + "\n" for key, text in texts.items()))
        return path

    return write


@pytest.fixture(scope="session")
def anserini():
    """Run the main method of one of Anserini's own classes."""

    def run(name, *arguments):
        with calling(name):
            java(f"io.anserini.{name}").main([str(argument) for argument in arguments])

    return run
