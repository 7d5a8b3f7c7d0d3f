"""Tables of text cells, as Markdown, CSV and LaTeX. A cell never turns into markup or a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

Rows = Sequence[Sequence[str]]

_NUMBER = re.compile(r"[-+<]?(\d[\d,]*\.?\d*|\.\d+)(e[-+]?\d+)?")
_LATEX_ROWS = 40  # a float cannot break across pages, and rows past the page's end are not printed
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "\n": " "}
)


def numeric_columns(header: Sequence[str], rows: Rows) -> list[bool]:
    """Which columns hold numbers and blanks only, and so are set flush right."""
    return [all(not row[i] or _NUMBER.fullmatch(row[i]) for row in rows) for i in range(len(header))]


def markdown_table(header: Sequence[str], rows: Rows) -> str:
    """A table padded so that it also reads well in a terminal."""
    lines = [[markdown_text(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    columns = list(zip(widths, numeric_columns(header, rows), strict=True))
    lines.insert(1, ["-" * (width - 1) + (":" if numeric else "-") for width, numeric in columns])

    def padded(line: Sequence[str]) -> Iterable[str]:
        for cell, (width, numeric) in zip(line, columns, strict=True):
            yield cell.rjust(width) if numeric else cell.ljust(width)

    return "".join(f"| {' | '.join(padded(line))} |\n" for line in lines)


def markdown_text(cell: str) -> str:
    return re.sub(r"\||<(?=[A-Za-z/!?])|(?<=\])\(", r"\\\g<0>", " ".join(cell.splitlines()))


def csv_table(header: Sequence[str], rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_spreadsheet_text(cell) for cell in r] for r in (header, *rows))
    return text.getvalue()


def _spreadsheet_text(cell: str) -> str:
    looks_like_formula = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not _NUMBER.fullmatch(cell)
    return "'" + cell if looks_like_formula else cell


def latex_table(header: Sequence[str], rows: Rows, caption: str) -> str:
    """A table in the style of the booktabs package. A long one continues in further floats."""
    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(header, rows))
    return "\n".join(
        _latex_float(alignment, [header, *rows[start : start + _LATEX_ROWS]], "Continued." if start else caption)
        for start in range(0, len(rows) or 1, _LATEX_ROWS)
    )


def _latex_float(alignment: str, rows: Rows, caption: str) -> str:
    head, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in rows)
    tabular = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    opening = [r"\begin{table*}", r"\centering\footnotesize", rf"\caption{{{_latex_text(caption)}}}"]
    return "\n".join([*opening, *tabular, r"\end{tabular}", r"\end{table*}", ""])


def _latex_text(cell: str) -> str:
    text = cell.translate(_LATEX_ESCAPES)
    return "$-$" + text[1:] if cell.startswith("-") and _NUMBER.fullmatch(cell) else text
