"""`ocrdex export`."""

from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.index import Repair, Terms
from ocrdex.cli.inputs import Inputs, Overwrite, ReadOptions, with_input_options
from ocrdex.cli.search import TopicFields
from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET, DEFAULT_REREAD_ABOVE
from ocrdex.text.progress import log


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write.")],
    topics: Annotated[Path | None, typer.Option(metavar="FILE", help="Topics to analyse in the same way.")] = None,
    topic_fields: TopicFields = "title",
    versions: correcting.Versions = None,
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
    repair: Repair = None,
    terms: Terms = None,
    overwrite: Overwrite = False,
    recipe: correcting.Recipe = None,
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
) -> None:
    """Write repaired terms for Pyserini's or Anserini's own indexer, and print the commands that use them."""
    from ocrdex.api.search import export

    correcting.guard_word_lists([out], keep_words, add_words)
    result = export(
        inputs,
        out,
        topics=topics,
        fields=topic_fields,
        versions=versions or (),
        model=model,
        lang=lang,
        repair=repair,
        terms=terms,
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
        overwrite=overwrite,
        workers=workers,
        reading=reading,
    )
    log.info("Exported %s documents to %s. To index and search them:", f"{result.documents:,}", out)
    print(result.index_command)
    if result.search_command:
        print(result.search_command)
    else:
        log.warning("Queries must be analysed like the documents. Pass --topics FILE for those and the second command.")
