"""Today's forms of words that are printed in an older spelling, as index terms."""

from collections import defaultdict
from collections.abc import Iterator

from rapidfuzz import process

from ocrdex.indexing.expansion import Offsets
from ocrdex.indexing.positions import SAME_PLACE, Terms
from ocrdex.text.edits import Correction, Reading

MODERN_WEIGHT = 0.5  # in a query, against the word itself: a page that prints the very word comes first
_LEAST_FOR_PHRASES = 0.25  # a position has no weight, so an unlikely form gets none
_LONGEST_TOKEN = 255  # Lucene's tokenizer cuts a longer one


def likely_modern_forms(correction: Correction) -> list[Reading]:
    return [form for form in correction.modern if form.probability >= _LEAST_FOR_PHRASES]


def with_modern_forms(correction: Correction, terms_of: Terms) -> Iterator[str]:
    """For index format 1: the corrected text's terms in order, each joined to those of its modern forms."""
    text, offsets, position = correction.text, Offsets(correction.edits), 0
    forms: dict[tuple[int, int], list[str]] = defaultdict(list)
    for start, end, form, _ in likely_modern_forms(correction):
        forms[offsets.span(start, end)].append(form)
    for (start, end), own in sorted(forms.items()):
        if start >= position:
            yield from terms_of(text[position:start])
            yield from _stacked(terms_of(text[start:end]), list(map(terms_of, own)))
            position = end
    yield from terms_of(text[position:])


def _stacked(printed: list[str], forms: list[list[str]]) -> list[str]:
    """Word on word. Where the numbers of words differ, each modern one goes on the printed one most like it."""
    places = [[term] for term in printed]
    for terms in forms if printed else ():
        for number, term in enumerate(terms):
            nearest = None if len(terms) == len(printed) else process.extractOne(term, printed)
            place = places[nearest[2] if nearest else number]
            if term not in place and 2 * len(SAME_PLACE.join([*place, term])) <= _LONGEST_TOKEN:
                place.append(term)
    return list(map(SAME_PLACE.join, places))
