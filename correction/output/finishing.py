"""The steps that follow the lattice, for the default, `--fast` and fusion alike."""

from collections.abc import Iterable, Sequence

from ocrdex.correction.output.edits import EditWriter
from ocrdex.correction.output.modernising import Moderniser
from ocrdex.correction.output.spaced_words import with_spaced_words
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans


class Finisher:
    def __init__(self, forms: PrintedForms, settings: Settings, from_pairs: bool = False) -> None:
        """A model `from_pairs` has seen whether its source means its hyphens inside words."""
        keeps_hyphens = not from_pairs or settings.spelling.joins_hyphens is False
        self.writer = EditWriter(
            forms.lexicon, keeps_hyphens, settings.mark_neighbours, bool(forms.spelling.joins_hyphens)
        )
        self._keep, self._caution = settings.kept(forms.language), settings.caution
        self._moderniser = Moderniser(forms.spelling, self.writer, self._keep, settings.modernise)

    def corrections(self, documents: Sequence[Document], found: Iterable[Spans], readings: bool) -> list[Correction]:
        """With letter-spaced words joined, and old spellings given their modern forms."""
        corrections = (spans.on(document) for spans, document in zip(found, documents, strict=True))
        joined = (with_spaced_words(one, self.writer.lexicon, self._keep, self._caution) for one in corrections)
        return [self._moderniser.applied(one, readings) for one in joined]
