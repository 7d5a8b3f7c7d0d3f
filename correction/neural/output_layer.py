"""From a network's states to the probabilities of tokens."""

from collections.abc import Sequence

import numpy as np

from ocrdex.correction.base.arrays import Floats, Floats32, Ints
from ocrdex.correction.neural.pretrained import Pretrained


class OutputLayer:
    """Normalised over the `usual` tokens alone. All of a multilingual model's would cost more than its network."""

    def __init__(self, model: Pretrained, usual: Ints) -> None:
        from ocrdex.correction.neural.int8 import Int8Graph, floats  # these need the extra
        from ocrdex.correction.neural.onnx_network import open_session

        self._model, self._is_usual = model, np.isin(np.arange(len(model.bias)), usual)
        # Each process rounds these for itself. In float32, the result would depend on how many threads its BLAS has.
        graph, weights = Int8Graph(), model.output_layer[usual].astype(float)
        logits = graph.add("Add", graph.product("states", weights), graph.constant(model.bias[usual]))
        graph.add("LogSoftmax", logits, output="usual", axis=-1)
        highest = graph.add("ReduceMax", logits, axes=[-1])
        graph.add("Sub", highest, graph.add("ReduceMax", "usual", axes=[-1]), output="totals")
        outputs = [floats("usual", "rows", len(usual)), floats("totals", "rows", 1)]
        self._session = open_session(
            graph.model([floats("states", "rows", weights.shape[1])], outputs).SerializeToString()
        )

    def distributions(self, states: Floats32) -> Floats32:
        """[state, usual token], as logs."""
        return np.asarray(self._session.run(["usual"], {"states": states})[0])

    def log_probabilities(self, states: Floats32, rows: Sequence[int], tokens: Sequence[int]) -> Floats:
        """Of each token, given the state in its row."""
        if not rows:
            return np.zeros(0)
        distinct, which = np.unique(rows, return_inverse=True)
        totals = self._session.run(["totals"], {"states": states[distinct]})[0][which, 0].astype(float)
        asked = np.array(tokens)
        logits = (states[list(rows)] * self._model.output_layer[asked]).sum(axis=1) + self._model.bias[asked]
        totals = np.where(self._is_usual[asked], totals, np.logaddexp(totals, logits))
        return np.asarray(np.minimum(logits - totals, 0.0))
