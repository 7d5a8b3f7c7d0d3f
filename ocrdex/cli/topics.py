"""`ocrdex topics`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli.inputs import Overwrite, ReadOptions, with_input_options


@with_input_options
def command(
    truth: Annotated[
        Path, typer.Argument(metavar="TRUTH", help="A transcribed sample: a file or folder of documents.")
    ],
    ocr: Annotated[Path, typer.Argument(metavar="OCR", help="The OCR of the same documents.")],
    out: Annotated[Path, typer.Option("-o", "--out", metavar="FOLDER", help="Folder for the collection and its plan.")],
    reading: ReadOptions,
    lang: Annotated[str | None, typer.Option(metavar="L", help="Language codes. Detected by default.")] = None,
    per_kind: Annotated[int, typer.Option(metavar="N", help="The most topics of each kind.")] = 500,
    overwrite: Overwrite = False,
) -> None:
    """Make a search test and its plan from a transcribed sample."""
    from ocrdex.api.topics import make_topics

    made = make_topics(truth, ocr, out, lang=lang, per_kind=per_kind, overwrite=overwrite, reading=reading)
    kinds = ", ".join(f"{kind} {count:,}" for kind, count in made.topics.items())
    print(f"Documents: {made.documents:,}. Passages: {made.passages:,}. Topics: {kinds}.")
    print("The judgments are derived from the transcription. To see how much can be found, and what repair would win:")
    print(" ", shlex.join(["ocrdex", "experiment", str(made.plan), "-o", str(out / "results")]))
