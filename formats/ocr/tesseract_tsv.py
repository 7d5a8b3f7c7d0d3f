"""Tesseract's TSV: a row for each page, block, paragraph, line and word. Nothing in it is quoted."""

from ocrdex.formats.decoding import decode_lines
from ocrdex.formats.ocr.layout import Layout, Line, Piece, Sheet, box_from_size, clean, confidence, number
from ocrdex.formats.rows import choose_delimiter, peek, split_rows
from ocrdex.formats.source import Source

COLUMNS = ("page_num", "block_num", "par_num", "line_num", "left", "top", "width", "height", "conf", "level", "text")


def read_tesseract_tsv(source: Source) -> Layout:
    source.check_size(source.size)
    head, lines = peek(decode_lines(source), 50)
    delimiter = choose_delimiter(head, COLUMNS) or "\t"
    is_raw = delimiter == "\t" and not any('"level"' in line for line in head)
    rows = enumerate((line.split("\t") for line in lines), 1) if is_raw else split_rows(source, lines, delimiter)
    sheets: list[Sheet] = []
    header: list[str] = []
    previous: list[str] = []
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        if set(COLUMNS) <= set(map(str.lower, cells)):
            header = list(map(str.lower, cells))
            continue
        if not header or not any(cells):
            continue
        row = dict(zip(header, [*cells, ""], strict=False))  # editors trim the tab before an empty text
        if any(name not in row for name in COLUMNS) or number(row["level"]) not in (1, 2, 3, 4, 5):
            raise source.error(f"this is not a row of Tesseract's TSV, which has {len(header)} cells.", line)
        place = [row[name] for name in COLUMNS[:4]]
        box = box_from_size(*(row[name] for name in COLUMNS[4:8]))
        if number(row["level"]) == 1:
            sheets.append(Sheet(width=box.right if box else None, height=box.bottom if box else None))
            previous = []
        elif text := clean(row["text"]):
            if not sheets or (previous and previous[0] != place[0]):
                sheets.append(Sheet())
            if place != previous:
                sheets[-1].lines.append(Line(opens_block=place[:3] != previous[:3]))
            sheets[-1].lines[-1].pieces.append(Piece(text, box, confidence(row["conf"], 100)))
            previous = place
    if not header:
        raise source.error("it lacks the header of Tesseract's TSV (level, page_num, ...).")
    return Layout(sheets)
