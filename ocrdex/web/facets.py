"""Which fields of the metadata a reader is offered to filter by."""

from collections.abc import Sequence
from functools import lru_cache
from statistics import median

from ocrdex.indexing.metadata.catalogue import MOST_FACET_VALUES
from ocrdex.indexing.metadata.conditions import split_filter
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.results import IndexInfo
from ocrdex.indexing.searcher import Index
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import field_key
from ocrdex.web.iiif_canvases import CANVAS_FIELD, SIZE_FIELD

_MOST_DISTINCT = 0.8  # of a field's values
_LEAST_USUAL_COUNT = 3  # of its commonest values, where there are too many to see them all


@lru_cache(maxsize=4)
def facet_fields(index: Index, about: IndexInfo) -> tuple[str, ...]:
    """The dates, and the fields whose values recur. `about` tells one state of the index from the next."""
    for_viewers = field_key(CANVAS_FIELD), field_key(SIZE_FIELD)
    fields = [name for name in about.fields if _takes_filters(name) and field_key(name) not in for_viewers]
    if not fields:
        return ()
    # Without a query, it is a sort that lists every document.
    facets = index.search("", hits=1, options=SearchOptions(sort=f"-{fields[0]}", facets=fields)).facets
    return tuple(
        name
        for name, values in facets.items()
        if name in about.date_fields or divides([count for _, count in values], about.documents)
    )


def _takes_filters(name: str) -> bool:
    """A name such as `a=b` cannot be written in a filter."""
    try:
        return split_filter(f"{name}=value") == (name, "value")
    except OcrdexError:
        return False


def divides(counts: Sequence[int], documents: int) -> bool:
    """Whether values with these numbers of documents make groups, and not one each or one for all."""
    if len(counts) >= MOST_FACET_VALUES:
        return median(counts) >= _LEAST_USUAL_COUNT
    return any(count < documents for count in counts) and len(counts) <= _MOST_DISTINCT * sum(counts)
