"""Which alternatives and broken words solr-ocrhighlighting can index.

It strings a word and its alternatives together with word joiners and their offsets, and parts them after the tokenizer.
Wherever the tokenizer cuts that string, the later alternatives are lost, and an offset may be indexed as a number.
"""

from collections.abc import Iterable

import regex

from ocrdex.formats.ocr.layout import HYPHENS

SOFT_HYPHEN = "\u00ad"

_RUN = r"[\p{L}\p{N}][\p{L}\p{N}\p{M}]*"
_WORD = (
    rf"{_RUN}(?:(?:[\u200c\u200d]|(?<=\p{{L}})['’](?=\p{{L}})){_RUN})*"  # what Solr's standard tokenizer keeps whole
)
_PUNCTUATED = regex.compile(rf"([^\p{{L}}\p{{N}}\s]*)({_WORD})([^\p{{L}}\p{{N}}\s]*)")
_BREAK = regex.compile(rf"[\p{{L}}\p{{M}}][{regex.escape(''.join(HYPHENS))}]\n\p{{L}}")
_LONGEST_TOKEN = 255
_JOINT = 14  # characters before each alternative: four joiners and an offset


def punctuation_apart(text: str) -> tuple[str, str, str] | None:
    """What stands before the word, the word, and what follows. None unless the text has exactly one word."""
    match = _PUNCTUATED.fullmatch(text)
    return (match[1], match[2], match[3]) if match else None


def indexable(text: str, alternatives: Iterable[str]) -> list[str]:
    """The alternatives that are one word, without their punctuation, as far as there is room for them."""
    if (own := punctuation_apart(text)) is None:
        return []
    words = dict.fromkeys(parts[1] for parts in map(punctuation_apart, alternatives) if parts and parts[1] != own[1])
    kept, length = [], len(text)
    for word in words:
        if (length := length + _JOINT + len(word)) <= _LONGEST_TOKEN:
            kept.append(word)
    return kept


def is_broken_word(first: str, second: str) -> bool:
    """Of a line's last word and the next line's first. The plug-in indexes only the whole, so Anglo-Saxon is none."""
    return bool(_BREAK.match(f"{first[-2:]}\n{second[:1]}")) and not (first[-2].islower() and second[0].isupper())
