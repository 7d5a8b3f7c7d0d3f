"""The input options that every verb which reads documents shares.

    @with_input_options
    def command(inputs: Inputs, reading: ReadOptions, ...) -> None:

The decorator replaces the parameter `reading` with the options below, and ends with what was read and skipped.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ocrdex.formats.accounting import summarised
from ocrdex.formats.options import Format, ReadOptions, ReadPictures, Unit
from ocrdex.text.progress import log

__all__ = [
    "SKIPPED_STATUS",
    "Alternatives",
    "Encoding",
    "Inputs",
    "Overwrite",
    "Pdf",
    "ReadOptions",
    "with_input_options",
]

SKIPPED_STATUS = 3

Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="Files, folders or archives of documents, or irds:NAME.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Encoding of files that are not Unicode. Detected by default.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output folder and all that is in it.")]
Alternatives = Annotated[
    bool, typer.Option("--alternatives", help="In a mirrored folder, add other readings for solr-ocrhighlighting.")
]
Pdf = Annotated[bool, typer.Option("--pdf", help="In a mirrored folder, write scans and PDFs as searchable PDFs.")]


def _input_options(
    *,
    encoding: Encoding = None,
    input_format: Annotated[
        Format | None, typer.Option(metavar="NAME", help="Format of every input file. Told by content by default.")
    ] = None,
    unit: Annotated[Unit, typer.Option(help="What one document is, in formats without ids.")] = "file",
    id_field: Annotated[str | None, typer.Option(metavar="NAME", help="JSON key or table column of the id.")] = None,
    text_field: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="JSON key or table column of the text. Repeatable.")
    ] = None,
    read_pictures: Annotated[
        ReadPictures, typer.Option(help="Which pages of a PDF Tesseract reads. auto: those with no good text layer.")
    ] = "auto",
    ocr_lang: Annotated[
        str | None, typer.Option(metavar="LANG", help="Tesseract's languages for images and scanned PDFs: ara+eng.")
    ] = None,
    metadata: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A catalogue (CSV, TSV, xlsx, Parquet or JSON) to join by document id."),
    ] = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help=f"Go on past bad files, list them and exit with {SKIPPED_STATUS}.")
    ] = False,
) -> ReadOptions:
    return ReadOptions(
        encoding=encoding,
        format=input_format,
        unit=unit,
        id_field=id_field,
        text_fields=tuple(text_field or ()),
        read_pictures=read_pictures,
        ocr_lang=ocr_lang,
        skip_bad=skip_bad,
        metadata=metadata,
    )


def with_input_options(command: Callable[..., None]) -> Callable[..., None]:
    shared = inspect.signature(_input_options).parameters

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        chosen = {name: arguments.pop(name) for name in shared}
        chosen["ocr_lang"] = chosen["ocr_lang"] or arguments.get("lang")
        reading = _input_options(**chosen)
        with summarised():
            command(**arguments, reading=reading)
        if reading.skipped:
            log.warning("Skipped %d bad input(s):\n%s", len(reading.skipped), "\n".join(map(str, reading.skipped)))
            raise typer.Exit(SKIPPED_STATUS)

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own.values(), *shared.values()) if p.name != "reading"]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
