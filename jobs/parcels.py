"""Objects on their way to a worker. Large arrays lie in a nameless file that every worker maps.

Parcels are pickles, so they pass only between the processes of one run and are never stored.
"""

import io
import mmap
import os
import pickle
import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language, get_language

_SMALLEST_MAPPED = 1 << 16  # bytes


class Extent(NamedTuple):
    start: int
    length: int


class Parcel(NamedTuple):
    body: Extent
    buffers: tuple[Extent, ...]


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # Caches are keyed by the one instance of each language.
        return (get_language, (value.code,)) if isinstance(value, Language) else NotImplemented


def dumps(value: object, buffer_callback: Callable[[pickle.PickleBuffer], bool] | None = None) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream, 5, buffer_callback=buffer_callback).dump(value)
    return stream.getvalue()


class ParcelFile:
    """The writer's side. It only grows, so a worker can still be reading an earlier parcel."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._size = 0
        self._model_tables: dict[tuple[int, int], tuple[object, Extent]] = {}

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        self._file.close()
        self._model_tables.clear()

    def put(self, value: object) -> Parcel:
        buffers = []

        def is_inline(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < _SMALLEST_MAPPED:
                return True
            buffers.append(self._put_buffer(buffer))
            return False

        body = self._append(memoryview(dumps(value, is_inline)))
        return Parcel(body, tuple(buffers))

    def _put_buffer(self, buffer: pickle.PickleBuffer) -> Extent:
        import numpy as np  # not at the top: searching imports this module, and starts faster without NumPy

        owner: Any = memoryview(buffer).obj
        if not (isinstance(owner, np.ndarray) and isinstance(owner.base, np.memmap)):
            return self._append(buffer.raw())
        # A stored model's tables never change, so one copy serves every round.
        key = owner.ctypes.data, owner.nbytes
        if key not in self._model_tables:
            self._model_tables[key] = owner, self._append(buffer.raw())
        if isinstance(pages := owner.base.base, mmap.mmap):
            pages.madvise(mmap.MADV_DONTNEED)  # the workers have the copy, and these pages come back if needed
        return self._model_tables[key][1]

    def _append(self, data: memoryview) -> Extent:
        extent = Extent(self._size + -self._size % mmap.ALLOCATIONGRANULARITY, len(data))
        try:
            done = 0
            while done < len(data):
                done += os.pwrite(self.fileno(), data[done : done + (1 << 30)], extent.start + done)
        except OSError as error:
            raise OcrdexError(
                f"Cannot write the workers' copy of the model in {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space, set TMPDIR to another disk, or pass --workers 1."
            ) from None
        self._size = extent.start + extent.length
        return extent


def open_parcel(descriptor: int, parcel: Parcel) -> Any:
    """Pages are copied on write: workers share what they only read, and never see each other's changes."""
    body, *buffers = (
        mmap.mmap(descriptor, length, access=mmap.ACCESS_COPY, offset=start)
        for start, length in (parcel.body, *parcel.buffers)
    )
    with body:
        return pickle.loads(body, buffers=buffers)
