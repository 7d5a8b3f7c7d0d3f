"""Reciprocal rank fusion (Cormack, Clarke and Büttcher 2009). It needs no scores, so any runs can be fused."""

import math
from collections import defaultdict
from collections.abc import Iterable

from ocrdex.eval.retrieval import Rankings, rank_hits

DEFAULT_RRF_K = 60


def fuse_rankings(runs: Iterable[Rankings], k: int = DEFAULT_RRF_K, hits: int | None = None) -> Rankings:
    """Rank each topic's documents by the sum of 1 / (k + rank) over the runs that have them."""
    shares: dict[tuple[str, str], list[float]] = defaultdict(list)
    for rankings in runs:
        for topic, documents in rankings.items():
            for rank, doc_id in enumerate(documents, 1):
                shares[topic, doc_id].append(1 / (k + rank))
    # An exact sum, so that the order of the runs cannot break a tie.
    return rank_hits(((topic, doc_id, math.fsum(parts)) for (topic, doc_id), parts in shares.items()), hits)
