"""`ocrdex degrade`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ocrdex.cli.inputs import Inputs, Overwrite, ReadOptions, with_input_options
from ocrdex.text.progress import log


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    out: Annotated[Path, typer.Option("--out", "-o", help="A .jsonl file, or a folder for text files.")],
    model: Annotated[Path | None, typer.Option(help="Sample errors from this model's channel.")] = None,
    scale: Annotated[
        float, typer.Option(metavar="K", help="With --model: K times the model's character error rate.")
    ] = 1.0,
    engine: Annotated[
        Literal["tesseract"] | None, typer.Option(help="Typeset and blur the text, and read it with real OCR.")
    ] = None,
    lang: Annotated[
        str | None, typer.Option(metavar="CODE", help="With --engine: the language. Detected by default.")
    ] = None,
    font: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --engine: a font file or an installed family.")
    ] = None,
    dpi: Annotated[int | None, typer.Option(help="With --engine: the resolution.  [default: 80]")] = None,
    blur: Annotated[float | None, typer.Option(help="With --engine: blur radius in points.  [default: 0.6]")] = None,
    noise: Annotated[float | None, typer.Option(help="With --engine: grain, from 0 to 1.  [default: 0.1]")] = None,
    images: Annotated[
        Path | None, typer.Option(metavar="DIR", help="With --engine: keep the page images in this folder.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Another seed gives other errors.")] = 0,
    workers: Annotated[int | None, typer.Option(min=1, help="Tesseract processes. One a core by default.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Add OCR errors to clean text, for experiments and training pairs."""
    from ocrdex.api.degrade import degrade
    from ocrdex.formats.typeset import Typesetting

    options = {"font": font, "dpi": dpi, "blur": blur, "noise": noise}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    count = degrade(
        inputs,
        out,
        model=model,
        scale=scale,
        engine=engine,
        typesetting=Typesetting(**given) if given else None,
        lang=lang,
        images=images,
        seed=seed,
        workers=workers,
        overwrite=overwrite,
        reading=reading,
    )
    log.info("Degraded %s document%s.", f"{count:,}", "" if count == 1 else "s")
