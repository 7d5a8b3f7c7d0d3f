"""Pages that a language model matches: text held out of its own corpus, and garbled as the thesis garbles its news."""

from collections.abc import Sequence
from functools import cache
from itertools import chain

from benchmarks.papers.shared import pairs, paragraphs
from ocrdex.correction.channel.garbler import Garbler
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language

ARABIC = get_language("ar")
PAGE_WORDS = 180  # as in ar-zad
# Whole stretches are held out, since a paragraph's neighbours share its rare words.
STRETCH, ONE_IN = 500, 20


@cache
def split(folder: str) -> tuple[list[str], list[str]]:
    """The paragraphs of a folder of clean text that are left for training, and the words that are held out."""
    kept, held = [], []
    for number, paragraph in enumerate(paragraphs(folder)):
        (held if number // STRETCH % ONE_IN == ONE_IN // 2 else kept).append(paragraph)
    return kept, list(chain.from_iterable(map(str.split, held)))


def held_out_pages(folder: str, count: int) -> list[Document]:
    words = split(folder)[1]
    starts = [number * (len(words) // count) for number in range(count)]
    return [Document(f"{folder}-{start}", " ".join(words[start : start + PAGE_WORDS])) for start in starts]


@cache
def zad_channel(version: str) -> Channel:
    return Channel.learn(((page.contents, text) for page, text in pairs("ar-zad", [version])), ARABIC)


def garbled(pages: Sequence[Document], version: str = "ocr", copy: int = 0) -> list[Document]:
    """With the errors, and at the error rate, of one version of ar-zad's training pages."""
    garbler = Garbler.calibrated(zad_channel(version), 1.0, [page.contents for page in pages])[0]
    return [Document(page.id, garbler.garble(page.contents, f"{version} {copy} {page.id}")) for page in pages]
