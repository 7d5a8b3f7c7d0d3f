"""The JSON Lines that ocrdex writes."""

import json
from collections.abc import Mapping
from typing import Any

from ocrdex.text.edits import Correction

_ENCODER = json.JSONEncoder(ensure_ascii=False)


def json_line(record: Mapping[str, Any]) -> str:
    """Escapes the three characters beyond ASCII that some readers take for the end of a line."""
    line = _ENCODER.encode(record)
    for character in "\x85\u2028\u2029":
        line = line.replace(character, f"\\u{ord(character):04x}")
    return line + "\n"


def to_record(correction: Correction, flags: bool = False, layout: bool = False) -> dict[str, Any]:
    document = correction.document
    record: dict[str, Any] = {"id": document.id, "contents": correction.text}
    if flags:
        record["flags"] = [flag._asdict() for flag in correction.flags]
    if layout:
        record["pages"] = [page._asdict() for page in document.pages]
        record["words"] = [
            word._asdict() | {"alternatives": [other._asdict() for other in word.alternatives]}
            for word in document.words
        ]
    return record
