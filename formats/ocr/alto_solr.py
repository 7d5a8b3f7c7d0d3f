"""ALTO as solr-ocrhighlighting indexes it: broken words in `SUBS_CONTENT`, and alternatives on bare words."""

from collections.abc import Sequence, Set
from itertools import accumulate, pairwise

from lxml import etree

from ocrdex.formats.ocr import markup
from ocrdex.formats.ocr.alto_strings import FIRST_HALF, GEOMETRY, SECOND_HALF, box_of, keep_last_id, set_box, set_role
from ocrdex.formats.ocr.layout import HYPHENS, Piece, clean, is_right_to_left
from ocrdex.formats.ocr.markup import Element, FreshIds
from ocrdex.formats.ocr.solr_forms import indexable, is_broken_word, punctuation_apart
from ocrdex.text.document import Box

# Comments. A missing SP alone does not tell that words touch, since many files have none.
_OPENS, _CLOSES = "joined to the next", "joined to the last"


def fit_for_solr(root: Element, breaks: Set[tuple[Element, Element]], backwards: Set[Element], ids: FreshIds) -> None:
    """`breaks` pairs each line with the one that is read after it. The lines in `backwards` list words as they lie."""
    strings = list(root.iter("{*}String"))
    halves = {half for pair in pairwise(strings) if _mark_halves(*pair, breaks) for half in pair}
    for string in strings:
        if listed := string.findall("{*}ALTERNATIVE"):
            _fit_alternatives(string, listed, string in halves, string.getparent() not in backwards, ids)


def is_set_apart(before: Piece, after: Piece) -> bool:
    """Whether the two are a word and the punctuation that was parted from it here."""
    return any(
        len(mark.node) and mark.node[0].text == note and not any(map(str.isalnum, mark.text))
        for mark, note in ((before, _OPENS), (after, _CLOSES))
    ) and (before.node.getnext() is after.node)


def _mark_halves(first: Element, second: Element, breaks: Set[tuple[Element, Element]]) -> bool:
    """Whether they are. The plug-in takes no notice of `HYP`, and fails on halves that lack `SUBS_CONTENT`."""
    start, end = clean(first.get("CONTENT")), clean(second.get("CONTENT"))
    has_hyphen = start.endswith(HYPHENS)
    stem, roles = start[:-1] if has_hyphen else start, (first.get("SUBS_TYPE"), second.get("SUBS_TYPE"))
    if roles == (FIRST_HALF, SECOND_HALF):
        whole = first.get("SUBS_CONTENT") or second.get("SUBS_CONTENT") or stem + end
    elif any(roles) or (first.getparent(), second.getparent()) not in breaks or not is_broken_word(f"{stem}-", end):
        return False
    elif next(first.itersiblings("{*}HYP"), None) is not None:
        whole = stem + end
    elif has_hyphen:
        whole = stem + end
        if first.find("{*}Glyph") is None:  # the plug-in adds a hyphen of its own
            first.set("CONTENT", stem)
            first.getparent().append(markup.new_element(first, "HYP", {"CONTENT": start[-1]}))
    else:
        return False
    for half, role in (first, FIRST_HALF), (second, SECOND_HALF):
        set_role(half, role, half.get("SUBS_CONTENT") or whole)
    return True


def _fit_alternatives(string: Element, listed: list[Element], is_half: bool, may_divide: bool, ids: FreshIds) -> None:
    text, box = clean(string.get("CONTENT")), box_of(string)
    parts = punctuation_apart(text) or ("", text, "")
    # The alternatives of a half are passed over, so they do no harm as they stand.
    must_divide = parts[1] != text and not is_half
    others = indexable(text, (clean(one.text) for one in listed))
    if (must_divide and not (may_divide and box)) or (string.get("SUBS_TYPE") and not is_half):
        others = []
    for element in listed:
        own = punctuation_apart(clean(element.text))
        if own and own[1] in others:
            element.text = own[1]
            others.remove(own[1])
        else:
            markup.remove(element)
    if string.find("{*}ALTERNATIVE") is None or not box or is_half:
        return
    for shape in string.findall("{*}Shape"):  # the plug-in stops looking for alternatives there
        markup.remove(shape)
    if must_divide:
        _divide(string, parts, box, ids)


def _divide(string: Element, parts: Sequence[str], box: Box, ids: FreshIds) -> None:
    """ALTO has text only in a `String`, so punctuation gets one of its own, with no `SP` before the word."""
    text, names, gap = "".join(parts), ids.names([string]), markup.indentation(string)
    glyphs = string.findall("{*}Glyph")
    for glyph in glyphs if len(glyphs) != len(text) else ():
        markup.remove(glyph)
    string.attrib.pop("CC", None)
    origin, side = (box.right, box.left) if is_right_to_left(text) else (box.left, box.right)
    attributes, strings = dict(string.attrib), list[Element]()
    for place, (start, end) in enumerate(pairwise([0, *accumulate(map(len, parts))])):
        if start == end:
            continue
        element = string if place == 1 else markup.new_element(string, "String", attributes)
        if place != 1:
            element.append(etree.Comment(_CLOSES if place else _OPENS))
            element.extend(glyphs[start:end] if len(glyphs) == len(text) else ())
            (markup.insert_after if place else markup.insert_before)(string, element, gap)
        if strings:
            ids.rename(element)
        element.set("CONTENT", text[start:end])
        left, right = sorted(origin + (side - origin) * edge / len(text) for edge in (start, end))
        set_box(element, Box(left, box.top, right, box.bottom), element, GEOMETRY)
        strings.append(element)
    if names:
        keep_last_id(strings, names[0])
    ids.note_divided(names, string, strings)
