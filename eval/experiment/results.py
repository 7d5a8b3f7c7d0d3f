"""An experiment's findings: the figures of each system, and the tests between systems."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ocrdex.eval.experiment.estimates import Estimate, estimates_of
from ocrdex.eval.experiment.groups import ALL, Groups, sources_by_kind, ungrouped
from ocrdex.eval.experiment.plan import Baseline, Plan, System
from ocrdex.eval.intervals import totals_by_source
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

    `won_back` is the share of the main measure that `raw` loses against `clean`, the same search of unrepaired and
    clean text. An outside system has neither figure.
    """

    system: System
    evaluation: Evaluation
    wer: float | None
    won_back: float | None
    costs: Costs
    raw: System
    clean: System | None


class SystemTest(NamedTuple):
    """The main measure by topic against a baseline's. `holm` has the p-values adjusted over all the plan's tests."""

    system: System
    baseline: System
    plain: Comparison
    holm: Comparison

    @property
    def is_significant(self) -> bool:
        return self.holm.randomisation < SIGNIFICANCE


@dataclass(frozen=True)
class Experiment:
    """`results` goes by the systems' names, such as `ocr-21 expand stem`.

    `measures` are those that the plan names, if any. `main_measure` is the one that is tested and plotted.
    """

    title: str
    description: str
    language: str
    hits: int
    results: dict[str, SystemResult]
    tests: tuple[SystemTest, ...]
    measures: tuple[str, ...] = ()
    main_measure: str = "map"
    estimates: tuple[Estimate, ...] = ()
    has_groups: bool = False
    qrels_note: str = ""

    @property
    def topic_count(self) -> int:
        return len(next(iter(self.results.values())).evaluation.topics)


def conclude(
    plan: Plan, language: str, measured: Mapping[System, Measurement], groups: Groups | None = None
) -> Experiment:
    means = [measure.name for measure in plan.measures if measure.is_mean] or ["map"]

    def main(system: System) -> float:
        return measured[system].evaluation.mean(means[0])

    results, pairs = {}, []
    for system, (evaluation, wer, costs) in measured.items():
        # A fusion has to beat its best member.
        raw, clean = max(plan.raw_systems(system), key=main), plan.clean_system(system)
        # An outside system ranks in its own way, so its gain is not that of repair.
        lost = main(clean) - main(raw) if clean and not system.outside else 0.0
        won_back = (main(system) - main(raw)) / lost if lost > 0 and system != raw else None
        results[system.name] = SystemResult(system, evaluation, wer, won_back, costs, raw, clean)
        # Unrepaired text has nothing to improve on, so its test asks whether the OCR did any harm.
        named: dict[Baseline, System | None] = {"raw": clean if system == raw else raw, "clean": clean}
        baselines = (b if isinstance(b, System) else named[b] for b in plan.requested.get(system, ["raw"]))
        pairs += [(system, baseline) for baseline in dict.fromkeys(baselines) if baseline and baseline != system]

    kinds = sources_by_kind(groups or ungrouped(next(iter(measured.values())).evaluation.topics))
    figures = {system: measurement.evaluation.by_topic(means[0]) for system, measurement in measured.items()}
    plain = [_compare(figures[a], figures[b], kinds[ALL]) for a, b in pairs]
    tests = (SystemTest(*pair, *both) for pair, *both in zip(pairs, plain, holm_corrected(plain), strict=True))
    return Experiment(
        *(plan.title, plan.description, language, plan.hits, results, tuple(tests)),
        measures=tuple(measure.name for measure in plan.measures),
        main_measure=means[0],
        estimates=tuple(_estimates(results, means, kinds)),
        has_groups=groups is not None,
        qrels_note=plan.qrels_note,
    )


def _compare(system: Mapping[str, float], baseline: Mapping[str, float], sources: Mapping[str, str]) -> Comparison:
    by_topic = compare(system, baseline)
    if len(set(sources.values())) == len(sources):
        return by_topic
    # Topics of one source are not independent, so the tests take each source's total as one observation.
    by_source = compare(totals_by_source(system, sources), totals_by_source(baseline, sources))
    return by_source._replace(difference=by_topic.difference, won=by_topic.won, lost=by_topic.lost)


def _estimates(
    results: Mapping[str, SystemResult], measures: Sequence[str], kinds: Mapping[str, Mapping[str, str]]
) -> Iterator[Estimate]:
    for measure in measures:
        figures = {result.system: result.evaluation.by_topic(measure) for result in results.values()}
        for result in results.values():
            raw = figures[result.raw] if result.raw != result.system else None
            clean = figures[result.clean] if result.clean and not result.system.outside else None
            yield from estimates_of(result.system, measure, kinds, figures[result.system], raw, clean)
