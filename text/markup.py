"""Finds the markup in a text: HTML, LaTeX, Markdown's code and link targets, and embedded data.

Noisy OCR is full of stray `<`, `$` and backslashes, so each pattern asks for the whole of a well-formed construct.
Every repeat is bounded or stops at its own opening sign, which keeps the search linear.
"""

import re
from collections.abc import Iterator
from html import unescape
from html.entities import html5

Span = tuple[int, int]

_INLINE_TAGS = "a|b|i|u|s|em|strong|span|sub|sup|small|big|font|mark|abbr|ins|del|hi"
_BLOCK_TAGS = (
    "p|br|hr|div|h[1-6]|ul|ol|li|dl|dt|dd|table|thead|tbody|tfoot|tr|td|th|caption|col|colgroup|img|figure|figcaption|"
    "html|head|body|title|section|article|header|footer|blockquote|center|pre|code|math|lb|pb"
)
_NAME = r"[A-Za-z][\w:.-]{0,40}+"
_ATTRIBUTE = rf"""\s++{_NAME}\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++)"""
_TAG = re.compile(rf"<(/?)({_NAME})((?:{_ATTRIBUTE}(?:\s++{_NAME}(?!\s*+=)){{0,2}})*+\s*+/?)>")
_KNOWN_TAG = re.compile(f"{_INLINE_TAGS}|{_BLOCK_TAGS}", re.IGNORECASE)
_INLINE_TAG = re.compile(_INLINE_TAGS, re.IGNORECASE)
_VERBATIM = re.compile(
    r"<(script|style|code|pre|math)\b[^<>]*+>(?:[^<]++|<(?!/?\1\b))*+</\1>|<!--(?:[^<-]++|-(?!->)|<(?!!--))*+-->"
    r"|<(?:!DOCTYPE|!doctype|\?xml)[^<>]*+>"
)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][\da-fA-F]{1,6}|([A-Za-z]\w{1,31}));")

_DISPLAY_MATHS = re.compile(
    r"\$\$[^$]{1,2000}+\$\$|\\\[(?:[^\\]++|\\[^\[\]])*+\\\]|\\\((?:[^\\\n]++|\\[^()])*+\\\)"
    r"|\\begin\{(equation|align|gather|multline|eqnarray|math|displaymath|verbatim)\*?\}"
    r"(?:[^\\]++|\\(?!(?:begin|end)\{\1))*+\\end\{\1\*?\}"
)
_INLINE_MATHS = re.compile(r"\$(?<![\w$\\]\$)(?=([^$\n]{1,300}+)\$(?![\w$]))")
_MATHS_SIGN = re.compile(r"\\[A-Za-z]{2}|[_^][\w{]|[=+<>]|\w\(\w")
_PROSE = re.compile(r"(?<![\\\w{])[^\W\d_]{2,}+[,.]? [^\W\d_]{2,}+[,.]? [^\W\d_]{2}")
_NAMING_COMMANDS = (
    "begin|end|label|[a-z]{0,4}ref|cite[a-z]{0,6}|url|input|include|includegraphics|usepackage|documentclass|"
    "bibliography|bibliographystyle|[hv]space"
)
# The argument of these is a name or a length. That of any other command may be prose.
NAMING_COMMAND = re.compile(rf"\\(?:{_NAMING_COMMANDS})\*?(?:\[[^\[\]\n]*+\])?(?:\{{[^{{}}\n]*+\}})++")
_COMMAND = re.compile(r"\\[A-Za-z]++")
_COMMAND_WITH_ARGUMENT = re.compile(r"\\[A-Za-z]{2,}+\*?\{[^{}]*+[{}]")
_COMMON_COMMAND = re.compile(
    r"\\(?:item|par|noindent|newline|newpage|hline|maketitle|centering|quad|qquad|[lc]?dots|times|cdot|[lg]eq|alpha|"
    r"beta|gamma|delta|lambda|sigma|omega|theta|infty|sum|LaTeX)"
)
_ACCENT_COMMAND = re.compile(r"""\\['"`^~]\{?[A-Za-z]\}?""")

_FENCE = re.compile(r"^ {0,3}(?:```|~~~)[\w+#`~ -]{0,40}+\r?$", re.MULTILINE)
# Typescripts open a quotation with a backtick, and close it with an apostrophe.
_CODE = re.compile(r"`(?<![\w`]`)`?(?![\s`])(?:[^`'\n]|'(?![\s,.;])){1,200}+(?<!\s)``?(?![\w`])")
_LINK_TARGET = re.compile(r"""\]\([^\s()\[\]]++(?: "[^"\n\]]*+")?\)|\]:(?<=\w\]:) [^\s\]/]*+/[^\s\]]*+""")
_DATA = re.compile(r"data:\w{1,20}/[\w.+-]{1,60}(?:;[\w=-]{1,40}){0,3},[\w+/=%]*+")
_CUT_DATA = re.compile(r"[A-Za-z\d+/]{60,}+=*|[A-Za-z\d+/]{8,}+=+(?=[)\"'])")  # a passage may begin inside it
_LONGEST_WORD = 40


def markup_spans(text: str) -> list[Span]:
    """In no order, and they may overlap."""
    spans = [match.span()] if (match := _CUT_DATA.match(text)) else []
    if "<" in text:
        spans += _tags(text)
    if "&" in text:
        entities = (match for match in _ENTITY.finditer(text) if not match[1] or f"{match[1]};" in html5)
        spans += (
            _with_its_word(text, *match.span()) if unescape(match[0]).isalpha() else match.span() for match in entities
        )
    if "\\" in text:
        spans += _commands(text)
    if "$" in text:
        spans += _inline_maths(text)
    if "```" in text or "~~~" in text:
        fences = [match.span() for match in _FENCE.finditer(text)]
        spans += ((opening[0], closing[1]) for opening, closing in zip(fences[::2], fences[1::2], strict=False))
    patterns = ("<", _VERBATIM), ("`", _CODE), ("]", _LINK_TARGET), ("data:", _DATA)
    for pattern in [pattern for sign, pattern in patterns if sign in text]:
        spans += (match.span() for match in pattern.finditer(text))
    if "\\" in text or "$$" in text:
        found = _DISPLAY_MATHS.finditer(text)
        spans += (match.span() for match in found if match[1] or is_maths(match[0][2:-2]))
    return spans


def _tags(text: str) -> Iterator[Span]:
    """`<word>` is a tag only if HTML has it, or the text closes it."""
    tags = list(_TAG.finditer(text))
    closed = {tag[2] for tag in tags if tag[1]}
    for tag in tags:
        start, end = tag.span()
        if _INLINE_TAG.fullmatch(tag[2]) and text[start - 1 : start].isalpha() and text[end : end + 1].isalpha():
            yield _with_its_word(text, start, end)
        elif tag[2] in closed or tag[3].strip() or _KNOWN_TAG.fullmatch(tag[2]):
            yield start, end


def _commands(text: str) -> Iterator[Span]:
    """A backslash before letters is most often a misread letter, unless the text shows itself to be LaTeX."""
    commands = list(_COMMAND.finditer(text))
    if _COMMAND_WITH_ARGUMENT.search(text):
        yield from (match.span() for match in (*commands, *NAMING_COMMAND.finditer(text)))
        yield from (_with_its_word(text, *match.span()) for match in _ACCENT_COMMAND.finditer(text))
    else:
        yield from (match.span() for match in commands if _COMMON_COMMAND.fullmatch(match[0]))


def _inline_maths(text: str) -> Iterator[Span]:
    done = 0
    for match in _INLINE_MATHS.finditer(text):
        if match.start() >= done and is_maths(match[1]):
            done = match.end(1) + 1
            yield match.start(), done


def is_maths(inside: str) -> bool:
    """Two prices, or two misread letters, have prose between their dollar signs."""
    if _COMMAND_WITH_ARGUMENT.search(inside):
        return True
    return (" " not in inside.strip() or _MATHS_SIGN.search(inside) is not None) and not _PROSE.search(inside)


def looks_like_prose(inside: str) -> bool:
    return _PROSE.search(inside) is not None and not _MATHS_SIGN.search(inside)


def _with_its_word(text: str, start: int, end: int) -> Span:
    """Markup inside a word leaves pieces that are no words."""
    low, high = max(0, start - _LONGEST_WORD), min(len(text), end + _LONGEST_WORD)
    while start > low and text[start - 1].isalpha():
        start -= 1
    while end < high and text[end].isalpha():
        end += 1
    return start, end
