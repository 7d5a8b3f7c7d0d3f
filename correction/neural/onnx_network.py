"""A converted model in ONNX Runtime, on one core."""

from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime

from ocrdex.correction.base.arrays import Bools, Floats32, Ints
from ocrdex.correction.neural.network import Past, attention_mask

INPUTS = ("embeddings", "positions", "mask")


class OnnxNetwork:
    def __init__(self, path: Path) -> None:
        self._session = open_session(str(path))
        past = [given for given in self._session.get_inputs() if given.name not in INPUTS]
        self._names = [*INPUTS, *(given.name for given in past)]
        shapes = ([size if isinstance(size, int) else 0 for size in given.shape] for given in past)
        self._no_past = [np.zeros(shape, np.float32) for shape in shapes]

    def run(self, embeddings: Floats32, positions: Ints, visible: Bools, past: Past) -> tuple[Floats32, Past]:
        arrays = embeddings[None], positions[None], attention_mask(visible), *(past or self._no_past)
        states, *present = self._session.run(None, dict(zip(self._names, arrays, strict=True)))
        return states[0], present


def open_session(model: str | bytes) -> Any:
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # workers use the other cores
    options.enable_mem_pattern = False  # no two calls have the same shapes
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
