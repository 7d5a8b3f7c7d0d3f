"""ABBYY FineReader XML, with or without an element for each character."""

from itertools import groupby

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alternatives import distinct, from_glyphs
from ocrdex.formats.ocr.layout import Layout, Line, Piece, Sheet, box_from_corners, clean, confidence, number, union
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.source import Source
from ocrdex.text.document import Alternative, Box


def read_abbyy(source: Source) -> Layout:
    layout = Layout(map(_read_page, markup.stream_elements(source, "page")))
    if not layout.sheets:
        raise source.error("it has no <page>, as ABBYY XML must.")
    return layout


def _read_page(page: Element) -> Sheet:
    sheet = Sheet(width=number(page.get("width")), height=number(page.get("height")))
    for _, lines in groupby(page.iter("{*}line"), key=lambda line: line.getparent()):
        sheet.add_block(map(_read_line, lines))
    return sheet


def _read_line(line: Element) -> Line:
    characters = line.findall("{*}formatting/{*}charParams") or line.findall("{*}charParams")
    if not characters:
        text = clean("".join(run.text or "" for run in line.iterchildren("{*}formatting")) or line.text)
        return Line([Piece(text, _box(line))] if text else [])
    # Only spaces divide words: wordStart is also set on the punctuation that follows one.
    words = groupby(characters, key=lambda character: bool(_own_text(character)))
    return Line([_read_word(list(word)) for is_word, word in words if is_word])


def _read_word(characters: list[Element]) -> Piece:
    glyphs = [
        [
            Alternative(_own_text(choice), confidence(choice.get("charConfidence"), 100))
            for choice in (character, *character.iterfind("{*}charRecVariants/{*}charRecVariant"))
        ]
        for character in characters
    ]
    text = clean("".join(choices[0].text for choices in glyphs))
    certainty = min((choices[0].confidence for choices in glyphs if choices[0].confidence is not None), default=None)
    variants = characters[0].getprevious()
    is_listed = variants is not None and markup.local_name(variants) == "wordRecVariants"
    listed = [Alternative(_variant_text(variant)) for variant in variants.iter("{*}variantText")] if is_listed else []
    return Piece(text, union(map(_box, characters)), certainty, distinct(text, listed + from_glyphs(text, glyphs)))


def _variant_text(variant: Element) -> str:
    return _own_text(variant) or "".join(map(_own_text, variant.iterchildren("{*}charParams")))


def _own_text(element: Element) -> str:
    """A character may stand before its variants or after them."""
    return "".join([element.text or "", *(child.tail or "" for child in element)]).strip()


def _box(element: Element) -> Box | None:
    return box_from_corners(*map(element.get, "ltrb"))
