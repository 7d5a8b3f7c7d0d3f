import json
import random
from pathlib import Path

import pytest

from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.learning.training import with_text
from ocrdex.correction.model import Model
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language

DEMO = Path(__file__).parents[3] / "topics" / "demo"


@pytest.fixture(scope="session")
def clean():
    lines = (DEMO / "clean.jsonl").read_text(encoding="utf-8").splitlines()
    return [Document(record["id"], record["contents"]) for record in map(json.loads, lines)]


@pytest.fixture(scope="session")
def model(clean):
    """Knows the demo's words but not their order. `und` has no word list to load, which keeps the tests quick."""
    words = " ".join(document.contents for document in clean).split()
    random.Random(0).shuffle(words)
    return with_text(Model.untrained(get_language("und")), [" ".join(words)])


@pytest.fixture(scope="session")
def spoil():
    def spoiled(documents, rate, seed):
        """Each character is replaced, lost or doubled with probability `rate`. Each seed has its own confusions."""
        chance = random.Random(seed)
        letters = "abcdefghijklmnopqrstuvwxyz"
        confusions = {letter: chance.choice(letters.replace(letter, "")) for letter in letters}

        def read(c):
            return chance.choice([confusions.get(c, c)] * 6 + ["", c + " ", c + "i"]) if chance.random() < rate else c

        return [Document(document.id, "".join(map(read, document.contents))) for document in documents]

    return spoiled


@pytest.fixture(scope="session")
def versions(clean, spoil):
    return [spoil(clean[:30], rate, seed) for seed, rate in enumerate((0.08, 0.03, 0.12))]


@pytest.fixture(scope="session")
def fuser(versions, model):
    return prepare_fusion(VersionSet(versions), model)


@pytest.fixture(scope="session")
def voter(versions, model):
    return prepare_fusion(VersionSet(versions), model, fusion=FusionSettings(correct=False))
