"""A correction as the JSON that the index stores. Its `id` and `contents` are those of Pyserini's `raw` field."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from ocrdex.text.document import Alternative, Box, Document, Half, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.metadata import dump_json, load_json

WEAKEST_READING = 0.005

# It comes last and is read apart, to keep its numbers as written. Inside a string, its quotes would be escaped.
_METADATA = ',"metadata":'
_reading: Callable[[Any], Reading] = partial(tuple.__new__, Reading)  # three times as fast as `_make`
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def pack(correction: Correction, repair: str) -> str:
    """Only what the repair indexes is kept, so that a document shows what can be found in it."""
    document = correction.document
    record: dict[str, Any] = {"id": document.id, "contents": document.contents}
    extras: dict[str, Any] = {"source": document.source, "pages": document.pages, "words": document.words}
    extras["halves"] = document.halves
    if repair != "none":
        extras["edits"] = [
            (start, end, after, round(probability, 3), [(text, round(p, 3)) for text, p in runners_up])
            for start, end, _, after, probability, runners_up in correction.edits
        ]
    if repair == "expand":
        for name, spans in ("readings", correction.readings), ("modern", correction.modern):
            extras[name] = [(start, end, text, round(p, 3)) for start, end, text, p in spans if p >= WEAKEST_READING]
    stored = _encode(record | {name: value for name, value in extras.items() if value})
    if document.metadata:
        stored = f"{stored[:-1]}{_METADATA}{dump_json(document.metadata)}}}"
    return stored.encode(errors="backslashreplace").decode()  # Java refuses a lone surrogate, but not its escape


def unpack(stored: str) -> Correction:
    head, _, tail = stored.partition(_METADATA)
    record, metadata = (json.loads(head + "}"), load_json(tail[:-1])) if tail else (json.loads(stored), {})
    text = record["contents"]
    words = tuple(
        Word(start, end, page, box and Box(*box), confidence, tuple(Alternative(*other) for other in others))
        for start, end, page, box, confidence, others in record.get("words", ())
    )
    pages = tuple(Page(*page) for page in record.get("pages", ()))
    edits = tuple(
        Edit(start, end, text[start:end], after, probability, tuple(map(tuple, runners_up)))
        for start, end, after, probability, runners_up in record.get("edits", ())
    )
    readings, modern = (tuple(map(_reading, record.get(name, ()))) for name in ("readings", "modern"))
    halves = tuple(map(Half._make, record.get("halves", ())))
    document = Document(record["id"], text, words, pages, record.get("source"), metadata=metadata, halves=halves)
    return Correction(document, edits, readings, modern=modern)
