"""A plain model of what solr-ocrhighlighting indexes, with `expandAlternatives` and a standard tokenizer.

It follows the behaviour of the plug-in's three parsers, its character filter and its filter of alternatives, and shares
no code with ocrdex. Where the plug-in would throw, it fails an assertion.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import regex
from lxml import etree

SHY, JOINT = "\u00ad", "\u2060\u2060"
OFFSET = "7654321"  # stands for each alternative's offset in the file
# Unicode's word boundaries, for alphabets: a format character goes with what is before it.
_LETTERS = r"[\p{L}\p{N}][\p{L}\p{N}\p{M}\p{Cf}]*"
_TOKEN = regex.compile(rf"{_LETTERS}(?:(?:(?<=\p{{L}})['’.:](?=\p{{L}})|(?<=\d)[.,](?=\d)){_LETTERS})*")
_LONGEST_TOKEN = 255


@dataclass
class Word:
    text: str
    alternatives: list = field(default_factory=list)
    after: str = ""
    half: int = 0  # 1 or 2
    whole: str | None = None


def indexed(data):
    """For each position, its terms."""
    root = etree.fromstring(data.replace(b"xml:id", b"id"), etree.XMLParser(resolve_entities=False))
    words = {"alto": _alto, "ocr": _mini, "html": _hocr}[_name(root)](root)
    text, spans, place = "", [], 0
    while place < len(words):
        word, place = words[place], place + 1
        if word.half and place < len(words) and words[place].half == 2:
            assert word.whole is not None and words[place].whole is not None, word
            text, place = text + word.whole + words[place].after, place + 1
            continue
        start, text = len(text), text + f"{JOINT}{OFFSET}{JOINT}".join([word.text, *word.alternatives])
        spans += [(start, len(text))] * bool(word.alternatives)
        text += word.after + " " * bool(word.alternatives)
    starts, inside = {start for start, _ in spans}, {at for span in spans for at in range(*span)}
    positions = []
    for token in _TOKEN.finditer(text):
        assert len(token[0]) <= _LONGEST_TOKEN or JOINT not in token[0], token[0]
        forms = token[0].split(JOINT)[::2]
        positions.append(forms[:1] if token.start() in inside and token.start() not in starts else forms)
    return positions


def _name(element):
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def _events(element):
    """As a streaming parser meets them."""
    if _name(element):
        yield "start", element
        yield from [("text", element.text)] * bool(element.text)
        for child in element:
            yield from _events(child)
            yield from [("text", child.tail)] * bool(child.tail)
        yield "end", element


def _alto(root):
    words, spaced = [], b"<SP" in etree.tostring(root)[:2048]
    for element in root.iter():
        if (name := _name(element)) == "String":
            if words and not spaced:
                words[-1].after = " "
            role = element.get("SUBS_TYPE")
            half = 0 if role is None else 1 if role == "HypPart1" else 2
            words.append(
                Word(element.get("CONTENT", "") + "-" * (half == 1), [], "", half, element.get("SUBS_CONTENT"))
            )
            for child in filter(_name, element):
                if _name(child) != "ALTERNATIVE":
                    break  # at the first end tag that is not an alternative's
                assert child.text
                words[-1].alternatives.append(child.text)
        elif name in ("SP", "TextLine") and words:
            words[-1].after, spaced = " ", spaced or name == "SP"
    return [word for word in words if word.text]


def _inline(root, is_word, is_line, read):
    words, events = [], _events(root)
    for kind, value in events:
        if kind == "start" and is_word(value):
            words.append(read(events))
        elif words and kind == "text":
            words[-1].after += " " if value.isspace() else value
        elif words and kind == "start" and is_line(value) and " " not in words[-1].after:
            words[-1].after += " "
    for word, following in pairwise(words):
        if word.text.endswith(SHY) or word.after.startswith(SHY):
            assert not word.half, f"the third part of {word.whole} is lost"
            word.whole = following.whole = word.text.removesuffix(SHY) + following.text
            word.half, following.half = 1, 2
    return [word for word in words if word.text]


def _mini(root):
    def read(events):
        kind, text = next(events)
        assert kind == "text"
        first, *others = text.split("⇿")
        return Word(first, others)

    return _inline(root, lambda element: _name(element) == "w", lambda element: _name(element) == "l", read)


def _hocr(root):
    def has_class(name):
        return lambda element: _name(element) == "span" and element.get("class") == name

    def read(events):
        word, is_listing = Word(""), False
        for kind, value in events:
            if kind == "text":
                word.text = word.text or value
            elif kind == "end" and not is_listing:
                break
            elif kind == "end" or has_class("alternatives")(value):
                is_listing = kind == "start"
            elif _name(value) in ("ins", "del"):
                assert [next(events)[0], next(events)[0]] == ["text", "end"]
                if _name(value) == "ins":
                    word.text = value.text
                else:
                    word.alternatives.append(value.text)
        return word

    return _inline(root, has_class("ocrx_word"), has_class("ocr_line"), read)
