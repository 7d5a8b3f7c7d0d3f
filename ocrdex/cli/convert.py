"""`ocrdex convert`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli.inputs import Inputs, Overwrite, Pdf, ReadOptions, with_input_options
from ocrdex.text.progress import log


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    out: Annotated[
        Path,
        typer.Option(
            "--out", "-o", help="A .jsonl, .parquet or .pdf file, a folder for text files, or - for standard output."
        ),
    ] = Path("-"),
    layout: Annotated[
        bool, typer.Option("--layout", help="Add pages, word boxes, confidences and alternatives to each record.")
    ] = False,
    pdf: Pdf = False,
    overwrite: Overwrite = False,
) -> None:
    """Write the documents as the readers see them."""
    from ocrdex.api.formats import convert

    count = convert(inputs, out, layout=layout, pdf=pdf, overwrite=overwrite, reading=reading)
    log.info("Converted %s document%s.", f"{count:,}", "" if count == 1 else "s")
