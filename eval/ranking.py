"""The measures that pytrec_eval cannot give as trec_eval 10 does.

It wraps version 9, which lacks some and rounds the recall levels of interpolated precision differently, and it passes
on no parameters but cut-offs.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from ocrdex.eval.measures import Measure


@dataclass(frozen=True)
class JudgedRanking:
    """One topic's hits, best first. A grade of `level` or more is relevant; a negative one is pooled but unjudged."""

    hits: Sequence[str]
    judgments: Mapping[str, int]
    level: int

    @cached_property
    def grades(self) -> list[int]:
        return [self.judgments.get(doc_id, -1) for doc_id in self.hits]

    @cached_property
    def relevant(self) -> int:
        return sum(grade >= self.level for grade in self.judgments.values())

    @cached_property
    def best_precisions(self) -> list[float]:
        """For each relevant hit, the highest precision at its rank or any later one."""
        ranks = [rank for rank, grade in enumerate(self.grades, 1) if grade >= self.level]
        precisions = [found / rank for found, rank in enumerate(ranks, 1)]
        return list(accumulate(reversed(precisions), max))[::-1]

    @property
    def found(self) -> int:
        return len(self.best_precisions)


def _interpolated_precision(ranking: JudgedRanking, *recall_levels: float) -> float:
    def precision(recall: float) -> float:
        needed = max(1, math.floor(recall * ranking.relevant + 0.5))
        return ranking.best_precisions[needed - 1] if needed <= ranking.found else 0.0

    return sum(map(precision, recall_levels)) / len(recall_levels)


def _precision_at_multiple(ranking: JudgedRanking, multiple: float) -> float:
    rank = int(multiple * ranking.relevant + 0.9)
    return sum(grade >= ranking.level for grade in ranking.grades[:rank]) / rank if rank else 0.0


def _utility(ranking: JudgedRanking, hit: float, false_hit: float, miss: float, _: float) -> float:
    found = ranking.found
    return hit * found + false_hit * (len(ranking.hits) - found) + miss * (ranking.relevant - found)


def _set_f(ranking: JudgedRanking, recall_weight: float) -> float:
    if not ranking.found:
        return 0.0
    return (1 + recall_weight) * ranking.found / (len(ranking.hits) + recall_weight * ranking.relevant)


def _ndcg(ranking: JudgedRanking, *grades_and_gains: float) -> float:
    chosen = dict(zip(grades_and_gains[::2], grades_and_gains[1::2], strict=True))

    def gains(grades: Iterable[int]) -> list[float]:
        return [chosen.get(grade, max(grade, 0)) for grade in grades]

    def discounted(gains: Iterable[float]) -> float:
        return sum(gain / math.log2(rank + 1) for rank, gain in enumerate(gains, 1))

    ideal = discounted(sorted((gain for gain in gains(ranking.judgments.values()) if gain > 0), reverse=True))
    return discounted(gains(ranking.grades)) / ideal if ideal else 0.0


def _rank_biased_precision(ranking: JudgedRanking, persistence: float) -> float:
    """Moffat and Zobel (2008), with gains scaled to the topic's highest grade."""
    gain = sum(grade * persistence**rank for rank, grade in enumerate(ranking.grades) if grade > 0)
    return (1 - persistence) * gain / max(1, *ranking.judgments.values())


def _rank_biased_residual(ranking: JudgedRanking, persistence: float) -> float:
    unjudged = [persistence**rank for rank, grade in enumerate(ranking.grades) if grade < 0]
    # trec_eval counts the ranks past the last hit only if some hit is unjudged.
    return (1 - persistence) * sum(unjudged) + persistence ** len(ranking.hits) if unjudged else 0.0


def _unjudged_share(ranking: JudgedRanking, rank: float) -> float:
    return sum(grade < 0 for grade in ranking.grades[: int(rank)]) / rank


def _judged_share(ranking: JudgedRanking) -> float:
    """ir_measures' `Judged`. Unlike `unj`, it divides by the hits that there are, and any grade is a judgment."""
    return sum(doc_id in ranking.judgments for doc_id in ranking.hits) / max(1, len(ranking.hits))


def _relevance_string(ranking: JudgedRanking, length: float) -> str:
    def symbol(grade: int | None) -> str:
        if grade is None:
            return "-"
        return "." if grade < 0 else ">" if grade > 9 else str(grade)

    return "".join(symbol(ranking.judgments.get(doc_id)) for doc_id in ranking.hits[: int(length)])


_FORMULAS: dict[str, Callable[..., float | str]] = {
    "num_rel": lambda ranking: ranking.relevant,  # the one count that a topic with no hits still has
    "iprec_at_recall": _interpolated_precision,
    "11pt_avg": _interpolated_precision,
    "Rprec_mult": _precision_at_multiple,
    "utility": _utility,
    "set_F": _set_f,
    "ndcg": _ndcg,
    "rbp": _rank_biased_precision,
    "rbp_resid": _rank_biased_residual,
    "unj": _unjudged_share,
    "judged": _judged_share,
    "relstring": _relevance_string,
}


def own_formula(measure: Measure) -> Callable[[JudgedRanking], float | str] | None:
    """How to compute the measure, or None if pytrec_eval does."""
    if measure.family not in _FORMULAS or (measure.family == "ndcg" and not measure.parameter):
        return None
    if measure.family == "iprec_at_recall" and measure.view is not None:
        return None  # ir_measures' `IPrec` has version 9's rounding
    formula, numbers = _FORMULAS[measure.family], measure.numbers
    return lambda ranking: formula(ranking, *numbers)
