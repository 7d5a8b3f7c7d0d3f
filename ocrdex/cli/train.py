"""`ocrdex train`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Overwrite, ReadOptions, with_input_options
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

# Click gives an option one value, so `main` repeats these before each of the values that follow them.
MANY_VALUED = ("--text", "--ocr", "--pairs")


@with_input_options
def command(
    reading: ReadOptions,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL", help="The folder to write.")],
    lang: Annotated[
        str | None, typer.Option(metavar="L", help="An ISO 639 code, such as ar. Detected by default.")
    ] = None,
    text: Annotated[list[Path] | None, typer.Option(metavar="CLEAN...", help="Clean text in the language.")] = None,
    pairs: Annotated[
        list[Path] | None, typer.Option(metavar="OCR TRUTH", help="OCR and its truth, matched by id. Repeatable.")
    ] = None,
    ocr: Annotated[list[Path] | None, typer.Option(metavar="INPUT...", help="OCR with no truth.")] = None,
    lm: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own ARPA or KenLM binary model.")] = None,
    arpa: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the trigrams of --text as ARPA.")
    ] = None,
    recipe: correcting.Recipe = None,
    spelling: correcting.SpellingFile = None,
    workers: correcting.Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Learn a model from clean text, from OCR beside its truth, or from OCR alone."""
    from ocrdex.api.training import train

    pairs = pairs or []
    if len(pairs) % 2:
        raise OcrdexError("--pairs takes two inputs: the OCR, then its truth.")
    train(
        out,
        lang=lang,
        text=text or (),
        pairs=list(zip(pairs[::2], pairs[1::2], strict=True)),
        ocr=ocr or (),
        lm=lm,
        arpa=arpa,
        spelling=spelling,
        recipe=recipe,
        workers=workers,
        overwrite=overwrite,
        reading=reading,
    )
    log.info("Wrote the model %s.", out)


def spread_values(arguments: list[str]) -> list[str]:
    """`--text a b` as `--text a --text b`."""
    spread: list[str] = []
    option = None
    for argument in arguments:
        if argument.startswith("-"):
            option = argument.partition("=")[0]
        elif option in MANY_VALUED and spread[-1] != option:
            spread.append(option)
        spread.append(argument)
    return spread
