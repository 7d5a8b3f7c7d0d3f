"""The data and the measures that the experiments share."""

import gzip
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from benchmarks.common import data, pair_file, read_documents, read_texts
from benchmarks.models import CLEAN_TEXT
from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.training import Training
from ocrdex.eval.tables import markdown_table
from ocrdex.eval.text_measures import Stemmer, TextCounts, score_corrections
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language
from ocrdex.text.tokenized_text import TokenizedText

ZAD_VERSIONS = ("ocr", "ocr2", "ocr3")


class Table(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        return markdown_table(self.header, [list(map(str, row)) for row in self.rows]).rstrip("\n") + "\n"


def percent(share: float, published: float | None = None, digits: int = 1) -> str:
    """Our figure, and the paper's in brackets."""
    return f"{100 * share:.{digits}f}" + ("" if published is None else f" ({published:.{digits}f})")


def paragraphs(folder: str) -> Iterator[str]:
    for path in sorted(data("text", folder).iterdir()):
        with gzip.open(path, "rt", encoding="utf-8") as lines:
            yield from lines


@cache
def truth(name: str) -> dict[str, str]:
    return read_texts(pair_file(name, "train.truth")) | read_texts(pair_file(name, "test.truth"))


def documents(name: str, part: str = "test.ocr", step: int = 1) -> list[Document]:
    return read_documents(pair_file(name, part))[::step]


def zad_sample(version: str = "ocr") -> list[Document]:
    """Every fifth test document: about twice the 2,000 words that the papers test on."""
    return documents("ar-zad", f"test.{version}", 5)


def pairs(name: str, versions: Sequence[str] = ("ocr",)) -> list[tuple[Document, str]]:
    return [(page, truth(name)[page.id]) for version in versions for page in documents(name, f"train.{version}")]


@cache
def training(name: str, text: str | None = None) -> Training:
    """A set's training pairs and clean text. What is counted from them is kept for the whole run."""
    return Training(get_language(name[:2]), pairs(name), paragraphs(text or CLEAN_TEXT[name]))


def score(
    recipe: str, source: Training, name: str, pages: Iterable[Document], stem: Stemmer | None = None
) -> TextCounts:
    return score_corrections(
        truth(name), train_recipe(recipe, source).correct_all(pages, workers=1), stem=stem, characters=False
    )


def top_n_recall(
    candidates: Callable[[str], Sequence[tuple[str, float]]], pages: Iterable[Document], truths: Mapping[str, str]
) -> Callable[[int], float]:
    """The share of the true words that are among the first n candidates. Split and merged words count as missed."""
    arabic, ranks, total = get_language("ar"), [], 0
    for page in pages:
        seen, true = (TokenizedText(text).folded(arabic) for text in (page.contents, truths[page.id]))
        total += len(true)
        for mine, theirs in align_words(seen, true):
            if len(mine) == len(theirs) == 1:
                words = [word for word, _ in candidates(seen[mine[0]])] or [seen[mine[0]]]
                if true[theirs[0]] in words:
                    ranks.append(words.index(true[theirs[0]]))
    return lambda n: sum(rank < n for rank in ranks) / total
