import sys

import lightgbm
import numpy as np
import pytest

from ocrdex.correction.lattice.arcs import ARC, KEEP, KNOWN
from ocrdex.correction.scoring.classifier import NODE, Classifier, as_classifier, load_lightgbm
from ocrdex.correction.scoring.decision import choose_path
from ocrdex.text.errors import OcrdexError


def test_copied_trees_predict_as_lightgbm_does():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(2500, 3)).astype(np.float32)
    rows[:, 2] = rows[:, 2].round()  # so that thresholds fall beside zero too
    right = rows[:, 0] * rows[:, 1] + rows[:, 2] > rng.normal(size=2500) + 1
    booster = lightgbm.train(
        {"objective": "binary", "verbosity": -1, "num_threads": 1}, lightgbm.Dataset(rows, right), 20
    )
    found = as_classifier(booster.dump_model(), "abc").probabilities(dict(zip("cba", rows.T[::-1], strict=True)))
    assert found == pytest.approx(booster.predict(rows), abs=1e-5)


def test_a_missing_openmp_gets_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    with pytest.raises(OcrdexError, match="libgomp1"):
        load_lightgbm()


@pytest.mark.parametrize(
    ("keep", "change", "caution", "changed"),
    [
        (0.4, 0.6, 0.5, True),
        (0.4, 0.6, 0.7, False),
        (0.01, 0.1, 0.5, False),
        (0.0, 1.0, 1.0, False),
        (0.9, 0.1, 0, True),
    ],
)
def test_caution_trades_fixes_against_harm(keep, change, caution, changed):
    arcs = np.zeros(2, ARC)
    arcs["last"], arcs["kind"] = 1, [KEEP, KNOWN]
    assert choose_path(arcs, np.array([keep, change]), caution).tolist() == [int(changed)]


@pytest.mark.parametrize(("field", "value"), [("left", 0), ("right", 3), ("feature", 1)])
def test_damaged_trees_are_refused(field, value):
    nodes = np.array([(0, 0.5, 1, 2), (-1, -1.0, 0, 0), (-1, 1.0, 0, 0), (-1, 0.0, 0, 0)], NODE)
    classifier = Classifier(("a",), nodes, np.array([0, 3]), 0.0).checked()
    nodes[field][0] = value
    with pytest.raises(ValueError, match="do not hold together"):
        classifier.checked()
