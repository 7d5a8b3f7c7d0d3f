"""Arrays that take seconds to compute, kept between runs in the user's cache folder. A fault here costs only time."""

import io
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ocrdex.formats.atomic import atomic_path
from ocrdex.text.cache import cache_folder, trim_cache
from ocrdex.text.errors import OcrdexError

Arrays = Mapping[str, np.ndarray]

_MOST_BYTES = 500_000_000  # about ten languages


def load_arrays(key: str) -> Arrays | None:
    # An archive, since its checksums catch the damage that would send a kernel outside its arrays.
    with suppress(OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
        if folder := cache_folder("vocabularies"):
            with zipfile.ZipFile(folder / f"{key}.npz") as archive:
                arrays = {name.removesuffix(".npy"): _checked(archive, name) for name in archive.namelist()}
            with suppress(OSError):
                os.utime(folder / f"{key}.npz")
            return arrays
    return None


def store_arrays(key: str, arrays: Arrays) -> None:
    with suppress(OSError, RuntimeError, OcrdexError):
        if folder := cache_folder("vocabularies"):
            folder.mkdir(0o700, parents=True, exist_ok=True)  # it holds the words of the user's own texts
            with atomic_path(folder / f"{key}.npz") as partial, partial.open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays)
            trim_cache(folder, "*.npz", _MOST_BYTES)


def _checked(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    return np.asarray(np.load(io.BytesIO(archive.read(name))))
