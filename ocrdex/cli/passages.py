"""`ocrdex passages`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Inputs, ReadOptions, with_input_options
from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET, DEFAULT_REREAD_ABOVE
from ocrdex.text.progress import log


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    out: Annotated[Path, typer.Option("--out", "-o", help="A .jsonl or .parquet file, or - for standard output.")],
    characters: Annotated[int, typer.Option(metavar="N", help="The most characters in a passage.")] = 1000,
    overlap: Annotated[int, typer.Option(metavar="N", help="The most that it repeats of the one before.")] = 0,
    versions: correcting.Versions = None,
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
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
) -> None:
    """Write corrected passages with their offsets, page boxes and estimated error rates."""
    from ocrdex.api.passages import passages

    correcting.guard_word_lists([out], keep_words, add_words)
    count = passages(
        inputs,
        out,
        characters=characters,
        overlap=overlap,
        versions=versions or (),
        model=model,
        lang=lang,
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
        workers=workers,
        scheduler=scheduler,
        reading=reading,
    )
    log.info("Wrote %s passage(s).", f"{count:,}")
