"""`ocrdex detect`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Inputs, ReadOptions, with_input_options
from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET, DEFAULT_REREAD_ABOVE


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    out: Annotated[Path, typer.Option("--out", "-o", help="A .jsonl file, or - for standard output.")],
    versions: correcting.Versions = None,
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
    recipe: correcting.Recipe = None,
    mark_neighbours: Annotated[
        bool, typer.Option("--mark-neighbours", help="Where a word is missing, flag the words on both sides too.")
    ] = False,
    worst: Annotated[int, typer.Option(metavar="N", min=0, help="List the N noisiest documents; 0 lists all.")] = 20,
    keep_words: correcting.KeepWords = None,
    add_words: correcting.AddWords = None,
    hunspell: correcting.Hunspell = None,
    spelling: correcting.SpellingFile = None,
    adapt: correcting.Adapt = True,
    fast: correcting.Fast = False,
    neural: correcting.Neural = None,
    neural_budget: correcting.NeuralBudget = DEFAULT_NEURAL_BUDGET,
    reread: correcting.Reread = False,
    reread_above: correcting.RereadAbove = DEFAULT_REREAD_ABOVE,
    review: correcting.Review = None,
    workers: correcting.Workers = None,
    scheduler: correcting.Scheduler = None,
    as_json: Annotated[bool, typer.Option("--json", help="List the documents as JSON.")] = False,
) -> None:
    """Flag the words that are probably wrong, and list the documents most worth rescanning."""
    from ocrdex.api.correction import detect

    correcting.guard_word_lists([out], keep_words, add_words)
    estimates = detect(
        inputs,
        out,
        versions=versions or (),
        model=model,
        lang=lang,
        recipe=recipe,
        options=correcting.correct_options(
            DEFAULT_CAUTION,
            keep_words,
            add_words,
            adapt,
            fast,
            reading.encoding,
            hunspell,
            spelling,
            neural=neural,
            neural_budget=neural_budget,
            reread=reread,
            reread_above=reread_above,
            review=review,
        ),
        mark_neighbours=mark_neighbours,
        workers=workers,
        scheduler=scheduler,
        reading=reading,
    )[: worst or None]
    report = sys.stderr if str(out) == "-" else sys.stdout
    if as_json:
        print(json.dumps([estimate._asdict() for estimate in estimates], ensure_ascii=False), file=report)
    else:
        print("errors\twords\tdocument", file=report)
        for estimate in estimates:
            print(f"{estimate.error_rate:.1%}\t{estimate.words}\t{estimate.doc_id}", file=report)
