"""A pretrained model, ready to run: its tokenizer, its network and its output layer."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats32, Ints
from ocrdex.correction.neural.model_files import model_folder
from ocrdex.correction.neural.network import Network, Past, Traits
from ocrdex.text.cache import cache_folder
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_CONVERSION = 1  # raise it when the converted files change
_DEVICES = ("cpu", "cuda", "mps")
_CACHED_WORDS = 1 << 16


class Pretrained:
    def __init__(self, source: Path, converted: Path, device: str, is_cached: bool = True) -> None:
        from tokenizers import Tokenizer

        self.device, self.traits = device, Traits(**json.loads((converted / "traits.json").read_text()))
        self.is_cached = is_cached
        self._tokenizer = Tokenizer.from_file(str(converted / "tokenizer.json"))
        self._tokenizer.no_truncation()
        self._tokenizer.no_padding()
        self._tokenizer.encode_special_tokens = True  # "<mask>" on a page is text
        self.output_layer, self.bias = np.load(converted / "output.npy", "r"), np.load(converted / "bias.npy")
        own = converted / "embeddings.npy"
        self._embeddings = np.load(own, "r") if own.exists() else self.output_layer
        self._network = _open_network(source, converted / "network.onnx", self.traits, device)
        self.tokens = lru_cache(_CACHED_WORDS)(self._tokens)

    def _tokens(self, words: str) -> tuple[int, ...]:
        """As they stand after a space."""
        text = " " * self.traits.needs_space + words
        return tuple(self._tokenizer.encode(text, add_special_tokens=False).ids) if words else ()

    def tokens_of_all(self, words: Sequence[str]) -> list[list[int]]:
        space = " " * self.traits.needs_space
        return [self._tokenizer.encode(space + word, add_special_tokens=False).ids for word in words]

    def run(self, tokens: Sequence[int], positions: Ints, visible: Bools, past: Past = ()) -> tuple[Floats32, Past]:
        embeddings = np.asarray(self._embeddings[list(tokens)], np.float32)
        positions = positions.clip(max=self.traits.positions - 1)  # an unknown script can take a token for each byte
        return self._network.run(embeddings, positions + self.traits.first_position, visible, past)


@lru_cache(1)
def open_pretrained(name: str) -> Pretrained:
    """Once for each process."""
    source, device = model_folder(name), _device()
    try:
        return _from_cache(name, source, device) or _from_scratch(name, source, device)
    except OcrdexError:
        raise
    except OSError as error:
        raise OcrdexError(f"Cannot convert {name} ({error}). Set OCRDEX_CACHE to a folder with room.") from error
    except Exception as error:  # such as a GPU's lack of memory
        cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
        advice = "Name a smaller model" + ("" if device == "cpu" else ", or set OCRDEX_DEVICE=cpu")
        raise OcrdexError(f"Cannot run {name} on the {device} ({cause}). {advice}.") from error


def _from_cache(name: str, source: Path, device: str) -> Pretrained | None:
    """None if the cache is off, or cannot be written."""
    if not (cache := cache_folder("neural")):
        return None
    converted = cache / _key(source, device)
    with suppress(Exception):  # not there, or damaged
        return Pretrained(source, converted, device)
    shutil.rmtree(converted, ignore_errors=True)
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
        if not converted.exists():
            with tempfile.TemporaryDirectory(dir=cache, prefix=".partial") as scratch:
                whole = _converted(name, source, Path(scratch), device)
                with suppress(OSError):  # another process was first
                    whole.rename(converted)
            return Pretrained(source, converted, device)
    return None


def _from_scratch(name: str, source: Path, device: str) -> Pretrained:
    with tempfile.TemporaryDirectory(prefix="ocrdex-") as scratch:
        return Pretrained(source, _converted(name, source, Path(scratch), device), device, is_cached=False)


def _converted(name: str, source: Path, scratch: Path, device: str) -> Path:
    from ocrdex.correction.neural.conversion import convert

    log.info("Converting %s for this machine.", name)
    (folder := scratch / "model").mkdir()
    convert(source, folder, for_cpu=device == "cpu")
    return folder


def _key(source: Path, device: str) -> str:
    files = [(path.name, path.stat()) for path in sorted(source.iterdir()) if path.is_file()]
    state = _CONVERSION, str(source.resolve()), device, [(name, at.st_size, at.st_mtime_ns) for name, at in files]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:20]


def _device() -> str:
    """PyTorch takes seconds to load, so it is asked only where there may be a GPU."""
    if asked := os.environ.get("OCRDEX_DEVICE"):
        if asked not in _DEVICES:
            raise OcrdexError(f"OCRDEX_DEVICE must be one of {', '.join(_DEVICES)}, not {asked!r}.")
        return asked
    if not (shutil.which("nvidia-smi") or shutil.which("rocm-smi")):
        return "cpu"
    import torch

    return "cuda" if torch.cuda.is_available() else "cpu"


def _open_network(source: Path, exported: Path, traits: Traits, device: str) -> Network:
    if exported.exists():
        from ocrdex.correction.neural.onnx_network import OnnxNetwork

        return OnnxNetwork(exported)
    from ocrdex.correction.neural.torch_network import TorchNetwork, UnbranchedNetwork, load

    return (TorchNetwork if traits.branches else UnbranchedNetwork)(load(source)[0], device)
