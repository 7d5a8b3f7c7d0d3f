"""`ocrdex index`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Overwrite, ReadOptions, with_input_options
from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET, DEFAULT_REREAD_ABOVE
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

if TYPE_CHECKING:
    from ocrdex.indexing.results import IndexInfo

Repair = Annotated[
    str | None,
    typer.Option(
        metavar="none|correct|expand",
        help="Index the OCR as it is, its best correction, or (the default) every plausible reading.",
    ),
]
Terms = Annotated[
    str | None,
    typer.Option(
        metavar="KINDS",
        help="Any of word, stem, 3gram, 4gram, 4gram-edges, 4gram-across and ocr-4gram, with optional weights: "
        "stem,4gram:0.3. The language's best by default.",
    ),
]


@with_input_options
def command(
    reading: ReadOptions,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="INDEX", help="The index's folder.")],
    inputs: Annotated[
        list[Path] | None, typer.Argument(metavar="INPUT...", help="Files, folders or archives of documents.")
    ] = None,
    versions: correcting.Versions = None,
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
    repair: Repair = None,
    terms: Terms = None,
    overwrite: Overwrite = False,
    add: Annotated[bool, typer.Option("--add", help="Add to the index, replacing documents of the same id.")] = False,
    delete: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Delete this document from the index. Repeatable.")
    ] = None,
    delete_from: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Delete the documents that this file lists, one id a line.")
    ] = None,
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
    scheduler: correcting.Scheduler = None,
) -> None:
    """Correct documents and index them for search. After a kill, the same command resumes."""
    from ocrdex.api import search

    if delete or delete_from:
        if inputs or overwrite or add:
            raise OcrdexError("Deleting takes only the index: ocrdex index -o INDEX --delete ID")
        info = search.delete(out, [*(delete or ()), *_listed_ids(delete_from, out, reading)])
    elif not inputs:
        raise OcrdexError("Name the documents to index: ocrdex index INPUT... -o INDEX")
    else:
        correcting.guard_word_lists([out], keep_words, add_words)
        info = search.index(
            inputs,
            out,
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
            add=add,
            workers=workers,
            scheduler=scheduler,
            reading=reading,
        )
    _report(out, info)


def _listed_ids(path: Path | None, index: Path, reading: ReadOptions) -> list[str]:
    from ocrdex.formats.plain import read_lines

    correcting.guard_word_lists([index], path)
    return [line.strip() for line in read_lines(path, reading.encoding) if line.strip()] if path else []


def _report(out: Path, info: "IndexInfo") -> None:
    documents = f"{info.documents:,} document{'s' * (info.documents != 1)}"
    settings = f"language {','.join([info.language, *info.other_languages])}, repair {info.repair}, terms {info.terms}"
    log.info("%s holds %s in %.1f MB (%s).", out, documents, info.size / 1e6, settings)
