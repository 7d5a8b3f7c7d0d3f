"""A Hugging Face model in PyTorch: for a GPU, and as the source of the int8 network for a CPU."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers

from ocrdex.correction.base.arrays import Bools, Floats32, Ints
from ocrdex.correction.neural.network import Past, attention_mask
from ocrdex.text.errors import InputError


class _OutputLayerReachedError(Exception):
    """Ends a forward pass. The output layer is dear, and only some of its rows and columns are wanted."""


class Body(torch.nn.Module):  # type: ignore[misc]
    """A model up to its output layer, with its key-value cache as plain tensors."""

    def __init__(self, model: Any, is_masked: bool) -> None:
        super().__init__()
        self.model, self.is_masked = model, is_masked
        self._cache_name = "cache" if "cache" in inspect.signature(model.forward).parameters else "past_key_values"

    def forward(self, embeddings: Any, positions: Any, mask: Any, *past: Any) -> tuple[Any, ...]:
        arguments = {"inputs_embeds": embeddings, "position_ids": positions, "attention_mask": mask}
        if self.is_masked:
            return (self.states(**arguments),)
        cache = transformers.DynamicCache()
        for layer, (keys, values) in enumerate(zip(past[::2], past[1::2], strict=True)):
            cache.update(keys, values, layer)
        states = self.states(**arguments, **{self._cache_name: cache}, use_cache=True)
        return states, *(tensor for layer in cache.layers for tensor in (layer.keys, layer.values))

    def states(self, **arguments: Any) -> Any:
        reached = []

        def stop(_: Any, inputs: tuple[Any, ...]) -> None:
            reached.append(inputs[0])
            raise _OutputLayerReachedError

        with self.model.get_output_embeddings().register_forward_pre_hook(stop), suppress(_OutputLayerReachedError):
            self.model(**arguments)
        return reached[0]


class TorchNetwork:
    def __init__(self, body: Body, device: str = "cpu") -> None:
        self._body, self._device = body.to(device), device

    def run(self, embeddings: Floats32, positions: Ints, visible: Bools, past: Past) -> tuple[Floats32, Past]:
        arrays = embeddings[None], positions[None], attention_mask(visible)
        with torch.no_grad(), quietly():
            states, *present = self._body(*(torch.from_numpy(array).to(self._device) for array in arrays), *past)
        return states[0].cpu().numpy(), present


class UnbranchedNetwork(TorchNetwork):
    """For a model that knows no attention mask: each branch is read as a text of its own."""

    def run(self, embeddings: Floats32, positions: Ints, visible: Bools, past: Past) -> tuple[Floats32, Past]:
        earlier = len(past[0]) if past else 0
        if past:
            embeddings, positions = np.concatenate([past[0], embeddings]), np.concatenate([past[1], positions])
        found: dict[int, Floats32] = {}
        for row in reversed(range(len(visible))):
            if row + earlier not in found:
                text = np.flatnonzero(visible[row])
                text = text[np.argsort(positions[text], kind="stable")]
                with torch.no_grad(), quietly():
                    states = self._body.states(inputs_embeds=torch.from_numpy(embeddings[text][None]).to(self._device))
                for token, state in zip(text.tolist(), states[0].cpu().numpy(), strict=True):
                    if token >= earlier and (not self._body.is_masked or (visible[token] == visible[row]).all()):
                        found[token] = state
        return np.array([found[row + earlier] for row in range(len(visible))]), (embeddings, positions)


def load(folder: Path) -> tuple[Body, Any]:
    """The model and its tokenizer. No code from the folder is run."""
    torch.set_num_threads(1)  # as in a worker, so that every process gets the same sums
    local = {"local_files_only": True, "trust_remote_code": False}
    try:
        with quietly():
            config = transformers.AutoConfig.from_pretrained(folder, **local)
            is_masked = type(config) in transformers.MODEL_FOR_MASKED_LM_MAPPING
            is_masked &= not getattr(config, "is_decoder", False)
            if getattr(config, "is_encoder_decoder", False):
                raise ValueError("it has an encoder and a decoder")
            loader = transformers.AutoModelForMaskedLM if is_masked else transformers.AutoModelForCausalLM
            model, report = loader.from_pretrained(
                folder, dtype=torch.float32, attn_implementation="eager", output_loading_info=True, **local
            )
            tokenizer = transformers.AutoTokenizer.from_pretrained(folder, **local)
        if report["missing_keys"]:
            raise ValueError(f"it has no weights for {min(report['missing_keys'])}")
        if not hasattr(tokenizer, "backend_tokenizer") or len(tokenizer) <= len(tokenizer.all_special_ids):
            raise ValueError("it has no tokenizer.json")
    except Exception as error:  # each kind of damage raises its own
        raise unusable(folder, error) from error
    return Body(model, is_masked).eval().requires_grad_(False), tokenizer


def unusable(folder: Path, error: Exception) -> InputError:
    cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
    return InputError(
        folder,
        f"this does not load as a causal or masked language model ({cause}). "
        "Name another model, or delete this one and download it again.",
    )


@contextmanager
def quietly() -> Iterator[None]:
    """Transformers reports on matters that no user of ours can act on."""
    logging = transformers.utils.logging
    level, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity(logging.CRITICAL)
    logging.disable_progress_bar()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.set_verbosity(level)
        if had_bars:
            logging.enable_progress_bar()
