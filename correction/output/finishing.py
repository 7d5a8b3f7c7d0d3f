"""The steps that follow the lattice, for the default, `--fast` and fusion alike."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace

import numpy as np

from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.edits import EditWriter
from ocrdex.correction.output.modernising import Moderniser
from ocrdex.correction.output.numbers import misread_numbers
from ocrdex.correction.output.proposals import with_proposals
from ocrdex.correction.output.run_together import run_together
from ocrdex.correction.output.spaced_words import spaced_words
from ocrdex.correction.output.stray_capitals import stray_capitals
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans
from ocrdex.text.markup import markup_spans
from ocrdex.text.tokens import split_words

_OLD = 0.02  # old spellings a token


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
        self._is_old = forms.rates.old > _OLD

    def corrections(self, documents: Sequence[Document], found: Iterable[Spans], readings: bool) -> list[Correction]:
        corrections = (spans.on(document) for spans, document in zip(found, documents, strict=True))
        joined = (_with_whole_words(one, self.writer.lexicon, self._keep, self._caution) for one in corrections)
        return [self._moderniser.applied(self._with_proposals(one, readings), readings) for one in joined]

    def _with_proposals(self, correction: Correction, readings: bool) -> Correction:
        """With the readings that no arc can hold: numbers, and stretches of many words."""
        text, lexicon = correction.document.contents, self.writer.lexicon
        numbers = misread_numbers(text, lexicon.language)
        if self._is_old:  # an old-style figure 1 is a small capital I, and so stands as printed
            numbers = (one for one in numbers if "I" not in text[one.start : one.end])
        proposals = [*numbers, *run_together(text, lexicon)]
        if not proposals:
            return correction
        markup = list(markup_spans(text))
        proposals = [
            one
            for one in proposals
            if lexicon.language.fold(text[one.start : one.end]) not in self._keep
            and not any(start < one.end and one.start < end for start, end in markup)
        ]
        return with_proposals(correction, proposals, self.writer, self._caution, readings)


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
