"""`ocrdex score`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli.inputs import ReadOptions, with_input_options


@with_input_options
def command(
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The right text: a file or folder of documents.")],
    text: Annotated[Path, typer.Argument(metavar="TEXT", help="OCR, corrected text, or the output of detect.")],
    reading: ReadOptions,
    ocr: Annotated[Path | None, typer.Option("--ocr", metavar="OCR", help="The text before correction.")] = None,
    lang: Annotated[str | None, typer.Option(metavar="L", help="Language of the stems. Detected by default.")] = None,
    top: Annotated[int, typer.Option(metavar="N", help="Length of each list of commonest mistakes.")] = 10,
    per_document: Annotated[bool, typer.Option("--per-document", help="Add each document's figures.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a page that shows the differences.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, with rates in percent.")] = False,
) -> None:
    """Measure a text's errors against its truth."""
    from ocrdex.api.scoring import score
    from ocrdex.eval import text_score

    result = score(truth, text, ocr=ocr, lang=lang, top=top, html=html, reading=reading)
    if as_json:
        print(json.dumps(text_score.as_json(result, per_document), ensure_ascii=False))
    else:
        print(text_score.as_text(result, ocr is not None, per_document), end="")
