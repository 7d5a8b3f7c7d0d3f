"""The steps that follow the lattice, for the default, `--fast` and fusion alike."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace

import numpy as np

from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.edits import EditWriter
from ocrdex.correction.output.modernising import Moderniser
from ocrdex.correction.output.spaced_words import spaced_words
from ocrdex.correction.output.stray_capitals import stray_capitals
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans
from ocrdex.text.markup import markup_spans
from ocrdex.text.tokens import split_words


class Finisher:
    def __init__(
        self, forms: PrintedForms, settings: Settings, from_pairs: bool = False, corrects: bool = True
    ) -> None:
        """A model `from_pairs` has seen whether its source means its hyphens inside words."""
        keeps_hyphens = not from_pairs or settings.spelling.joins_hyphens is False
        self.writer = EditWriter(
            forms.lexicon, keeps_hyphens, settings.mark_neighbours, bool(forms.spelling.joins_hyphens)
        )
        self._keep, self._caution = settings.kept(forms.language), settings.caution if corrects else 1.0
        self._moderniser = Moderniser(forms.spelling, self.writer, self._keep, settings.modernise)

    def corrections(self, documents: Sequence[Document], found: Iterable[Spans], readings: bool) -> list[Correction]:
        corrections = (spans.on(document) for spans, document in zip(found, documents, strict=True))
        joined = (_with_whole_words(one, self.writer.lexicon, self._keep, self._caution) for one in corrections)
        return [self._moderniser.applied(one, readings) for one in joined]


def _with_whole_words(correction: Correction, lexicon: Lexicon, keep: Set[str], caution: float) -> Correction:
    """With the edits that no lattice can make: letter-spaced words are joined, and stray capitals lowered."""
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
