"""The words of a document's metadata as terms. One Lucene field holds them all, each also under its field's name."""

import re
from collections.abc import Mapping
from typing import Any

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.folding import pieces
from ocrdex.indexing.other_forms import with_whole_numbers
from ocrdex.indexing.positions import SAME_PLACE, fits_a_token
from ocrdex.text.metadata import field_key, values_of

_BETWEEN_VALUES = " - "  # no query has this term, so no phrase runs from one value into the next
_LONGEST_NAME = 40
WORD = "="  # before a word as it is written, which wildcards need


def field_prefix(name: str) -> str:
    return re.sub(r"\W+", "_", field_key(name))[:_LONGEST_NAME] + "="


def metadata_terms(metadata: Mapping[str, Any], analysis: Analysis) -> str:
    """A title is too short to tell its language by, so a word gets its stem in each language of the index."""
    kind, languages, values = analysis.positional_kind, [one.language for one in analysis.each_language], []
    for name, value in values_of(metadata):
        prefix, places = field_prefix(name), []
        for piece in (piece for word in analysis.words(with_whole_numbers(value)) for piece in pieces(word)):
            stems = [stem for language in languages for stem in kind.of_word(language.fold(piece), language) if stem]
            terms = dict.fromkeys([*stems, WORD + piece])
            stacked = [own + term for term in terms for own in ("", prefix)]
            while not fits_a_token(SAME_PLACE.join(stacked)) and len(stacked) > 1:
                stacked.pop()
            places.append(SAME_PLACE.join(stacked))
        values.append(" ".join(places))
    return _BETWEEN_VALUES.join(values)
