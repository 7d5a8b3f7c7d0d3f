"""Matrix products in int8, as ONNX nodes.

A transformer's activations have a few huge channels, beside which the rest would round to nothing. So each block of
channels is first rotated by a Hadamard matrix, which spreads them out, and the weights are rotated to match. Each token
has a scale of its own.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from ocrdex.correction.base.arrays import Floats32

OPSET = 17
_BLOCK = 32
_LARGEST_WEIGHT = 110  # AVX2 clips the sum of two products at 16 bits: never up to 64, and seldom up to this
_LEAST_SCALE = 1e-12
_ROWS_AT_ONCE = 4096


class Int8Graph:
    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.constants: dict[str, Any] = {}
        self._rounded: dict[str, tuple[str, str]] = {}

    def constant(self, values: Any, name: str = "") -> str:
        name = name or f"int8/constant{len(self.constants)}"
        self.constants[name] = numpy_helper.from_array(np.ascontiguousarray(values).reshape(np.shape(values)), name)
        return name

    def add(self, operator: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        output = output or f"int8/{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [output], **attributes))
        return output

    def product(self, rows: str, weights: Floats32, output: str = "") -> str:
        """`rows @ weights.T`"""
        rotation = _hadamard(math.gcd(weights.shape[1], _BLOCK))
        if rows not in self._rounded:
            self._rounded[rows] = self._round(rows, rotation)
        rounded, row_scales = self._rounded[rows]
        whole, scales = np.empty(weights.shape, np.int8), np.empty(len(weights), np.float32)
        for start in range(0, len(weights), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            rotated = (weights[part].reshape(-1, len(rotation)) @ rotation).reshape(-1, weights.shape[1])
            scales[part] = np.abs(rotated).max(axis=1) / _LARGEST_WEIGHT + _LEAST_SCALE
            whole[part] = np.rint(rotated / scales[part, None])
        constants = map(self.constant, (whole.T, np.float32(1 / 127), scales, np.uint8(128)))
        sums = self.add("MatMulIntegerToFloat", rounded, *constants, domain="com.microsoft")
        return self.add("Mul", sums, row_scales, output=output)

    def _round(self, rows: str, rotation: Floats32) -> tuple[str, str]:
        blocks = self.add("Reshape", rows, self.constant(np.array([-1, len(rotation)])))
        rotated = self.add("Reshape", self.add("MatMul", blocks, self.constant(rotation)), self.add("Shape", rows))
        largest = self.add("ReduceMax", self.add("Abs", rotated), axes=[-1])
        largest = self.add("Add", largest, self.constant(np.float32(_LEAST_SCALE)))
        scaled = self.add("Mul", rotated, self.add("Reciprocal", largest))
        return self.add("QuantizeLinear", scaled, *map(self.constant, (np.float32(1 / 127), np.uint8(128)))), largest

    def model(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> Any:
        graph = helper.make_graph(self.nodes, "int8", inputs, outputs, list(self.constants.values()))
        opsets = [helper.make_opsetid("", OPSET), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8)


def in_int8(exported: Any, weights: Mapping[str, Floats32]) -> Any:
    """An exported graph, whose `weights` are still inputs, as a model that holds them."""
    graph, matrices = Int8Graph(), {name: values.T for name, values in weights.items() if values.ndim == 2}
    for node in exported.node:
        if node.output[0] in weights:  # the exporter derives a weight from another that equals it
            continue
        settings = {attribute.name: helper.get_attribute_value(attribute) for attribute in node.attribute}
        is_plain = not settings.get("transA") and settings.get("alpha", 1) == settings.get("beta", 1) == 1
        if node.op_type in ("MatMul", "Gemm") and node.input[1] in matrices and is_plain:
            matrix = matrices[node.input[1]].T if settings.get("transB") else matrices[node.input[1]]
            if len(node.input) > 2:
                graph.add("Add", graph.product(node.input[0], matrix), node.input[2], output=node.output[0])
            else:
                graph.product(node.input[0], matrix, node.output[0])
            continue
        if node.op_type == "Transpose" and node.input[0] in matrices:
            matrices[node.output[0]] = matrices[node.input[0]].T
        graph.nodes.append(node)

    used, nodes = {output.name for output in exported.output}, []
    for node in reversed(graph.nodes):
        if used.intersection(node.output):
            used.update(node.input)
            nodes.append(node)
    graph.nodes = nodes[::-1]
    for name in sorted(used.intersection(weights)):
        graph.constant(weights[name], name)
    graph.constants.update((constant.name, constant) for constant in exported.initializer)
    return graph.model([given for given in exported.input if given.name not in weights], exported.output)


def floats(name: str, *shape: int | str) -> Any:
    return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)


def _hadamard(size: int) -> Floats32:
    matrix = np.ones((1, 1), np.float32)
    while len(matrix) < size:
        matrix = np.block([[matrix, matrix], [matrix, -matrix]])
    return matrix / np.float32(math.sqrt(size))
