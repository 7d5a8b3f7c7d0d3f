"""The JSON Lines that ocrdex writes."""

import json
from collections.abc import Mapping
from typing import Any

from ocrdex.text.edits import Correction
from ocrdex.text.metadata import dump_json, unused_name
from ocrdex.text.progress import log

OFFSET_FIELDS = ("flags", "pages", "words")

_ENCODER = json.JSONEncoder(ensure_ascii=False)


def json_line(record: Mapping[str, Any], metadata: Mapping[str, Any] | None = None) -> str:
    """Escapes the three characters beyond ASCII that some readers take for the end of a line."""
    line = _ENCODER.encode(record)
    if metadata:
        line = f"{line[:-1]}, {dump_json(metadata)[1:]}"
    for character in "\x85\u2028\u2029":
        line = line.replace(character, f"\\u{ord(character):04x}")
    return line + "\n"


class RecordLines:
    """Documents as lines, with their metadata after ocrdex's own fields."""

    def __init__(self, flags: bool = False, layout: bool = False) -> None:
        self._flags, self._layout, self._renamed = flags, layout, set[str]()

    def line(self, correction: Correction, more_fields: Mapping[str, Any] | None = None) -> str:
        record = to_record(correction, self._flags, self._layout)
        metadata = {**correction.document.metadata, **(more_fields or {})}
        kept: dict[str, Any] = {}
        for name, value in metadata.items():
            written = unused_name(name, record, metadata, kept) if name in record else name
            kept[written] = value
            if written != name and name not in self._renamed:
                self._renamed.add(name)
                log.warning("The output has its own %r, so the field of that name is written as %r.", name, written)
        return json_line(record, kept)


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
