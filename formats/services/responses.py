"""The responses in a file: one, a list of them, or either of these one after another, as in JSON Lines."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ocrdex.formats.decoding import decode_whole
from ocrdex.formats.ocr.bounds import check_json
from ocrdex.formats.source import Source

_DECODER = json.JSONDecoder(strict=False)
_BETWEEN = re.compile(r"[\s,\ufeff\x1a]*")
_LIST_OF_OBJECTS = re.compile(r"\[[\s\[]*\{")


def whole_text(source: Source, page_marks: Sequence[bytes] = ()) -> str:
    check_json(source, page_marks)
    return decode_whole(source).text


def read_responses(source: Source, page_marks: Sequence[bytes]) -> Iterator[Any]:
    text = whole_text(source, page_marks)
    try:
        yield from responses_in(text)
    except RecursionError:
        raise source.error("the JSON is nested too deeply.") from None
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        raise source.error(f"broken JSON ({cause}). Is the file cut short?", error.lineno) from None
    except ValueError:
        raise source.error("broken JSON (a number has thousands of digits).") from None


def responses_in(text: str) -> Iterator[Any]:
    """The objects of a list are parsed one at a time, so that only one tree is in memory."""
    position, depth = 0, 0
    while (gap := _BETWEEN.match(text, position)) and (position := gap.end()) < len(text):
        if depth < 2 and _LIST_OF_OBJECTS.match(text, position):
            position, depth = position + 1, depth + 1
        elif depth and text[position] == "]":
            position, depth = position + 1, depth - 1
        else:
            value, position = _DECODER.raw_decode(text, position)
            if isinstance(value, str) and value.startswith("{"):  # json.dump() of what a client had made JSON already
                value = _DECODER.decode(value)
            yield value
    if depth:
        raise json.JSONDecodeError("the list is never closed", text, len(text))
