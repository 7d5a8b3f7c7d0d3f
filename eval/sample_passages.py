"""Cut a transcription and its OCR into matching passages.

Among twenty whole pages any search finds the right one in its top ten, so a sample is searched by smaller units.
"""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

import regex
from rapidfuzz.distance import Levenshtein

from ocrdex.eval.topic_ids import examples
from ocrdex.eval.words import located_words, scoring_words
from ocrdex.text.progress import log

PASSAGE_WORDS = 60
_ANCHOR = 4  # a cut lies in the middle of so many words that agree; fewer may agree by chance
_LEAST_AGREEMENT = 0.15  # unrelated texts in one language share about a tenth of their words, in order
_FEWEST_DOCUMENTS = 10
_PAGE = 5  # passages

_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}ー]"
_HAS_UNSPACED = regex.compile(_UNSPACED)
_PART = regex.compile(rf"({_UNSPACED}\p{{M}}*)|(?:(?!{_UNSPACED})\S)+")


class Unit(NamedTuple):
    """A word or, in a script without spaces, one character. `key` is what `score` would compare."""

    start: int
    end: int
    key: str
    is_character: bool = False


class Passage(NamedTuple):
    """`source` names what it was sampled with: its document, or a stretch of that if the documents are few."""

    id: str
    document: str
    source: str
    truth: str
    ocr: str


def units_of(text: str) -> list[Unit]:
    units = []
    for start, end, word in located_words(text):
        if not _HAS_UNSPACED.search(word):
            units.append(Unit(start, end, word))
            continue
        for part in _PART.finditer(text, start, end):
            # The marks of a Thai character are its vowel and its tone, which scoring would drop.
            if key := part[1] or "".join(scoring_words(part[0])):
                units.append(Unit(part.start(), part.end(), key, bool(part[1])))
    return units


def cut_sample(documents: Iterable[tuple[str, str, str]]) -> list[Passage]:
    """Each document is an id, its truth and its OCR."""
    pieces, blank, unlike = {}, [], []
    for doc_id, truth, ocr in documents:
        if expected := units_of(truth):
            cuts, agreement = _cuts(expected, units_of(ocr))
            spans = pairwise([(0, 0), *cuts, (len(truth), len(ocr))])
            pieces[doc_id] = [(truth[a:b], ocr[c:d]) for (a, c), (b, d) in spans]
            unlike += [doc_id] if agreement < _LEAST_AGREEMENT else []
        else:
            blank.append(doc_id)
    if blank:
        log.warning("Left out, since their transcription has no words: %s.", examples(blank))
    if unlike:
        log.warning("Hardly a word of the OCR is right in %s. Check that both are of the same page.", examples(unlike))
    is_few = len(pieces) < _FEWEST_DOCUMENTS
    if is_few and any(len(pairs) > _PAGE for pairs in pieces.values()):
        log.warning(
            "With under %d documents, the intervals take stretches of %d words as the sample. They hold for these "
            "documents only. If a file has many pages, give --unit page.",
            *(_FEWEST_DOCUMENTS, _PAGE * PASSAGE_WORDS),
        )
    passages: list[Passage] = []
    for doc_id, pairs in pieces.items():
        name = regex.sub(r"[^\w./-]+", "_", doc_id)  # a TREC run cannot hold spaces
        for number, pair in enumerate(pairs):
            source = f"{doc_id} part {number // _PAGE + 1}" if is_few else doc_id
            passages.append(Passage(f"p{len(passages) + 1}:{name}", doc_id, source, *pair))
    return passages


def _cuts(truth: list[Unit], ocr: list[Unit]) -> tuple[list[tuple[int, int]], float]:
    """The offsets in both texts at which passages start, and the share of the truth that the OCR has right."""
    words_before = [0.0, *accumulate(0.5 if unit.is_character else 1 for unit in truth)]
    blocks = Levenshtein.editops([unit.key for unit in truth], [unit.key for unit in ocr]).as_matching_blocks()
    cuts, last = [], 0.0
    for a, b, size in blocks:
        for step in range(_ANCHOR // 2, size - _ANCHOR // 2 + 1):
            place = words_before[a + step]
            if place - last >= PASSAGE_WORDS and words_before[-1] - place >= PASSAGE_WORDS / 2:
                cuts.append((truth[a + step].start, ocr[b + step].start))
                last = place
    return cuts, sum(block.size for block in blocks) / len(truth)
