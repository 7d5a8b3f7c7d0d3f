"""Documents that are too long for Lucene, which adds up the counts of a field's terms in 32 bits."""

from collections.abc import Callable, Iterable, Iterator

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.fields import MOST_COUNTED, FieldMaker
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError

_MOST_TERMS_A_CHARACTER = 2  # of one kind; `a b c` comes nearest, as n-grams with marked edges


def without_too_long(
    documents: Iterable[Document], analysis: Analysis, on_error: Callable[[InputError], None]
) -> Iterator[Document]:
    """Correcting such a document takes many minutes, so its terms are first counted as the OCR read them."""
    for document in documents:
        if len(document.contents) * _MOST_TERMS_A_CHARACTER * analysis.scale > MOST_COUNTED:
            try:
                FieldMaker(analysis).check_length(Correction(document))
            except InputError as error:
                on_error(error)
                continue
        yield document
