"""Readings that one round of self-training found, and the next only rescores."""

from importlib.resources import files

import numpy as np
import pytest

from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.candidates.span_search import Searched
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.learning.adaptation import language_model_of
from ocrdex.correction.lexicon.lexicon import count_spellings
from ocrdex.correction.model import Model
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language

ENGLISH = get_language("en")
OCR, CLEAN = (list(Collection(files("ocrdex.topics") / "demo" / f"{name}.jsonl")) for name in ("ocr", "clean"))
MARKED = Document(
    "", '(tbe) !ifeboat hospita! severa! ofthe pri- soner ha!l \'wel! "rnan" po- x lice Zorblattiue bound.ary'
)


@pytest.fixture(scope="module")
def generator():
    """For a channel, what an earlier search found."""
    lexicon = Model.untrained(ENGLISH).lexicon(count_spellings(page.contents for page in OCR))
    model = language_model_of(Model.untrained(ENGLISH), lexicon)

    def make(pages, earlier=None):
        channel = Channel.learn([(a.contents, b.contents) for a, b in zip(OCR[:pages], CLEAN, strict=False)], ENGLISH)
        return CandidateGenerator(lexicon, channel, model, Settings(), earlier)

    return make


def readings(generator):
    arcs = generator.lattice(Batch([*OCR[60:70], MARKED], generator.lexicon))
    columns = (arcs[field].tolist() for field in ("first", "last", "kind", "lead", "trail"))
    keys = zip(generator.lexicon.alphabet.decode_all(arcs["text"]), *columns, strict=True)
    return dict(zip(keys, np.column_stack([arcs["cost"], arcs["prior"]]).tolist(), strict=True))


def searched_by(generator):
    generator.search.record = []
    return readings(generator), generator.search.record


@pytest.mark.parametrize("first_pages", [50, 5], ids=["the same channel", "a relearned one"])
def test_rescored_readings_cost_what_a_new_search_finds(generator, first_pages):
    earlier = searched_by(generator(first_pages))[1]
    (fresh, searches), (rescored, again) = (
        searched_by(generator(50)),
        searched_by(generator(50, Searched.joined(earlier))),
    )
    assert sum(len(part.starts) for part in again) < sum(len(part.starts) for part in searches) / 3
    shared = [key for key in fresh if key in rescored and key[0]]
    assert len(shared) > 0.6 * sum(bool(key[0]) for key in fresh) > 500
    assert any(" " in key[0] for key in shared)
    if first_pages == 50:
        assert fresh.keys() == rescored.keys()
        assert any(key[4] for key in shared) and any(key[5] for key in shared)  # marks that were letters
    gaps = np.array([np.subtract(fresh[key], rescored[key]) for key in shared])
    assert np.abs(gaps[:, 1]).max() < 1e-3
    # A beam may miss the cheapest alignment, which rescoring never does.
    assert gaps[:, 0].min() > -1e-3
    assert (gaps[:, 0] < 1e-3).mean() > 0.97


def test_it_does_not_matter_who_searched_what(generator):
    parts = searched_by(generator(5))[1]
    assert readings(generator(50, Searched.joined(parts))) == readings(generator(50, Searched.joined(parts[::-1] * 2)))
