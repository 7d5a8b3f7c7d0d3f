import random

import numpy as np
import pytest

from ocrdex import CorrectOptions
from ocrdex.correction.fast.chunks import CHUNK, Chunks
from ocrdex.correction.fast.corrector import prepare_fast
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.settings import Settings
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language
from ocrdex.text.tokens import tokenize

TEXT = "Tbe prisouer was takcn to the po-\nlice statiou, bound.ary and sta- tion."


@pytest.fixture(scope="module")
def table():
    settings = Settings.from_options(CorrectOptions(fast=True))
    return prepare_fast([Document("", TEXT)], None, get_language("en"), settings).table


@pytest.mark.parametrize("seed", range(5))
def test_chunks_joined_have_the_tokens_of_the_text(table, seed):
    rng = random.Random(seed)
    pieces = [*TEXT.split(), *" " * 12, *"\n\r\t-¬⸗\u00ad'.,\0\u0301", "-\n", "- \n ", "¬ "]
    texts = ["".join(rng.choices(pieces, k=rng.randint(0, 60))) for _ in range(40)]
    tokens = table.lattice(texts, only_doubts=False)[0]
    for page, text in enumerate(texts):
        assert list(zip(*tokens.offsets(page), strict=True)) == [token[:2] for token in tokenize(text)]


def test_posteriors_without_context_equal_those_of_all_paths(table):
    reader = table.generator
    chunks = Chunks(["po-lice", "sta- tiou", "takcn"], reader, frozenset())
    arcs, posteriors = chunks.read(reader)
    weights = np.exp(-arcs["cost"].astype(float) - reader.settings.model_weight * arcs["prior"])

    def paths(node):
        if node == len(chunks.batch):
            return [[]]
        return [[arc, *rest] for arc in np.flatnonzero(arcs["first"] == node) for rest in paths(arcs["last"][arc])]

    sums = np.zeros(len(arcs))
    for path in paths(0):
        sums[path] += weights[path].prod()
    assert (arcs["last"] - arcs["first"])[arcs["kind"] != KEEP].max() == 2
    assert posteriors == pytest.approx(sums / sums[0], abs=0.02)  # the rest was pruned


def test_a_run_of_stops_is_tried_once_and_not_from_each_of_them():
    assert CHUNK.split("." * 300_000 + " word,") == ["." * 300_000 + " ", "word", ","]  # minutes, if quadratic
