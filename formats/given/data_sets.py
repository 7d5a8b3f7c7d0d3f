"""Data sets of ir_datasets, as objects or by names such as `irds:cranfield`. Nothing is ever downloaded."""

import os
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from typing import Any

from ocrdex.formats.extras import import_extra
from ocrdex.formats.source import Source

_PREFIX = "irds:"  # as in PyTerrier

_is_reading = ContextVar("ocrdex is reading a data set", default=False)


class _WouldDownload(BaseException):
    """No `Exception`, which ir_datasets would catch to try the next mirror."""


def is_data_set(given: object) -> bool:
    """A file of the same name comes first."""
    if isinstance(given, str | os.PathLike):
        return str(given).startswith(_PREFIX) and not os.path.lexists(given)
    return hasattr(type(given), "has_docs") or hasattr(type(given), "irds_ref")  # the second is PyTerrier's wrapper


def data_set_records(given: Any, part: str, source: Source) -> Iterator[Any]:
    """`part` is docs, queries, qrels or scoreddocs."""
    _guard_downloads()
    records = _records(given, part, source)
    while True:
        token = _is_reading.set(True)
        try:
            record = next(records, None)
        except _WouldDownload:
            name = source.label.removeprefix(_PREFIX) if source.label.startswith(_PREFIX) else "NAME"
            raise source.error(
                f"its {part} are not on this machine, and ocrdex downloads nothing. "
                f"To fetch them, run: ir_datasets export {name} {part} > /dev/null"
            ) from None
        except (OSError, ValueError, RuntimeError, ImportError) as error:
            raise source.error(f"ir_datasets cannot read its {part} ({type(error).__name__}: {error}).") from None
        finally:
            _is_reading.reset(token)
        if record is None:
            return
        yield record


def _records(given: Any, part: str, source: Source) -> Iterator[Any]:
    if isinstance(given, str | os.PathLike):
        try:
            given = _library().load(str(given).removeprefix(_PREFIX))
        except KeyError:
            raise source.error("ir_datasets has no data set of this name. `ir_datasets list` shows them.") from None
    data_set = given.irds_ref() if hasattr(type(given), "irds_ref") else given
    if not data_set.has(part):
        raise source.error(f"this data set has no {part}. One of its subsets may have them.")
    yield from getattr(data_set, f"{part}_iter")()


def _library() -> Any:
    return import_extra("ir_datasets", "A data set")


@cache
def _guard_downloads() -> None:
    """ir_datasets has no offline mode, but gets its HTTP client from one function. Other callers still get it."""
    libraries = _library().lazy_libs
    get_client = libraries.requests

    def guarded() -> Any:
        if _is_reading.get():
            raise _WouldDownload
        return get_client()

    libraries.requests = guarded
