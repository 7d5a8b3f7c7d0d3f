"""Whether the text that a PDF's fonts claim can be text at all."""

from collections.abc import Sequence

import numpy as np
import regex

_NO_TEXT = regex.compile(r"[\p{Co}\p{Cs}\ufffd\ufffe\uffff\x00-\x08\x0e-\x1f\x7f-\x9f]")
# An old code page shown as Windows-1252: no language writes whole words with only these.
_MOJIBAKE = regex.compile(r"(?<!\S)\p{P}?[\xa1-\xff]{4,}\p{P}?(?!\S)")
_LETTER = regex.compile(r"\p{L}")
_LATIN = regex.compile(r"\p{Latin}")
_COMMON_LETTER = regex.compile(r"[aeinorstl]")  # well over half of the letters in most languages that use them
_SYMBOL = regex.compile(r"""[!"#$%&*+<=>?@\\^_`{|}~\ufffd]""")
_LEAST_LETTERS = 40
_SAMPLE = 2000  # characters
_LEAST_CODES = 8  # distinct ones. A few are bullets, leaders, large brackets or an edition's own ligatures
_LEAST_LOST = 12  # characters


def junk_lines(lines: Sequence[str]) -> list[int]:
    """The places of the lines that are mostly codes with no meaning, if they amount to lost text."""
    page = " ".join(lines)
    length = len(page) - page.count(" ")
    if len(garbled := _MOJIBAKE.findall(page)) >= 3 and len(set("".join(garbled))) >= _LEAST_CODES:
        found = [n for n, line in enumerate(lines) if 2 * len("".join(_MOJIBAKE.findall(line))) > len(line)]
        if 2 * sum(len(lines[n]) for n in found) > length:
            return [n for n, line in enumerate(lines) if _MOJIBAKE.search(line)]
    if not (codes := _NO_TEXT.findall(page)):
        return []
    least_share = 0.1 if len(codes) > 0.25 * length else 0.5
    found = [
        n for n, line in enumerate(lines) if len(_NO_TEXT.findall(line)) > least_share * len(line.replace(" ", ""))
    ]
    lost = _NO_TEXT.findall("".join(lines[n] for n in found))
    is_text = len(set(lost)) >= _LEAST_CODES or lost.count("\ufffd") >= _LEAST_LOST
    return found if (is_text and len(lost) >= _LEAST_LOST) or len(lost) > 0.8 * length else []


def is_doubtful(text: str) -> bool:
    """Whether it reads like no known language, as when a font maps its glyphs to the wrong letters.

    So do lists of names and the languages that the identifier lacks: only the page's picture can tell.
    """
    text = text[:_SAMPLE]
    letters, symbols = len(_LETTER.findall(text)), _SYMBOL.findall(text)
    if len(symbols) > max(0.15 * len(text), _LEAST_LOST) and len(set(symbols)) >= 5:
        return True
    if letters < _LEAST_LETTERS:
        return False
    is_latin = 2 * len(_LATIN.findall(text)) > letters
    if is_latin and len(_COMMON_LETTER.findall(text.lower())) > 0.55 * letters:
        return False
    from ocrdex.text.languages.identifier import NAT, score

    scored = score([text])
    nats = scored.costs[0] / (NAT * max(int(scored.sizes[0]), 1))  # a byte, for each language
    # Real text favours its own language over the middling one by 3 nats or more, and shuffled letters by about 1.
    # Another script favours its languages by itself, so there the fit to the best of them counts.
    return bool(np.median(nats) - nats.min() < 2.2 or (not is_latin and nats.min() > 1))
