"""The block structure of Markdown, line by line, as in CommonMark's own parsing strategy."""

import re

from ocrdex.text.markup import Span

_QUOTE = 0  # among the open containers; a list item is the indent of its content
_DEEPEST = 32
_LONGEST_DISPLAY = 20_000  # characters of display maths

_FRONT_MATTER = re.compile(
    r"\s*+(?:---[ \t]*+\n(?=[^\n]*:|#)(?:[^\n]*+\n)*?(?:---|\.\.\.)"
    r"|\+\+\+[ \t]*+\n(?:[^\n]*+\n)*?\+\+\+)[ \t]*+(?:\n|\Z)"
)
_LINE = re.compile(r"[^\n]*+\n?")
_INDENT = re.compile(" *")
_QUOTE_MARK = re.compile(r" {0,3}> ?")
_ITEM_MARK = re.compile(r" {0,3}(?:[-+*]|(\d{1,9})[.)]|(\[\^[^\]\s]++\]:))(?= |\Z)", re.ASCII)
_RULE = re.compile(r" {0,3}([-*_])(?: *+\1){2,}+ *+\Z")
_UNDERLINE = re.compile(r" {0,3}(?:=++|-++) *+\Z")
_FENCE = re.compile(r" {0,3}(`{3,}+(?![^`]*+`)|~{3,}+)")
_HEADING = re.compile(r" {0,3}#{1,6}(?= |\Z)")
_TABLE_RULE = re.compile(r"[ :|]*+-[ :|-]*+\Z")
# What still starts like a block where CommonMark lets a paragraph run on, and the box of a task.
_LOOSE_MARK = re.compile(r"(?:\s++|(?:[-+>:]|#++|\d{1,9}[.)]|\[[ xX]\])(?!\S)|\{\d++\}-++)*+")
_DEFINITION = re.compile(
    r"""(\[(?!\^)(?:[^\[\]\\]|\\.){1,999}+\]):[ \t]*+(?:\n[ \t>]*+)?(?:<[^<>\n]*+>|\S++)"""
    r"""(?:[ \t]*+(?:\n[ \t>]*+)?(?:"(?:[^"\\]|\\.){0,999}+"|'(?:[^'\\]|\\.){0,999}+'|\([^()]*+\)))?[ \t]*+(?=\n|\Z)""",
    re.DOTALL,
)
_RAW_HTML = re.compile(r"<(?:(?i:(pre|script|style|textarea))(?![^\s>])|!--|\?|!\[CDATA\[|![A-Za-z])")
_RAW_HTML_ENDS = {"<!--": "-->", "<?": r"\?>", "<![CDATA[": r"\]\]>"}
_HTML_BLOCK = re.compile(
    r"</?(?i:article|aside|blockquote|body|caption|center|d[dlt]|details|div|figcaption|figure|footer|h[1-6r]|head"
    r"|header|html|li|main|nav|[ou]l|p|section|summary|table|tbody|t[dhr]|tfoot|thead|title)(?![^\s/>])"
)
_LONE_TAG = re.compile(r"</?[A-Za-z][\w-]*+(?:\s[^<>]*+|/)?>\s*+\Z")
_DISPLAY = re.compile(r"\$\$|\\\[|\\begin\{[A-Za-z*]++\}")


def label_key(label: str) -> str:
    return " ".join(label[1:-1].split()).casefold()


class Blocks:
    """`spans` are markup, `runs` are the paragraphs, headings and rows, and `labels` are the references defined."""

    def __init__(self, text: str) -> None:
        self.spans: list[Span] = []
        self.runs: list[Span] = []
        self.labels: set[str] = set()
        self._text = text
        self._containers: list[int] = []
        self._leaf = ""  # what is open: a paragraph, a table, html or nothing
        self._closer: re.Pattern[str] | None = None  # of the fence or the raw HTML that is open
        self._is_item_empty = False
        self._has_odd_dollars = False
        self._verbatim_until = 0
        start = front.end() if (front := _FRONT_MATTER.match(text)) else 0
        self.spans.append((0, start))
        for line in _LINE.finditer(text, start):
            if line[0]:
                self._read_line(*line.span())

    def _read_line(self, start: int, end: int) -> None:
        line = self._text[start:end].rstrip("\n").replace("\f", "").expandtabs(4)
        column, kept = self._continued(line)
        if self._closer and kept == len(self._containers):
            self._closer = None if self._closer.search(line[column:]) else self._closer
            self.spans.append((start, end))
            return
        self._closer = None
        runs_on = self._leaf == "paragraph" and kept == len(self._containers)
        is_html = self._leaf == "html" and kept == len(self._containers)
        column, opened = (column, []) if is_html else self._opened(line, column, runs_on)
        rest = line[column:]
        self._is_item_empty = bool(opened) and not rest.strip(" ")
        if opened or (kept < len(self._containers) and (self._leaf != "paragraph" or _interrupts(rest))):
            self._containers[kept:], self._leaf, runs_on = opened, "", False
        if is_html and rest.strip(" "):
            self._add_prose(start, end, start, "html")
        elif self._is_all_markup(rest, runs_on):
            self.spans.append((start, end))
        else:
            # The containers' marks, counted without white space, since tabs were expanded.
            marks = re.compile(rf"(?:\s*+\S){{{len(''.join(line[:column].split()))}}}\s*+").match(
                self._text, start, end
            )
            self._read_text(start, end, marks.end() if marks else start, rest)

    def _continued(self, line: str) -> tuple[int, int]:
        """The column after the marks of the containers that this line goes on with, and their number."""
        column = 0
        for depth, container in enumerate(self._containers):
            if container == _QUOTE:
                if not (mark := _QUOTE_MARK.match(line, column)):
                    return column, depth
                column = mark.end()
            elif column + (indent := _indent(line, column)) >= len(line):
                if self._is_item_empty and depth == len(self._containers) - 1:
                    return column, depth
            elif indent >= container:
                column += container
            else:
                return column, depth
        return column, len(self._containers)

    def _opened(self, line: str, column: int, runs_on: bool) -> tuple[int, list[int]]:
        opened: list[int] = []
        while len(opened) < _DEEPEST - len(self._containers) and not _RULE.match(line, column):
            if mark := _QUOTE_MARK.match(line, column):
                column = mark.end()
                opened.append(_QUOTE)
            elif mark := _ITEM_MARK.match(line, column):
                gap = _indent(line, mark.end())
                is_empty = mark.end() + gap == len(line)
                if runs_on and not opened and (is_empty or int(mark[1] or 1) != 1):
                    break
                content = mark.end() + (1 if is_empty or gap > 4 else gap)
                opened.append(4 if mark[2] else content - column)
                column = content
            else:
                break
        return column, opened

    def _is_all_markup(self, rest: str, runs_on: bool) -> bool:
        """Whether the line is blank, code, a fence or a rule."""
        if fence := _FENCE.match(rest):
            self._closer = re.compile(rf"\A {{0,3}}{fence[1]}{fence[1][0]}* *\Z")
        elif rest.startswith("    ") and rest.strip(" "):
            if self._leaf == "paragraph":
                return False
        elif raw := _RAW_HTML.match(rest.lstrip(" ")):
            closer = re.compile(f"(?i)</{raw[1]}>" if raw[1] else _RAW_HTML_ENDS.get(raw[0], ">"))
            if closer.search(rest):
                return False
            self._closer = closer
        elif runs_on and "|" in rest and _TABLE_RULE.match(rest):
            self._leaf = "table"
            return True
        elif rest.strip(" ") and not (_RULE.match(rest) or (runs_on and _UNDERLINE.match(rest))):
            return False
        self._leaf = ""
        return True

    def _read_text(self, start: int, end: int, first: int, rest: str) -> None:
        """`first` is the place of the first character of `rest` that is no space."""
        text, tag = self._text, "" if rest.startswith("    ") else rest.lstrip(" ")
        if definition := _DEFINITION.match(text, first):
            self.labels.add(label_key(definition[1]))
            self.spans.append((start, definition.end() + 1 if definition.end() < len(text) else len(text)))
            if self._leaf != "paragraph":
                self._leaf = ""
                return
        if _HEADING.match(rest) or _RAW_HTML.match(tag):
            self._leaf = ""
            self._add_prose(start, end, first, "")
        elif _HTML_BLOCK.match(tag) or (self._leaf != "paragraph" and _LONE_TAG.match(tag)):
            self._add_prose(start, end, first, "html")
        else:
            self._add_prose(start, end, first, self._leaf or "paragraph")

    def _add_prose(self, start: int, end: int, first: int, leaf: str) -> None:
        text = self._text
        marks = _LOOSE_MARK.match(text, first, end)
        first = marks.end() if marks else first
        last = first + len(text[first:end].rstrip())
        if not leaf and (bare := text[first:last].rstrip("#")) != text[first:last] and bare[-1:].isspace():
            last = first + len(bare.rstrip())
        is_soft_break = leaf in ("paragraph", "html") and text[last:end] in ("\n", " \n")
        if not any(map(str.isalnum, text[first:last])):
            self.spans.append((start, end))
        self.spans += (start, first), (last, last if is_soft_break else end)
        if first < self._verbatim_until:  # or the sign that closes a display would open another
            self.runs.append((min(self._verbatim_until, end), end))
        elif leaf == self._leaf and leaf in ("paragraph", "html"):
            self.runs[-1] = self.runs[-1][0], end
        else:
            self.spans.append((max(start - 1, 0), start))
            self.runs.append((first, end))
            self._has_odd_dollars = False
        self._leaf = leaf
        self._find_display(first, end)

    def _find_display(self, first: int, end: int) -> None:
        """Display maths may hold blank lines, and lines that start as list items do."""
        text = self._text
        if first >= self._verbatim_until and not self._has_odd_dollars and (opener := _DISPLAY.match(text, first)):
            closer = opener[0].replace("[", "]").replace("begin", "end", 1)
            place = text.find(closer, opener.end(), opener.end() + _LONGEST_DISPLAY)
            if place >= end and (closer != "\\]" or not text[opener.end() : end].strip()):
                self._verbatim_until = place + len(closer)
                self.spans.append((first, self._verbatim_until))
        self._has_odd_dollars ^= text.count("$$", max(first, self._verbatim_until), end) % 2 == 1


def _indent(line: str, column: int) -> int:
    match = _INDENT.match(line, column)
    return len(match[0]) if match else 0


def _interrupts(rest: str) -> bool:
    """Whether this ends a paragraph, and so is not its lazy continuation."""
    starts = (_FENCE, _RULE, _HEADING)
    is_html = not rest.startswith("    ") and any(tag.match(rest.lstrip(" ")) for tag in (_RAW_HTML, _HTML_BLOCK))
    return not rest.strip(" ") or is_html or any(pattern.match(rest) for pattern in starts)
