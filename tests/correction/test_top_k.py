import numpy as np
import pytest

from ocrdex.correction.base.top_k import lowest


@pytest.mark.parametrize("count", [1, 6, 700, 5000, 6000])
def test_ties_go_to_the_earlier_place(count):
    values = np.random.default_rng(0).integers(0, 9, 5000).astype(np.float32)
    expected = sorted(range(len(values)), key=lambda place: (values[place], place))[:count]
    assert lowest(values, count).tolist() == sorted(expected)
