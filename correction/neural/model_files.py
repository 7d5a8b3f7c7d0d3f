"""Finds the files of a pretrained model: in a folder, in the Hugging Face cache, or else on the hub."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.progress import log

ENGLISH_MODEL, MULTILINGUAL_MODEL = "HuggingFaceTB/SmolLM2-135M", "FacebookAI/xlm-roberta-base"
_EXTRA = ("torch", "transformers", "tokenizers", "huggingface_hub", "onnx", "onnxruntime")
_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
_ADVICE = f"Name a folder, or a model such as {ENGLISH_MODEL} (English) or {MULTILINGUAL_MODEL} (multilingual)."
_WEIGHTS = ("model*.safetensors", "pytorch_model*.bin")  # by preference
_SECONDS = 20
_SETTINGS = ("*.json", "*.txt", "*.model")


def missing_packages() -> list[str]:
    return [name for name in _EXTRA if find_spec(name) is None]


def model_folder(name: str) -> Path:
    """Only a model that is not on this machine yet is downloaded."""
    if missing := missing_packages():
        raise OcrdexError(
            f"--neural needs the neural extra, and {missing[0]} is missing. "
            "Run `make install-neural` in a clone, or `pip install 'ocrdex[neural]'`."
        )
    if (path := Path(os.path.expanduser(name))).exists() or not _NAME.fullmatch(name):
        if not (name and _is_whole(path)):
            raise InputError(name, f"this is no folder with a config.json and the weights of a model. {_ADVICE}")
        return path
    return _cached(name) or _downloaded(name)


def _is_whole(folder: Path) -> bool:
    return (folder / "config.json").is_file() and any(any(folder.glob(pattern)) for pattern in _WEIGHTS)


def _cached(name: str) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    try:
        config = try_to_load_from_cache(name, "config.json")
    except ValueError as error:
        raise OcrdexError(f"{name!r} is no name of a model. {_ADVICE}") from error
    if not isinstance(config, str) or not _is_whole(folder := Path(config).parent):
        return None
    return folder if any(any(folder.glob(pattern)) for pattern in ("tokenizer*", "vocab*")) else None


def _downloaded(name: str) -> Path:
    from huggingface_hub import hf_hub_download, model_info
    from huggingface_hub.errors import GatedRepoError, HfHubHTTPError

    try:
        listed = model_info(name, timeout=_SECONDS).siblings or ()  # the one call that fails at once with no network
        files = [Path(file.rfilename) for file in listed if "/" not in file.rfilename]
        weights = next(filter(None, ([file for file in files if file.match(kind)] for kind in _WEIGHTS)), None)
        if not weights or Path("config.json") not in files:
            raise OcrdexError(f"The model {name!r} has no weights for PyTorch. {_ADVICE}")
        log.info("Downloading %s from Hugging Face. It is kept for the next run.", name)
        wanted = [*weights, *(file for file in files if any(map(file.match, _SETTINGS)))]
        # The configuration comes last, so that a download that was cut off never passes for a whole one.
        wanted.sort(key=lambda file: file.name == "config.json")
        return [Path(hf_hub_download(name, file.name)) for file in wanted][-1].parent
    except OcrdexError:
        raise
    except GatedRepoError as error:
        raise OcrdexError(
            f"The model {name!r} is gated. Accept its terms on Hugging Face, and set HF_TOKEN."
        ) from error
    except Exception as error:  # the hub's client passes on those of its HTTP library, which changes between releases
        if isinstance(error, HfHubHTTPError) and error.response.status_code in (401, 403, 404):
            raise OcrdexError(f"{name!r} is no folder, and Hugging Face offers no such model. {_ADVICE}") from error
        cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
        raise OcrdexError(
            f"The model {name!r} is not on this machine, and could not be downloaded ({cause}). "
            "Check the network, or download it elsewhere and give its folder to --neural."
        ) from error
