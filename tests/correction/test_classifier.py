import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

from ocrdex.correction.lattice.arcs import ARC, KEEP, KNOWN
from ocrdex.correction.scoring.classifier import as_classifier
from ocrdex.correction.scoring.decision import choose_path


def test_copied_trees_predict_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(2000, 3)).astype(np.float32)
    booster = HistGradientBoostingClassifier(max_iter=20).fit(rows, rows[:, 0] * rows[:, 1] > rng.normal(size=2000))
    found = as_classifier(booster, "abc").probabilities(dict(zip("cba", rows.T[::-1], strict=True)))
    assert found == pytest.approx(booster.predict_proba(rows)[:, 1], abs=1e-5)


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
