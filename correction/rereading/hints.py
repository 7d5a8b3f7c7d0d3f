"""Gives the words of a fused page the confidences and alternatives that all of its readings had for them."""

import re
from collections.abc import Iterator, Sequence
from statistics import fmean

from rapidfuzz.distance import Levenshtein

from ocrdex.text.document import Alternative, Document, Word
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words

_LEAST_LIKENESS = 0.5  # of two words at one place; with less, the readings are out of step there


def with_pooled_hints(fused: Document, versions: Sequence[Document], language: Language) -> Document:
    """A word's confidence is the mean over the versions, where one that read something else gives 0."""

    def key(text: str) -> str:
        return "".join(map(language.fold, split_words(text)))

    chunks = list(re.finditer(r"\S+", fused.contents))
    keys = [key(chunk[0]) for chunk in chunks]
    confidences, offers = [list[float]() for _ in chunks], [dict[str, float | None]() for _ in chunks]
    for version in versions:
        texts = [version.contents[word.start : word.end] for word in version.words]
        their_keys = list(map(key, texts))
        for ours, theirs in _pairs(keys, their_keys):
            word = version.words[theirs]
            if word.confidence is not None:
                confidences[ours].append(word.confidence * (their_keys[theirs] == keys[ours]))
            for text, confidence in (*word.alternatives, (texts[theirs], word.confidence)):
                if key(text) != keys[ours] and (confidence or 0) >= (offers[ours].get(text) or 0):
                    offers[ours][text] = confidence
    words = (
        Word(*chunk.span(), 0, None, fmean(rated) if rated else None, tuple(map(Alternative._make, offered.items())))
        for chunk, rated, offered in zip(chunks, confidences, offers, strict=True)
    )
    return Document(fused.id, fused.contents, tuple(words))


def _pairs(ours: Sequence[str], theirs: Sequence[str]) -> Iterator[tuple[int, int]]:
    for block in Levenshtein.opcodes(ours, theirs):
        places = range(block.src_start, block.src_end), range(block.dest_start, block.dest_end)
        for one, other in zip(*places, strict=False):
            if Levenshtein.normalized_similarity(ours[one], theirs[other]) >= _LEAST_LIKENESS:
                yield one, other
