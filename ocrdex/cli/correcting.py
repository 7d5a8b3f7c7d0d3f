"""The options that the verbs which run the corrector share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.correction.options import DEFAULT_NEURAL_BUDGET, DEFAULT_REREAD_ABOVE, CorrectOptions

ModelOption = Annotated[Path | None, typer.Option(help="A folder from `ocrdex train`. Default: learn from the input.")]
Lang = Annotated[str | None, typer.Option(metavar="L", help="ISO 639 codes, such as ar or en,fr. Detected by default.")]
Recipe = Annotated[str | None, typer.Option(metavar="NAME", help="A paper's system, as NAME or NAME:switch=value,...")]
Versions = Annotated[
    list[Path] | None,
    typer.Option("--with", metavar="VERSION", help="Another OCR of the same documents, to fuse with. Repeatable."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="Processes to use. Default: one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")]
Caution = Annotated[float, typer.Option(min=0, max=1, help="Higher changes fewer words, and breaks fewer.")]
KeepWords = Annotated[Path | None, typer.Option(metavar="FILE", help="Words never to change, one a line.")]
AddWords = Annotated[Path | None, typer.Option(metavar="FILE", help="More words to know and offer, one a line.")]
Hunspell = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A Hunspell .dic, with its .aff beside it. Repeatable.")
]
SpellingFile = Annotated[
    Path | None,
    typer.Option("--spelling", metavar="FILE", help="Spelling rules that add to the learned ones, or overrule them."),
]
Modernise = Annotated[bool, typer.Option("--modernise", help="Write the modern form of each old spelling.")]
Adapt = Annotated[bool, typer.Option(help="Learn the input's words and the engine's errors first.")]
Fast = Annotated[bool, typer.Option("--fast", help="Search less and adapt on a small sample.")]
Neural = Annotated[
    str | None,
    typer.Option(metavar="NAME_OR_FOLDER", help="Read in context with this pretrained model from Hugging Face."),
]
NeuralBudget = Annotated[
    float,
    typer.Option(
        metavar="X",
        help="The most tokens that it reads for each word, the most doubtful first; thrice as many if it is masked.",
    ),
]
Reread = Annotated[
    bool, typer.Option("--reread", help="Have Tesseract read the worst pages again from their images, and fuse.")
]
RereadAbove = Annotated[
    float, typer.Option(metavar="X", help="The estimated share of wrong words from which a page is read again.")
]
Review = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Obey the decisions of `ocrdex serve --review`, and learn from them."),
]


def guard_word_lists(outputs: Iterable[Path | None], *word_lists: Path | None) -> None:
    """The API gets their words and not their paths, so it cannot guard them as it does its other inputs."""
    from ocrdex.formats.atomic import refuse_overwriting_inputs

    for out in filter(None, outputs):
        refuse_overwriting_inputs(out, filter(None, word_lists))


def correct_options(
    caution: float,
    keep_words: Path | None,
    add_words: Path | None,
    adapt: bool,
    fast: bool,
    encoding: str | None,
    hunspell: list[Path] | None = None,
    spelling: Path | None = None,
    modernise: bool = False,
    neural: str | None = None,
    neural_budget: float = DEFAULT_NEURAL_BUDGET,
    reread: bool = False,
    reread_above: float = DEFAULT_REREAD_ABOVE,
    review: Path | None = None,
) -> CorrectOptions:
    from ocrdex.formats.plain import read_word_list

    keep, add = (read_word_list(path, encoding) if path else () for path in (keep_words, add_words))
    return CorrectOptions(
        caution=caution,
        keep_words=keep,
        add_words=add,
        adapt=adapt,
        fast=fast,
        hunspell=hunspell or (),
        spelling=spelling,
        modernise=modernise,
        neural=neural,
        neural_budget=neural_budget,
        reread=reread,
        reread_above=reread_above,
        review=review,
    )
