"""The fields of a service's JSON, by their camelCase names, however a client library spelled them.

A field that holds text or pages must have its type, or they would be lost unnoticed. A bad coordinate costs only a box.
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeAlias

from ocrdex.formats.ocr.layout import number
from ocrdex.formats.ocr.turning import turns_of_step
from ocrdex.text.document import Box

Object: TypeAlias = dict[str, Any]
Point: TypeAlias = tuple[float, float]

UNFINISHED = "the service had not finished when this was saved"

_SURROGATE = re.compile("[\ud800-\udfff]")
_LARGEST = 1e9  # of a coordinate


class ResponseError(Exception):
    """What is wrong with a response. The reader adds the file's name."""


def malformed(problem: str) -> ResponseError:
    return ResponseError(f"{problem}. Is it damaged, or in another format?")


@cache
def _spellings(name: str) -> tuple[str, ...]:
    """Google's Python clients write `type_` for `type`."""
    snake = re.sub("[A-Z]", lambda match: f"_{match[0].lower()}", name)
    return tuple(dict.fromkeys((name, name[0].upper() + name[1:], snake, f"{snake}_")))


def field(owner: Any, *path: str) -> Any:
    """What lies at the end of a path of names, or None."""
    for name in path:
        if not isinstance(owner, dict):
            return None
        for key in _spellings(name):
            if key in owner:
                owner = owner[key]
                break
        else:
            return None
    return owner


def has(owner: Any, *names: str) -> bool:
    """Whether any of the fields is there, even as null."""
    return isinstance(owner, dict) and any(key in owner for name in names for key in _spellings(name))


def listed(owner: Any, *path: str) -> list[Any]:
    value = field(owner, *path)
    if value is not None and not isinstance(value, list):
        raise malformed(f"its {path[-1]!r} is not a list")
    return value or []


def objects(owner: Any, *path: str) -> list[Object]:
    values = listed(owner, *path)
    if not all(isinstance(value, dict) for value in values):
        raise malformed(f"its {path[-1]!r} holds something other than objects")
    return values


def leading(owner: Any, *path: str) -> list[Object]:
    """The objects of a list, if it is one. For telling formats apart, where nothing is an error."""
    values = field(owner, *path)
    return [value for value in values[:100] if isinstance(value, dict)] if isinstance(values, list) else []


def string(owner: Any, *path: str) -> str:
    return as_text(field(owner, *path), path[-1])


def as_text(value: Any, name: str) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        raise malformed(f"its {name!r} is not text")
    return value if value.isascii() else _SURROGATE.sub("\ufffd", value)


def integer(owner: Any, *path: str) -> int | None:
    """A count or an offset. Protocol buffers write 64-bit integers as strings."""
    value = field(owner, *path)
    if isinstance(value, str) and re.fullmatch("[0-9]{1,19}", value):
        return int(value)
    if value is None or (type(value) is int and value >= 0):
        return value
    if type(value) is float and value >= 0 and value.is_integer():
        return int(value)
    raise malformed(f"its {path[-1]!r} is not a whole number from 0 up")


def measure(value: Any) -> float | None:
    if type(value) in (int, float):
        return value if abs(value) < _LARGEST else None
    return number(value) if isinstance(value, str) else None


def size_of(owner: Any) -> tuple[float, float] | tuple[None, None]:
    width, height = measure(field(owner, "width")), measure(field(owner, "height"))
    return (width, height) if width and height and min(width, height) > 0 else (None, None)


def share(value: Any, scale: float = 1) -> float | None:
    """A confidence, from 0 to 1."""
    amount = measure(value)
    return amount / scale if amount is not None and 0 <= amount <= scale else None


def points(polygon: Any) -> list[Point]:
    """From `[x, y, ...]`, `[[x, y], ...]` or `[{"x": x, "y": y}, ...]`, in which Google leaves out a zero."""
    if not isinstance(polygon, list):
        return []
    flat: list[Any] = []
    for item in polygon:
        if isinstance(item, dict):
            flat += (field(item, "x") or 0, field(item, "y") or 0)
        else:
            flat += item if isinstance(item, list) else [item]
    values = [value for value in map(measure, flat) if value is not None]
    is_whole = len(values) == len(flat) and len(values) % 2 == 0
    return list(zip(values[::2], values[1::2], strict=True)) if is_whole else []


def box_around(polygon: Any, across: float = 1, down: float = 1) -> Box | None:
    if len(corners := points(polygon)) < 2:
        return None
    xs, ys = zip(*corners, strict=True)
    box = Box(min(xs) * across, min(ys) * down, max(xs) * across, max(ys) * down)
    return box if any(box) else None


def box_of_size(*values: Any) -> Box | None:
    known = [value for value in map(measure, values) if value is not None]
    if not len(known) == len(values) == 4 or min(known[2:]) < 0:
        return None
    left, top, width, height = known
    return Box(left, top, left + width, top + height)


def turns_of(polygons: Iterable[Any]) -> int:
    """The quarter turns clockwise that set most text upright. An outline starts with the edge above its text."""
    votes: Counter[int] = Counter()
    for corners in map(points, polygons):
        if len(corners) == 4:
            right, down = corners[1][0] - corners[0][0], corners[1][1] - corners[0][1]
            votes[turns_of_step(right, down)] += 1
    return max(votes, key=votes.__getitem__, default=0)


def failure(owner: Any) -> str | None:
    """Why a page is unread, if the response has an `error`. Some clients write an empty one for none."""
    error = field(owner, "error")
    if isinstance(error, dict):
        error = field(error, "message") or field(error, "code")
    return reported(error) if error else None


def reported(message: Any) -> str:
    words = "".join(letter if letter.isprintable() else " " for letter in str(message)[:200]).split()
    return f"the service reported an error ({' '.join(words).rstrip('.')})"
