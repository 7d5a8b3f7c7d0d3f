"""Plain text: lines, whole files and word lists, however they were saved."""

import re
from collections.abc import Iterator
from pathlib import Path

from ocrdex.formats.decoding import compose, decode_lines
from ocrdex.formats.source import Source

_LIST_HEADERS = {"word", "words", "term", "terms", "token", "lemma", "count", "freq", "frequency"}


def read_lines(path: str | Path, encoding: str | None = None) -> Iterator[str]:
    """Stream the lines of a text file, unpacked and decoded, without their endings. Blank lines are kept."""
    return map(compose, decode_lines(Source.from_path(path, encoding)))


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """A whole text file such as a plan, with composed accents and `\\n` for every line ending."""
    return "".join(f"{line}\n" for line in read_lines(path, encoding))


def read_word_list(path: str | Path, encoding: str | None = None) -> list[str]:
    """The words of a list, in order, less comments, a header row, counts beside the words and Hunspell's flags."""
    words: list[str] = []
    is_hunspell = Source.from_path(path).suffix == ".dic"
    for line in read_lines(path, encoding):
        line = re.sub(r"(^|\s)#.*|^sep=.$", "", line.partition("/")[0] if is_hunspell else line)
        cells = re.findall(r'[^\s,;"]+', line)
        if len(cells) > 1 and _LIST_HEADERS.issuperset(map(str.lower, cells)) and len(words) < 20:
            words.clear()  # what stands above a header is a title
        elif len(cells) > 1 or is_hunspell:
            words += [cell for cell in cells if not re.fullmatch(r"[\d.]+", cell)]
        else:
            words += cells
    return words
