"""All that is no prose in a text that is known to be Markdown: CommonMark, with tables, footnotes and maths.

`markup.py` looks at any text, and so gives noise the benefit of the doubt. Here whatever may be markup is taken for it.
"""

import re
from collections.abc import Iterable, Iterator
from html import unescape

import regex

from ocrdex.text.markdown_blocks import Blocks, label_key
from ocrdex.text.markup import NAMING_COMMAND, Span, is_maths, looks_like_prose

SUFFIXES = (".md", ".markdown", ".mmd")
NO_MARKUP = ((0, 0),)  # unlike (), it says that the text is Markdown, where an edit could make some

_LONGEST_WORD = 40
_LONGEST_MATHS = 2000
_IN_BRACKETS = r"\((?:[^()\\]++|\\.|\((?:[^()\\]++|\\.|\([^()]*+\))*+\))*+\)"
_TARGET = (
    rf"""\(\s*+(?:<[^<>\n]*+>|(?:[^\s()\\]|\\.|{_IN_BRACKETS}){{0,2000}}+)"""
    rf"""(?:\s++(?:"(?:[^"\\]|\\.){{0,2000}}+"|'(?:[^'\\]|\\.){{0,2000}}+'))?\s*+\)|{_IN_BRACKETS}"""
)
_TAG = r"""</?[A-Za-z][\w:.-]*+(?:\s++[\w:.-]++(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'<>]++))?)*+\s*+/?>"""
_INLINE = re.compile(
    "|".join(
        f"(?P<{name}>{pattern})"
        for name, pattern in {
            "opener": r"`++|\$\$?|\\[(\[]|\\begin\{[A-Za-z*]++\}|<!--|<\?|<!\[CDATA\["
            r"|<(?i:code|pre|kbd|samp|tt|math|svg|script|style)(?=[\s>])[^<>]*+>",
            "separator": rf"\|++|</?(?i:br|t[dhr]|p|li|div|h\d|caption)(?=[\s/>])[^<>\"']*+>|{NAMING_COMMAND.pattern}",
            "symbol": r"<su[bp]>[^<>\s]{1,3}</su[bp]>|&(?:#\d{1,7}|#[xX][\da-fA-F]{1,6}|[A-Za-z]\w{1,31});"
            r"|\\[A-Za-z]++|\[[\^@!][^\[\]\n]*+\]|\[\[[^\[\]\n]*+\]\]|\{[#.:][^{}\n]*+\}",
            "address": r"<[^\s<>:@]++[:@][^\s<>]*+>|<![A-Za-z][^<>]*+>|\b(?:[A-Za-z]{2,10}://|www\.|mailto:|doi:"
            r"|data:\w++/)[^\s<>`$\[\]]*+|(?<![\w.+-])[\w.+-]++@[\w-]++\.[\w.-]++",
            "named_link": r"!\[[^\s\[\]`$<\\]*+\](?=[(\[])|\[(?P<name>[^\s\[\]`$<\\]++)\](?=\((?P=name)\))",
            "label": r"\[(?:[^\[\]\\]|\\.){1,999}+\]",
            "mark": rf"{_TAG}|\\[!-/:-@\[-`{{-~\n]|[*_~^]++|==++|!(?=\[)|[\[\]]",
        }.items()
    ),
    re.DOTALL,
)
_LINK_END = re.compile(rf"{_TARGET}|\[(?:[^\[\]\\]|\\.){{0,999}}+\]", re.DOTALL)
_MARK = re.compile(rf"{_TAG}|\\.|`++", re.DOTALL)
_CLOSERS = {"\\(": "\\)", "\\[": "\\]", "<!--": "-->", "<?": "?>", "<![CDATA[": "]]>"}
_LETTER = regex.compile(r"[\p{L}\p{M}]")
_REST_OF_WORD = regex.compile(rf"[\p{{L}}\p{{M}}\p{{N}}]{{0,{_LONGEST_WORD}}}")
_START_OF_WORD = regex.compile(rf"(?r)[\p{{L}}\p{{M}}\p{{N}}]{{0,{_LONGEST_WORD}}}[-\u00ad\u2010¬⸗]?")
_ENDING = regex.compile(r"['’]\p{L}{1,2}\b")
_HYPHENATED = regex.compile(r"\p{L}\p{M}*[-\u00ad\u2010¬⸗]\Z")


def markdown_spans(text: str) -> tuple[Span, ...]:
    """In order, and apart from each other. A word that has markup inside it counts as markup."""
    blocks = Blocks(text)
    spans = blocks.spans
    for start, end in blocks.runs:
        spans += _inline(text, start, end, blocks.labels)
    return _merged(spans) or NO_MARKUP


def _merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return tuple(merged)


def _inline(text: str, position: int, end: int, labels: set[str]) -> list[Span]:
    spans: list[Span] = []
    marks: list[Span] = []
    unclosed: set[str] = set()  # so that no closer is looked for in vain twice
    while match := _INLINE.search(text, position, end):
        start, position = match.span()
        kind = match.lastgroup
        if kind == "opener":
            if closed := _closed(text, match, end, unclosed):
                position, kind = closed, "symbol"
            elif match[0] == "$":
                continue
            elif mark := _MARK.match(text, start, end):
                position = mark.end()
        elif kind == "label" and label_key(match[0]) not in labels:
            position = start + 1  # a link's text is prose
        if text[position - 1] == "]" and (link_end := _LINK_END.match(text, position, end)):
            marks.append(link_end.span())
            # What only looks like a label or a target may hold the start of a link, of code or of a tag.
            if not re.search(r"[`<\[]", link_end[0]):
                position = link_end.end()
        if kind == "symbol" and match[0][0] in "`$&":  # as in $n$th and &Eacute;cole
            spans.append(_with_letters(text, start, position) if _takes_letters(match[0]) else (start, position))
        (spans if kind == "separator" else marks).append((start, position))
        if kind == "separator" and _HYPHENATED.search(text, max(start - 4, 0), start):  # as in har-<br>bour
            spans.append(_with_letters(text, start, position))
    return spans + list(_with_divided_words(text, _merged(marks)))


def _closed(text: str, opener: re.Match[str], end: int, unclosed: set[str]) -> int | None:
    """The end of the code, maths or comment that starts here, if it has one."""
    sign, start = opener[0], opener.end()
    if sign[0] == "`":
        closer = f"(?<!`){sign}(?!`)"
    elif sign[0] == "$":
        closer, end = r"(?<!\\)" + re.escape(sign), min(end, start + _LONGEST_MATHS) if sign == "$" else end
    elif sign in _CLOSERS:
        closer = re.escape(_CLOSERS[sign])
    elif sign[0] == "\\":
        closer = re.escape(sign.replace("begin", "end", 1))
    else:
        closer = rf"(?i)</{re.split(r'[ >]', ' '.join(sign[1:].split()))[0]}\s*>"
    found = None if closer in unclosed else re.compile(closer).search(text, start, end)
    if found is None:
        unclosed.update([] if sign == "$" else [closer])
        return None
    if sign == "$":
        return found.end() if _is_inline_maths(text, start, found.start()) else None
    if sign == "\\[" and found.start() - start < _LONGEST_MATHS and looks_like_prose(text[start : found.start()]):
        return None  # brackets that are only escaped
    return found.end()


def _is_inline_maths(text: str, start: int, end: int) -> bool:
    """Pandoc's rule, unless a sign is a misread letter; or maths with a space at each end."""
    inside = text[start:end]
    if not inside.strip() or inside[0].isspace() != inside[-1].isspace():
        return False
    touches_a_word = text[max(start - 2, 0) : start - 1].isalpha() or text[end + 1 : end + 2].isalnum()
    return is_maths(inside) or not (inside[0].isspace() or touches_a_word)


def _takes_letters(sign: str) -> bool:
    return sign[0] != "&" or unescape(sign).isalpha()


def _with_divided_words(text: str, marks: Iterable[Span]) -> Iterator[Span]:
    """Markup inside a word leaves pieces that are no words."""
    for start, end in marks:
        if start and _LETTER.match(text, end) and (_LETTER.match(text, start - 1) or text[start - 1] in "-¬\u00ad"):
            yield _with_letters(text, start, end)
        else:
            yield start, ending.end() if (ending := _ENDING.match(text, end)) else end


def _with_letters(text: str, start: int, end: int) -> Span:
    before, after = _START_OF_WORD.match(text, 0, start), _REST_OF_WORD.match(text, end)
    return before.start() if before else start, after.end() if after else end
