"""Pages of words, written as each OCR service, DjVu XML and TEI would give them.

A book is a list of pages, a page a list of lines, and a line a list of words. Every page is WIDTH by HEIGHT pixels.
"""

import json
import re
from itertools import count
from typing import NamedTuple
from xml.sax.saxutils import escape

WIDTH, HEIGHT = 1000, 2000
VOCABULARY = ["harbour", "master", "the", "bell,", "čamac", "المدينة", "1925", "R&D", "<i>", '"ship"', "𝔄lt", "港口"]


class Word(NamedTuple):
    text: str
    box: tuple[int, int, int, int]
    confidence: float


def laid_out(*pages):
    """From each page's text. The first word touches the corner, where Google leaves out both coordinates."""
    return [
        [
            [Word(text, (90 * x, 50 * y, 90 * x + 80, 50 * y + 40), (99 - x - y) / 100) for x, text in enumerate(words)]
            for y, words in enumerate(map(str.split, page.splitlines()))
        ]
        for page in pages
    ]


def random_book(generator, pages=3, lines=3, words=4):
    def line():
        return " ".join(generator.choices(VOCABULARY, k=generator.randint(1, words)))

    return laid_out(*("\n".join(line() for _ in range(generator.randint(1, lines))) for _ in range(pages)))


def text_of(line):
    return " ".join(word.text for word in line)


def around(line):
    return (*line[0].box[:2], *line[-1].box[2:])


def corners(box):
    left, top, right, bottom = box
    return [[left, top], [right, top], [right, bottom], [left, bottom]]


def flat(box, unit=1):
    return [value / unit for corner in corners(box) for value in corner]


def snake_case(value):
    if isinstance(value, dict):
        names = {key: re.sub("([A-Z])", r"_\1", key).lower() for key in value} | {"type": "type_"}
        return {names[key]: snake_case(item) for key, item in value.items()}
    return [snake_case(item) for item in value] if isinstance(value, list) else value


def textract(book):
    ids, blocks = (f"id{number}" for number in count()), []

    def block(kind, page, box, children=(), **fields):
        left, top, right, bottom = box
        frame = {"Left": left / WIDTH, "Top": top / HEIGHT, "Width": (right - left) / WIDTH}
        fields["Geometry"] = {"BoundingBox": frame | {"Height": (bottom - top) / HEIGHT}}
        if children:
            fields["Relationships"] = [{"Type": "CHILD", "Ids": [child["Id"] for child in children]}]
        return {"BlockType": kind, "Id": next(ids), "Page": page, **fields}

    for number, page in enumerate(book, 1):
        words = [[block("WORD", number, w.box, Text=w.text, Confidence=100 * w.confidence) for w in ws] for ws in page]
        lines = [block("LINE", number, around(ws), own, Text=text_of(ws)) for ws, own in zip(page, words, strict=True)]
        blocks += [block("PAGE", number, (0, 0, WIDTH, HEIGHT), lines), *lines, *(w for own in words for w in own)]
    return {"DocumentMetadata": {"Pages": len(book)}, "JobStatus": "SUCCEEDED", "Blocks": blocks}


def expenses(book):
    return {"DocumentMetadata": {"Pages": len(book)}, "ExpenseDocuments": [{"Blocks": textract(book)["Blocks"]}]}


def paginated(response, size=5):
    blocks = response["Blocks"]
    parts = [response | {"Blocks": blocks[start : start + size]} for start in range(0, len(blocks), size)]
    return [part | {"NextToken": "more"} for part in parts[:-1]] + parts[-1:]


def google_outline(box, normalized=False):
    scales = (WIDTH, HEIGHT) if normalized else (1, 1)
    points = [{n: v / s for n, v, s in zip("xy", corner, scales, strict=True) if v} for corner in corners(box)]
    return {"normalizedVertices" if normalized else "vertices": points}


def vision_page(page, normalized=False):
    def word(one, gap):
        symbols = [{"text": letter} for letter in one.text]
        symbols[-1]["property"] = {"detectedBreak": {"type": gap}}
        return {"boundingBox": google_outline(one.box, normalized), "symbols": symbols, "confidence": one.confidence}

    if not page:
        return {}
    words = [word(one, "EOL_SURE_SPACE" if one is line[-1] else "SPACE") for line in page for one in line]
    described = {"width": WIDTH, "height": HEIGHT, "blocks": [{"paragraphs": [{"words": words}]}]}
    return {"fullTextAnnotation": {"pages": [described], "text": "".join(f"{text_of(line)}\n" for line in page)}}


def vision_file(book):
    responses = [vision_page(page, True) | {"context": {"pageNumber": n}} for n, page in enumerate(book, 1)]
    return {"responses": [{"responses": responses, "totalPages": len(book)}]}


def document_ai(book, first=1):
    text, pages = "", []

    def layout(start, **fields):
        segment = {"endIndex": str(len(text))} | ({"startIndex": str(start)} if start else {})
        return {"layout": {"textAnchor": {"textSegments": [segment]}, **fields}}

    for number, page in enumerate(book, first):
        opening, tokens = len(text), []
        for line in page:
            for word in line:
                start, text = len(text), text + word.text + ("\n" if word is line[-1] else " ")
                tokens.append(layout(start, boundingPoly=google_outline(word.box, True), confidence=word.confidence))
        size = {"width": WIDTH, "height": HEIGHT, "unit": "pixels"}
        pages.append({"pageNumber": number, "dimension": size, **layout(opening), "tokens": tokens})
    return {"text": text, "pages": pages}


def shards(book):
    return [
        document_ai([page], index + 1) | {"shardInfo": {"shardIndex": str(index), "shardCount": str(len(book))}}
        for index, page in enumerate(book)
    ]


def document_intelligence(book):
    """In inches, and with offsets that count UTF-16."""
    texts, pages, paragraphs, offset = [], [], [], 0
    for number, page in enumerate(book, 1):
        words, lines = [], []
        for line in page:
            start = offset
            for word in line:
                span = {"offset": offset, "length": len(word.text.encode("utf-16-le")) // 2}
                words.append({"content": word.text, "polygon": flat(word.box, 100), "span": span})
                words[-1]["confidence"], offset = word.confidence, offset + span["length"] + 1
            spans = [{"offset": start, "length": offset - 1 - start}]
            lines.append({"content": text_of(line), "polygon": flat(around(line), 100), "spans": spans})
            texts.append(text_of(line))
        paragraphs += [{"spans": line["spans"], "boundingRegions": [{"pageNumber": number}]} for line in lines[:1]]
        size = {"width": WIDTH / 100, "height": HEIGHT / 100, "unit": "inch"}
        pages.append({"pageNumber": number, **size, "words": words, "lines": lines})
    result = {"modelId": "prebuilt-read", "stringIndexType": "utf16CodeUnit", "content": "\n".join(texts)}
    return {"status": "succeeded", "analyzeResult": result | {"pages": pages, "paragraphs": paragraphs}}


def azure_lines(page, name, outline):
    return [
        {
            "text": text_of(line),
            name: outline(around(line)),
            "words": [{"text": word.text, name: outline(word.box), "confidence": word.confidence} for word in line],
        }
        for line in page
    ]


def azure_read(book):
    size = {"width": WIDTH, "height": HEIGHT, "unit": "pixel"}
    pages = [{"page": n, **size, "lines": azure_lines(page, "boundingBox", flat)} for n, page in enumerate(book, 1)]
    return {"status": "succeeded", "analyzeResult": {"version": "3.2.0", "readResults": pages}}


def image_analysis(page):
    lines = azure_lines(page, "boundingPolygon", lambda box: [{"x": x, "y": y} for x, y in corners(box)])
    return {"metadata": {"width": WIDTH, "height": HEIGHT}, "readResult": {"blocks": [{"lines": lines}]}}


def azure_ocr(page):
    lines = azure_lines(page, "boundingBox", lambda box: f"{box[0]},{box[1]},{box[2] - box[0]},{box[3] - box[1]}")
    regions = [{"lines": [{"boundingBox": line["boundingBox"], "words": line["words"]} for line in lines]}]
    return {"language": "en", "textAngle": 0.0, "orientation": "Up", "regions": regions}


def paddle_2(book):
    return [[[corners(around(line)), [text_of(line), line[0].confidence]] for line in page] or None for page in book]


def paddle_3(book):
    return [
        {
            "input_path": "book.pdf",
            "page_index": index,
            "page_count": len(book),
            "rec_texts": [text_of(line) for line in page],
            "rec_scores": [line[0].confidence for line in page],
            "rec_polys": [corners(around(line)) for line in page],
            "text_word": [[word.text for word in line] for line in page],
            "text_word_boxes": [[word.box for word in line] for line in page],
        }
        for index, page in enumerate(book)
    ]


def djvu_xml(book):
    def word(one):
        left, top, right, bottom = one.box
        attributes = f'coords="{left},{bottom},{right},{top}" x-confidence="{100 * one.confidence:.0f}"'
        return f"<WORD {attributes}>{escape(one.text)}</WORD>"

    pages = (
        f'<OBJECT usemap="p{number}.djvu" width="{WIDTH}" height="{HEIGHT}"><HIDDENTEXT><PARAGRAPH>'
        + "".join(f"<LINE>{''.join(map(word, line))}</LINE>\n" for line in page)
        + f'</PARAGRAPH></HIDDENTEXT></OBJECT><MAP name="p{number}.djvu"/>\n'
        for number, page in enumerate(book, 1)
    )
    return f"<DjVuXML><HEAD>file://book.djvu</HEAD><BODY>{''.join(pages)}</BODY></DjVuXML>"


def tei(book):
    zones, text, ids = [], [], count()
    for number, page in enumerate(book, 1):
        zones.append(f'<surface xml:id="p{number}" lrx="{WIDTH}" lry="{HEIGHT}">')
        text.append(f'<pb facs="#p{number}"/>')
        for line in page:
            for word in line:
                name = f"z{next(ids)}"
                zones.append('<zone xml:id="{}" ulx="{}" uly="{}" lrx="{}" lry="{}"/>'.format(name, *word.box))
                text.append(f'<w facs="#{name}" cert="{word.confidence}">{escape(word.text)}</w> ')
            text.append("<lb/>\n")
        zones.append("</surface>")
    return f"<TEI><facsimile>{''.join(zones)}</facsimile><text><body><p>{''.join(text)}</p></body></text></TEI>"


def as_lines(values):
    return "".join(json.dumps(value) + "\n" for value in values)


# By name: the format, and what makes a file's content from a book.
WRITERS = {
    "textract": ("textract", textract),
    "textract-paginated": ("textract", lambda book: paginated(textract(book))),
    "textract-paginated-lines": ("textract", lambda book: as_lines(paginated(textract(book)))),
    "textract-list": ("textract", lambda book: [textract([page]) for page in book]),
    "textract-blocks": ("textract", lambda book: textract(book)["Blocks"]),
    "textract-expense": ("textract", expenses),
    "vision-batch": ("google-vision", lambda book: {"responses": [vision_page(page) for page in book]}),
    "vision-list": ("google-vision", lambda book: [vision_page(page) for page in book]),
    "vision-file": ("google-vision", vision_file),
    "vision-in-a-string": ("google-vision", lambda book: json.dumps(json.dumps(vision_file(book), indent=2))),
    "vision-snake": ("google-vision", lambda book: snake_case(vision_file(book))),
    "document-ai": ("document-ai", document_ai),
    "document-ai-snake": ("document-ai", lambda book: {"document": snake_case(document_ai(book))}),
    "document-ai-shards": ("document-ai", lambda book: shards(book)[::-1]),
    "azure": ("azure", document_intelligence),
    "azure-snake": ("azure", lambda book: snake_case(document_intelligence(book)["analyzeResult"])),
    "azure-read": ("azure", azure_read),
    "azure-images": ("azure", lambda book: [image_analysis(page) for page in book]),
    "azure-ocr": ("azure", lambda book: as_lines(map(azure_ocr, book))),
    "paddle-2": ("paddle", paddle_2),
    "paddle-2-lines": ("paddle", lambda book: as_lines(paddle_2([page]) for page in book)),
    "paddle-3": ("paddle", paddle_3),
    "paddle-res": ("paddle", lambda book: as_lines({"res": result} for result in paddle_3(book))),
    "djvu-xml": ("djvu-xml", djvu_xml),
    "tei": ("tei", tei),
}


def written(name, book, **options):
    content = WRITERS[name][1](book)
    return content if isinstance(content, str) else json.dumps(content, **options)
