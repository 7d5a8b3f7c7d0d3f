"""What a user can ask of the corrector."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ocrdex.text.errors import OcrdexError

DEFAULT_CAUTION = 0.5
DEFAULT_NEURAL_BUDGET = 4.0
DEFAULT_REREAD_ABOVE = 0.03


@dataclass(frozen=True, kw_only=True)
class CorrectOptions:
    """`caution` runs from 0 (most fixes) to 1 (no change). `fast` searches less and adapts on a small sample."""

    caution: float = DEFAULT_CAUTION
    keep_words: Sequence[str] = ()  # never changed
    add_words: Sequence[str] = ()  # known as words, and offered as corrections
    adapt: bool = True
    fast: bool = False
    hunspell: Sequence[str | Path] = ()  # dictionaries, each the path of its .dic, with the .aff beside it
    spelling: str | Path | None = None  # a file of rules that add to the learned ones, or overrule them
    modernise: bool = False  # write the modern form of each old spelling
    neural: str | Path | None = None  # a pretrained language model: its name on Hugging Face, or its folder
    neural_budget: float = DEFAULT_NEURAL_BUDGET  # the most tokens that it reads for each word of the text
    reread: bool = False  # have Tesseract read the worst pages again from their images, and fuse the readings
    reread_above: float = DEFAULT_REREAD_ABOVE  # the estimated share of wrong words from which a page is read again
    review: str | Path | None = None  # the file of `serve --review`, whose decisions are obeyed and learned from

    def __post_init__(self) -> None:
        if not 0 <= self.caution <= 1:
            raise OcrdexError(f"Caution must lie between 0 and 1, not {self.caution}.")
        if not self.neural_budget > 0:
            raise OcrdexError(f"The neural budget must be more than 0 tokens a word, not {self.neural_budget}.")
        if self.neural is not None and not str(self.neural).strip():
            raise OcrdexError("--neural needs a model's name on Hugging Face, or its folder.")
        if self.neural is None and self.neural_budget != DEFAULT_NEURAL_BUDGET:
            raise OcrdexError("--neural-budget limits a pretrained model. Name one with --neural, or leave it out.")
        if self.neural is not None and self.fast:
            raise OcrdexError("A pretrained model needs the full search. Leave out --fast or --neural.")
        if not 0 <= self.reread_above <= 1:
            raise OcrdexError(f"--reread-above is a share of the words, from 0 to 1, not {self.reread_above}.")
        if not self.reread and self.reread_above != DEFAULT_REREAD_ABOVE:
            raise OcrdexError("--reread-above chooses the pages for --reread. Add that, or leave it out.")
        if isinstance(self.keep_words, str) or isinstance(self.add_words, str):
            raise OcrdexError("keep_words and add_words take a list of words, not one string.")
        if isinstance(self.hunspell, str | Path):
            raise OcrdexError(f"hunspell takes a list of dictionaries: hunspell=[{str(self.hunspell)!r}].")


def refuse_rereading(options: CorrectOptions | None, caller: str) -> None:
    if options and options.reread:
        raise OcrdexError(f"{caller} reads no page again. `reread` is for correct, detect, index, export and plans.")


def neural_folder(neural: str | Path | None) -> Path | None:
    """None for a model's name. A folder that is there wins over a model of the same name, as in transformers."""
    return Path(folder) if neural and os.path.isdir(folder := os.path.expanduser(neural)) else None


def corrector_files(model: str | Path | None, options: CorrectOptions | None) -> list[Path]:
    """What the corrector reads besides its input. No output may replace these, and a job resumes only with the same."""
    from ocrdex.formats.hunspell import hunspell_files  # --help does without it

    options = options or CorrectOptions()
    named = [model, options.spelling, options.review, neural_folder(options.neural)]
    return [*map(Path, filter(None, named)), *hunspell_files(options.hunspell)]
