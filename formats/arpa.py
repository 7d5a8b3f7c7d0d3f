"""Back-off models in the ARPA text format, which KenLM and SRILM read."""

from collections.abc import Iterable, Sequence
from typing import TextIO

import numpy as np

# Some n-grams of one length: their words, probabilities and back-off weights.
Ngrams = tuple[Sequence[str], np.ndarray, np.ndarray]


def write_ngrams(file: TextIO, counts: Sequence[int], levels: Iterable[Iterable[Ngrams]]) -> None:
    """Level n has `counts[n]` n-grams of n + 1 words, in any number of parts."""
    file.write("\\data\\\n" + "".join(f"ngram {n}={count}\n" for n, count in enumerate(counts, 1)))
    for n, parts in enumerate(levels, 1):
        file.write(f"\n\\{n}-grams:\n")
        line = "{1:.6f}\t{0}\t{2:.6f}\n" if n < len(counts) else "{1:.6f}\t{0}\n"
        for names, *weights in parts:
            file.writelines(map(line.format, names, *np.log10(np.maximum(np.array(weights, float), 1e-99)).tolist()))
    file.write("\n\\end\\\n")
