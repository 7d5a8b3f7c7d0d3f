"""`ocrdex correct`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Alternatives, Inputs, Overwrite, Pdf, ReadOptions, with_input_options
from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET, DEFAULT_REREAD_ABOVE
from ocrdex.text.progress import log


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    out: Annotated[
        Path,
        typer.Option("--out", "-o", help="A .jsonl, .parquet or .pdf file, a folder that mirrors the input, or -."),
    ],
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
    recipe: correcting.Recipe = None,
    edits: Annotated[Path | None, typer.Option(metavar="LOG", help="Write each change here, as JSON Lines.")] = None,
    caution: correcting.Caution = DEFAULT_CAUTION,
    keep_words: correcting.KeepWords = None,
    add_words: correcting.AddWords = None,
    hunspell: correcting.Hunspell = None,
    spelling: correcting.SpellingFile = None,
    modernise: correcting.Modernise = False,
    adapt: correcting.Adapt = True,
    fast: correcting.Fast = False,
    neural: correcting.Neural = None,
    neural_budget: correcting.NeuralBudget = DEFAULT_NEURAL_BUDGET,
    reread: correcting.Reread = False,
    reread_above: correcting.RereadAbove = DEFAULT_REREAD_ABOVE,
    review: correcting.Review = None,
    workers: correcting.Workers = None,
    scheduler: correcting.Scheduler = None,
    alternatives: Alternatives = False,
    pdf: Pdf = False,
    overwrite: Overwrite = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Correct OCR text, with a model or with none. After a kill, the same command resumes."""
    from ocrdex.api.correction import correct

    correcting.guard_word_lists([out, edits], keep_words, add_words)
    done = correct(
        inputs,
        out,
        model=model,
        lang=lang,
        recipe=recipe,
        options=correcting.correct_options(
            caution,
            keep_words,
            add_words,
            adapt,
            fast,
            reading.encoding,
            hunspell,
            spelling,
            modernise,
            neural,
            neural_budget,
            reread,
            reread_above,
            review=review,
        ),
        edits=edits,
        alternatives=alternatives,
        pdf=pdf,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
        reading=reading,
    )
    log.info("Made %s edit(s) in %s document(s).", f"{done.edits:,}", f"{done.documents:,}")
    if as_json:
        print(json.dumps(done._asdict()), file=sys.stderr if "-" in (str(out), str(edits)) else sys.stdout)
