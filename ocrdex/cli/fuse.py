"""`ocrdex fuse`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Alternatives, Overwrite, ReadOptions, with_input_options
from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET
from ocrdex.text.progress import log


@with_input_options
def command(
    versions: Annotated[
        list[Path],
        typer.Argument(metavar="VERSION VERSION...", help="A file, folder or archive for each OCR of the documents."),
    ],
    reading: ReadOptions,
    out: Annotated[
        Path, typer.Option("--out", "-o", help="A .jsonl file, a folder that mirrors the first version, or -.")
    ],
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
    recipe: correcting.Recipe = None,
    correct: Annotated[bool, typer.Option(help="Also propose words that no version's letters spell.")] = True,
    edits: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Write each change to the first version here, as JSON Lines.")
    ] = None,
    caution: Annotated[
        float, typer.Option(min=0, max=1, help="Higher prefers the words that some version read.")
    ] = DEFAULT_CAUTION,
    keep_words: correcting.KeepWords = None,
    add_words: correcting.AddWords = None,
    hunspell: correcting.Hunspell = None,
    spelling: correcting.SpellingFile = None,
    modernise: correcting.Modernise = False,
    adapt: correcting.Adapt = True,
    fast: correcting.Fast = False,
    neural: correcting.Neural = None,
    neural_budget: correcting.NeuralBudget = DEFAULT_NEURAL_BUDGET,
    review: correcting.Review = None,
    workers: correcting.Workers = None,
    scheduler: correcting.Scheduler = None,
    alternatives: Alternatives = False,
    overwrite: Overwrite = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the counts and error rates as JSON.")] = False,
) -> None:
    """Make one better text from several OCR versions of the same documents."""
    from ocrdex.api.fusion import fuse

    correcting.guard_word_lists([out, edits], keep_words, add_words)
    done = fuse(
        versions,
        out,
        model=model,
        lang=lang,
        recipe=recipe,
        correct=correct,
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
            review=review,
        ),
        edits=edits,
        alternatives=alternatives,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
        reading=reading,
    )
    for version in done.versions:
        if version.error_rate is not None:
            log.info("%s: about %.0f%% of its words are wrong.", version.name, 100 * version.error_rate)
    base = done.versions[done.base].name
    log.info("Fused %s document(s), by %s edit(s) to %s.", f"{done.documents:,}", f"{done.edits:,}", base)
    if as_json:
        report = done._asdict() | {"versions": [version._asdict() for version in done.versions]}
        print(json.dumps(report, ensure_ascii=False), file=sys.stderr if "-" in (str(out), str(edits)) else sys.stdout)
