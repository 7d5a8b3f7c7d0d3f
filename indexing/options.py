"""How to search."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ocrdex.text.errors import OcrdexError

RANKERS = ("default", "bm25", "dirichlet")
GARBLE_METHODS = ("none", "or", "balanced", "structured", "psq", "fuzzy")


@dataclass(frozen=True, slots=True, kw_only=True)
class SearchOptions:
    """`default` is BM25 with the best measured parameters for the language; `bm25` has Pyserini's (0.9 and 0.4)."""

    ranker: str = "default"
    k1: float | None = None
    b: float | None = None
    mu: float | None = None  # of `dirichlet`
    rm3: bool = False
    garble: str = "none"
    model: str | Path | None = None  # its channel garbles; without one, a channel is learned from the index
    repair: bool = True  # False searches the words as the OCR read them, whatever else the index holds
    operators: bool = False  # read AND, OR, NOT, brackets, `field:`, wildcards and proximity in a query
    filters: Sequence[str] = ()  # each FIELD=VALUE, or a range such as date=1900..1910
    sort: str | None = None  # a field of the metadata, after a minus for descending order
    facets: Sequence[str] = ()  # fields whose values are counted over the hits; a date's are its years

    def __post_init__(self) -> None:
        for name in "filters", "facets":
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
        for name, value, choices in (("ranker", self.ranker, RANKERS), ("garble", self.garble, GARBLE_METHODS)):
            if value not in choices:
                raise OcrdexError(f"{value!r} is not a choice for {name}. Choose from {', '.join(choices)}.")
        if self.k1 is not None and not 0 <= self.k1 <= 1000:
            raise OcrdexError(f"k1 must lie between 0 and 1000, not {self.k1}.")
        if self.b is not None and not 0 <= self.b <= 1:
            raise OcrdexError(f"b must lie between 0 and 1, not {self.b}.")
        if self.mu is not None and not 0 < self.mu <= 1e9:
            raise OcrdexError(f"mu must be above 0 and at most a billion, not {self.mu}.")
        if self.ranker == "dirichlet" and (self.k1, self.b) != (None, None):
            raise OcrdexError("k1 and b belong to BM25; Dirichlet ranking takes mu.")
        if self.ranker != "dirichlet" and self.mu is not None:
            raise OcrdexError("mu belongs to Dirichlet ranking. Add --dirichlet, or leave mu out.")
