"""Adds the edits that no lattice can make, for the default, `--fast` and fusion alike."""

from collections.abc import Set
from dataclasses import replace

import numpy as np

from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.spaced_words import spaced_words
from ocrdex.correction.output.stray_capitals import stray_capitals
from ocrdex.text.edits import Correction
from ocrdex.text.markup import markup_spans
from ocrdex.text.tokens import split_words


def finished(correction: Correction, lexicon: Lexicon, keep: Set[str], caution: float) -> Correction:
    text = correction.document.contents
    proposed = [
        edit
        for edit in (*spaced_words(text, lexicon), *stray_capitals(text, lexicon))
        if edit.probability > caution and keep.isdisjoint(map(lexicon.language.fold, split_words(edit.before)))
    ]
    if not proposed:
        return correction
    taken = np.zeros(len(text), bool)
    for start, end in (*markup_spans(text), *(edit[:2] for edit in correction.edits)):
        taken[start : max(end, start + 1)] = True
    edits = [*correction.edits, *(edit for edit in proposed if not taken[edit.start : edit.end].any())]
    return replace(correction, edits=tuple(sorted(edits, key=lambda edit: edit[:2])))
