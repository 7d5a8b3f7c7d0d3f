"""Fast automatic hashing text alignment (Abu Doush, Alkhateeb and Gharaibeh 2018, section 3.3)."""

from collections.abc import Sequence
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein


class HashAlignment(NamedTuple):
    resemblance: float  # shared word types over all word types
    pairs: list[tuple[str, str]]  # (misread word, true word)
    missing: int  # true words whose type the OCR lacks; over the number of true words, this is the paper's error rate


def fahta(ocr: Sequence[str], truth: Sequence[str]) -> HashAlignment:
    """Drop the words that both texts have, and pair each true word that is left with the nearest OCR word left.

    Word order plays no part, so columns read in the wrong order do no harm; but an error goes unseen if the same word
    is read rightly elsewhere in the document.
    """
    seen, true = dict.fromkeys(ocr), dict.fromkeys(truth)
    anchors = seen.keys() & true.keys()
    misread = [word for word in seen if word not in anchors]
    difference = [word for word in true if word not in anchors]
    nearest = (process.extractOne(word, misread, scorer=Levenshtein.distance) for word in difference)
    pairs = [(match[0], word) for match, word in zip(nearest, difference, strict=True) if match]
    types = len(anchors) + len(misread) + len(difference)
    return HashAlignment(len(anchors) / types if types else 1.0, pairs, sum(word not in anchors for word in truth))
