"""Stretches of a text that are no prose, and that only the text around a token can show."""

from ocrdex.text.figures import measure_spans
from ocrdex.text.letter_spacing import letter_rows
from ocrdex.text.markup import Span, markup_spans


def shielded_spans(text: str) -> list[Span]:
    """Markup, rows of single letters, and counts with their units. They may overlap."""
    return [*markup_spans(text), *letter_rows(text), *measure_spans(text)]


def blanked(text: str) -> str:
    """The text with no token in any shielded span, and all else where it was."""
    pieces, done = list[str](), 0
    for start, end in sorted(shielded_spans(text)):
        if end > done:
            start = max(start, done)
            while start > done and text[start - 1 : start + 1].isalnum():
                start -= 1
            while end < len(text) and text[end - 1 : end + 1].isalnum():
                end += 1
            # Tabs end a chunk, and the NUL stops a word from running on after a hyphen.
            pieces += text[done:start], "\t\0\t"[: end - start].ljust(end - start, "\t")
            done = end
    return "".join([*pieces, text[done:]]) if pieces else text
