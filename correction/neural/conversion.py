"""Converts a Hugging Face model, once, to files that load in a second and need no PyTorch.

Models differ in ways that no configuration states, so each property is found, or checked, on a probe.
"""

import io
import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch

from ocrdex.correction.base.arrays import Floats32
from ocrdex.correction.neural.int8 import OPSET, in_int8
from ocrdex.correction.neural.network import Network, Traits
from ocrdex.correction.neural.onnx_network import INPUTS, OnnxNetwork
from ocrdex.correction.neural.torch_network import Body, TorchNetwork, load, quietly, unusable
from ocrdex.text.progress import log

_PROBE = "The ship came into the harbour, and her crew went ashore."
_SAME, _NEARLY_SAME = 1e-3, 0.25  # relative errors: of another way to the same sums, and of int8
_FIRST_POSITIONS = (0, 2, 1)  # RoBERTa counts from after its padding token
_USUAL_POSITIONS = 512
_TOKENS_AT_ONCE = 8192


def convert(source: Path, folder: Path, for_cpu: bool) -> None:
    body, tokenizer = load(source)
    try:
        with quietly(), torch.no_grad():
            probe = _Probe(body, tokenizer)
            traits = _traits(probe, tokenizer)
            output_layer, bias = probe.output_layer()
    except Exception as error:  # an architecture that is called in some other way
        raise unusable(source, error) from error
    np.save(folder / "output.npy", output_layer)
    np.save(folder / "bias.npy", bias)
    if not np.array_equal(embeddings := _embeddings(body), output_layer):
        np.save(folder / "embeddings.npy", embeddings)
    (folder / "tokenizer.json").write_text(tokenizer.backend_tokenizer.to_str(), encoding="utf-8")
    (folder / "traits.json").write_text(json.dumps(traits._asdict()))
    if for_cpu and not (traits.branches and _exported(probe, traits, folder / "network.onnx")):
        log.warning("This model does not convert to int8, so it runs in PyTorch, and more slowly.")


class _Probe:
    """A sentence, and what the model makes of it when it is called in the usual way."""

    def __init__(self, body: Body, tokenizer: Any) -> None:
        self.body, self.tokens = body, torch.tensor([tokenizer(_PROBE)["input_ids"]])
        self.embeddings = body.model.get_input_embeddings()(self.tokens)[0].numpy()
        self.states = body.states(input_ids=self.tokens)[0].numpy()

    def error_of(self, network: Network, first_position: int) -> float:
        """The relative error when decoys, which the sentence must not see, stand among its tokens."""
        size, half = len(self.states), len(self.states) // 2
        order = np.concatenate([np.arange(half), np.arange(size)[::-1], np.arange(half, size)])
        is_real = (np.arange(len(order)) < half) | (np.arange(len(order)) >= half + size)
        visible = is_real[:, None] == is_real
        embeddings, positions = self.embeddings[order], order + first_position
        if self.body.is_masked:
            states = network.run(embeddings, positions, visible, ())[0]
        else:
            visible = np.tril(visible)
            opening, past = network.run(embeddings[:half], positions[:half], visible[:half, :half], ())
            rest = network.run(embeddings[half:], positions[half:], visible[half:], past)[0]
            states = np.concatenate([opening, rest])
        # Not the first token's. Its state is a small difference of huge sums, which int8 loses, and nobody asks for it.
        return float(np.linalg.norm((states[is_real] - self.states)[1:]) / np.linalg.norm(self.states[1:]))

    def output_layer(self) -> tuple[Any, Floats32]:
        """Some models scale the layer's output, or add their bias after it."""
        weights = self.body.model.get_output_embeddings().weight.numpy()
        logits = self.body.model(input_ids=self.tokens).logits[0].numpy()
        products = self.states @ weights.T
        centred = (products - products.mean(axis=0)).astype(float)
        scale = round(float((centred * logits).sum() / (centred**2).sum()), 4)
        scaled = weights if scale == 1 else weights * scale
        return scaled.astype(np.float16), (logits - scale * products).mean(axis=0)


def _traits(probe: _Probe, tokenizer: Any) -> Traits:
    def plain(text: str) -> list[int]:
        return list(tokenizer(text, add_special_tokens=False)["input_ids"])

    first_position, is_masked = None, probe.body.is_masked
    with suppress(Exception):  # a model that takes no such mask fails in its own way
        network = TorchNetwork(probe.body)
        first_position = next(first for first in _FIRST_POSITIONS if probe.error_of(network, first) < _SAME)
    whole, inner = probe.tokens[0].tolist(), plain(_PROBE)
    start = next(at for at in range(len(whole)) if whole[at : at + len(inner)] == inner)
    boundaries = [token for token in (tokenizer.bos_token_id, tokenizer.eos_token_id) if token is not None]
    positions = getattr(probe.body.model.config, "max_position_embeddings", None) or _USUAL_POSITIONS
    return Traits(
        is_masked=is_masked,
        opening=whole[:start] or [*boundaries, *plain(".")][:1],
        closing=whole[start + len(inner) :] if is_masked else [],
        mask=int(tokenizer.mask_token_id) if is_masked else -1,
        first_position=first_position or 0,
        positions=positions - (first_position or 0),
        needs_space=plain("the ship") != plain("the") + plain("ship"),
        branches=first_position is not None,
    )


def _embeddings(body: Body) -> Any:
    """By calling the layer, since some scale their table."""
    layer = body.model.get_input_embeddings()
    table = np.empty(layer.weight.shape, np.float16)
    for tokens in torch.arange(len(table)).split(_TOKENS_AT_ONCE):
        table[tokens.numpy()] = layer(tokens).numpy()
    return table


def _exported(probe: _Probe, traits: Traits, path: Path) -> bool:
    try:
        with quietly(), torch.no_grad():
            model = in_int8(_graph(probe), {name: value.numpy() for name, value in _weights(probe.body).items()})
        onnx.save(model, path, save_as_external_data=True, location="network.weights")
        del model
        with suppress(FileNotFoundError):  # it is written for its owner alone
            shutil.copymode(path, path.with_suffix(".weights"))
        if probe.error_of(OnnxNetwork(path), traits.first_position) < _NEARLY_SAME:
            return True
    except OSError:
        raise
    except Exception:  # an operator that ONNX lacks
        log.debug("The export failed.", exc_info=True)
    path.unlink(missing_ok=True)
    path.with_suffix(".weights").unlink(missing_ok=True)
    return False


def _weights(body: Body) -> dict[str, Any]:
    return dict(body.named_buffers(remove_duplicate=False)) | dict(body.named_parameters(remove_duplicate=False))


def _graph(probe: _Probe) -> Any:
    """Without its weights, which would double the memory that a conversion takes."""
    embeddings, size = torch.from_numpy(probe.embeddings[None]), len(probe.embeddings)
    past = probe.body(embeddings[:, :3], torch.arange(3)[None], torch.zeros(1, 1, 3, 3))[1:]
    mask, names = torch.zeros(1, 1, size, size + 3 * bool(past)), [f"past{number}" for number in range(len(past))]
    axes = {"embeddings": {1: "new"}, "positions": {1: "new"}, "mask": {2: "new", 3: "all"}}
    torch.onnx.export(
        probe.body,
        (embeddings, torch.arange(size)[None], mask, *past),
        exported := io.BytesIO(),
        input_names=[*INPUTS, *names],
        dynamic_axes=axes | {name: {2: "past"} for name in names},
        opset_version=OPSET,
        dynamo=False,
        export_params=False,
        do_constant_folding=False,
    )
    return onnx.load_from_string(exported.getvalue()).graph
