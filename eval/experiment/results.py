"""An experiment's findings: the figures of each system, and the tests between systems."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ocrdex.eval.experiment.plan import Baseline, Plan, System
from ocrdex.eval.retrieval import Evaluation
from ocrdex.eval.significance import Comparison, compare, holm_corrected

# The level at which the tables and the report call a difference significant.
SIGNIFICANCE = 0.05


class Costs(NamedTuple):
    """As measured when the work was done, which may have been in an earlier run."""

    repair_seconds: float
    index_seconds: float
    search_seconds: float
    index_bytes: int


class Measurement(NamedTuple):
    evaluation: Evaluation
    wer: float | None
    costs: Costs


@dataclass(frozen=True)
class SystemResult:
    """`wer` is that of the indexed text; it and `won_back` are shares, and None where there is no clean text.

    `won_back` is the share of the MAP that `raw` loses against `clean`, the same search of unrepaired and clean text.
    """

    system: System
    evaluation: Evaluation
    wer: float | None
    won_back: float | None
    costs: Costs
    raw: System
    clean: System | None


class SystemTest(NamedTuple):
    """Average precision by topic against a baseline's. `holm` has the p-values adjusted over all the plan's tests."""

    system: System
    baseline: System
    plain: Comparison
    holm: Comparison

    @property
    def is_significant(self) -> bool:
        return self.holm.randomisation < SIGNIFICANCE


@dataclass(frozen=True)
class Experiment:
    """`results` goes by the systems' names, such as `ocr-21 expand stem`."""

    title: str
    description: str
    language: str
    hits: int
    results: dict[str, SystemResult]
    tests: tuple[SystemTest, ...]

    @property
    def topic_count(self) -> int:
        return len(next(iter(self.results.values())).evaluation.topics)


def conclude(plan: Plan, language: str, measured: Mapping[System, Measurement]) -> Experiment:
    def mean_ap(system: System) -> float:
        return measured[system].evaluation.mean("map")

    results, pairs = {}, []
    for system, (evaluation, wer, costs) in measured.items():
        # A fusion has to beat its best member.
        raw, clean = max(plan.raw_systems(system), key=mean_ap), plan.clean_system(system)
        lost = mean_ap(clean) - mean_ap(raw) if clean else 0.0
        won_back = (mean_ap(system) - mean_ap(raw)) / lost if lost > 0 and system != raw else None
        results[system.name] = SystemResult(system, evaluation, wer, won_back, costs, raw, clean)
        # Unrepaired text has nothing to improve on, so its test asks whether the OCR did any harm.
        named: dict[Baseline, System | None] = {"raw": clean if system == raw else raw, "clean": clean}
        baselines = (b if isinstance(b, System) else named[b] for b in plan.requested.get(system, ["raw"]))
        pairs += [(system, baseline) for baseline in dict.fromkeys(baselines) if baseline and baseline != system]

    plain = [compare(measured[a].evaluation.by_topic(), measured[b].evaluation.by_topic()) for a, b in pairs]
    tests = (SystemTest(*pair, *both) for pair, *both in zip(pairs, plain, holm_corrected(plain), strict=True))
    return Experiment(plan.title, plan.description, language, plan.hits, results, tuple(tests))
