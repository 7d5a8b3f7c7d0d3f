"""Ties a decision to its place by the text around it, and finds that place again in a text that may have changed."""

import zlib
from collections.abc import Iterator

import regex
from rapidfuzz.distance import Levenshtein

from ocrdex.formats.decisions import Decision
from ocrdex.text.document import Document

_CONTEXT = 40  # characters on each side
_LEAST_CONTEXT = 16  # on both together; less identifies nothing
_SAME, _ALIKE = 0.15, 0.35  # the share of a context that may differ at its own place, and that must at every other
_INSIDE_A_WORD = regex.compile(r"(?<=[\p{L}\p{N}\p{M}])[\p{L}\p{N}\p{M}]")


def anchored(document: Document, start: int, end: int, text: str, only_here: bool = False) -> Decision:
    contents = document.contents
    before, after = contents[max(0, start - _CONTEXT) : start], contents[end : end + _CONTEXT]
    decision = Decision(contents[start:end], text, document.id, start, before, after, only_here=only_here)
    # Lists and notices repeat themselves. Were this place to go, its twin would pass for it.
    has_twin = any(at != start for at, _ in _like_places(decision, contents))
    return decision._replace(checksum=_checksum(contents)) if has_twin else decision


def locate(decision: Decision, contents: str) -> int | None:
    """Where the place starts now. None if it has gone, or cannot be told from another."""
    start, end = decision.start, decision.start + len(decision.ocr)
    stands = contents.startswith(decision.ocr, start)
    if decision.checksum is not None:
        return start if stands and decision.checksum == _checksum(contents) else None
    if stands and contents.endswith(decision.before, 0, start) and contents.startswith(decision.after, end):
        is_cut = (not decision.before and splits_word(contents, start)) or (
            not decision.after and splits_word(contents, end)
        )
        return None if is_cut else start
    found = list(_like_places(decision, contents))
    is_known = len(found) == 1 and found[0][1] <= _SAME and len(decision.before + decision.after) >= _LEAST_CONTEXT
    return found[0][0] if is_known else None


def splits_word(text: str, offset: int) -> bool:
    return bool(_INSIDE_A_WORD.match(text, offset))


def _like_places(decision: Decision, contents: str) -> Iterator[tuple[int, float]]:
    """Each place with the same OCR and a like context, and the share of that which differs. Spacing does not count."""
    before, after = _squeezed(decision.before), _squeezed(decision.after)
    start = -1
    while (start := contents.find(decision.ocr, start + 1)) >= 0:
        end = start + len(decision.ocr)
        if splits_word(contents, start) or splits_word(contents, end):
            continue
        left = _squeezed(contents[max(0, start - 4 * _CONTEXT) : start])[::-1][: len(before)]
        right = _squeezed(contents[end : end + 4 * _CONTEXT])[: len(after)]
        edits = Levenshtein.distance(before[::-1], left) + Levenshtein.distance(after, right)
        if (share := edits / max(1, len(before + after))) <= _ALIKE:
            yield start, share


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _checksum(contents: str) -> int:
    return zlib.crc32(contents.encode(errors="surrogatepass"))
