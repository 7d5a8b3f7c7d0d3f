"""Right-to-left text in the order in which it is printed, which is the order that readers of PDF expect and undo."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from bidi import algorithm

from ocrdex.formats.ocr.layout import RIGHT_TO_LEFT, is_right_to_left
from ocrdex.formats.pdf.glyphless import DIRECTION_MARKS

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
# The algorithm would drop a joiner, which Persian spells with, and it knows no unassigned characters.
_STAND_INS = {"BN": "NSM", "": "L", "B": "WS", "S": "WS"}
_TAKEN_FOR_NUMBERS = ("CS", "ES", "ET")  # by Poppler: commas, full stops, hyphens and the like


def in_visual_order(texts: Sequence[str]) -> dict[int, str]:
    """A line's runs by their numbers, they and their letters from left to right, by Unicode's bidirectional algorithm.

    A direction mark follows each stretch that goes against the line, such as a number in Arabic. Without it Poppler
    moves the space that comes next to the stretch's other end.
    """
    texts = [" ".join(_CONTROLS.sub("", text).split()) for text in texts]
    line = " ".join(texts)
    if line.isascii() or not RIGHT_TO_LEFT.search(line):
        return {run: text for run, text in enumerate(texts) if text}
    base = int(is_right_to_left(line))
    words: dict[int, list[str]] = {}
    for is_space, group in groupby(_reordered(texts, base), key=lambda character: character["ch"] == " "):
        if not is_space:
            word = list(group)
            # The brackets of `(IBM 360)` in Arabic change words, as they do in print.
            owner = next((character for character in word if character["ch"].isalnum()), word[0])["run"]
            words.setdefault(owner, []).append("".join(character["ch"] for character in word))
    return {run: " ".join(own) for run, own in words.items()}


def _reordered(texts: Sequence[str], base: int) -> list[dict[str, Any]]:
    storage = algorithm.get_empty_storage() | {"base_level": base, "base_dir": "LR"[base]}
    for run, text in enumerate(texts):
        for character in " " * bool(run) + text:
            kind = unicodedata.bidirectional(character)
            kind = _STAND_INS.get(kind, kind)
            storage["chars"].append({"ch": character, "level": base, "type": kind, "orig": kind, "run": run})
    algorithm.explicit_embed_and_overrides(storage)
    algorithm.resolve_weak_types(storage)
    algorithm.resolve_neutral_types(storage, debug=False)
    algorithm.resolve_implicit_levels(storage, debug=False)
    characters = storage["chars"]
    for character, following in pairwise(characters):
        is_separator = base == character["level"] == 1 and character["orig"] in _TAKEN_FOR_NUMBERS
        if (character["level"] > base == following["level"]) or (is_separator and following["orig"] not in ("R", "AL")):
            following["mark"] = {**character, "ch": DIRECTION_MARKS[base], "level": base}
    storage["chars"] = [one for character in characters for one in (character.get("mark"), character) if one]
    algorithm.reorder_resolved_levels(storage, debug=False)
    return list(storage["chars"])
