"""A text cut into tokens and the gaps between them."""

import regex

from ocrdex.text.languages import Language
from ocrdex.text.letters import look_up_form
from ocrdex.text.tokens import TOKEN, join_hyphenated

_SPLITTER = regex.compile(f"({TOKEN.pattern})")
_MARKS = 2  # marks beside a span that may be misread letters


class TokenizedText:
    """`gaps[i]` comes before `tokens[i]`, and one more gap ends the text."""

    def __init__(self, text: str) -> None:
        pieces = _SPLITTER.split(text)
        self.text = text
        self.gaps: list[str] = pieces[::2]
        self.sources: list[str] = pieces[1::2]
        self.tokens = [token if token.isalnum() else join_hyphenated(token) for token in self.sources]

    def folded(self, language: Language) -> list[str]:
        return [look_up_form(token, language) for token in self.tokens]

    def span(self, first: int, last: int) -> str:
        """Tokens `first` to `last` (exclusive) with the marks that touch them, and one space for any white space."""
        inside = self.tokens[first]
        for index in range(first + 1, last):
            inside += squeeze(self.gaps[index]) + self.tokens[index]
        return (
            marks_before(self.gaps[first], first == 0) + inside + marks_after(self.gaps[last], last == len(self.tokens))
        )


def squeeze(gap: str) -> str:
    return gap if gap == " " else regex.sub(r"\s+", " ", gap)


def marks_before(gap: str, opens_text: bool) -> str:
    """The marks that belong to the next token alone: a gap with no space is left to arcs that cross it."""
    if gap == " " or not gap or gap[-1].isspace():
        return ""
    marks = gap.split()[-1]
    return marks[-_MARKS:] if opens_text or len(marks) < len(gap) else ""


def marks_after(gap: str, ends_text: bool) -> str:
    if gap == " " or not gap or gap[0].isspace():
        return ""
    marks = gap.split()[0]
    return marks[:_MARKS] if ends_text or len(marks) < len(gap) else ""
