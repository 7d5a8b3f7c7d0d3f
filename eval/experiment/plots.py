"""An experiment's plots, as SVG. Each is a small panel, so that any number of systems stays legible."""

import io
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ocrdex.eval.experiment.plan import REPAIR_SETTINGS, RETRIEVAL_SETTINGS, System, label, unrepaired
from ocrdex.eval.experiment.result_tables import main_heading, varying_settings
from ocrdex.eval.experiment.results import Experiment, SystemResult

# Okabe and Ito's colours, which colour-blind readers can tell apart; markers serve print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255")
_MARKERS = "s^DvPX<>"
_RAW, _CLEAN = "no repair", "clean text"
_SETTINGS: Any = {
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "ocrdex",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
}


class Panel(NamedTuple):
    caption: str
    svg: str
    detail: str = ""


def draw(experiment: Experiment) -> tuple[list[Panel], list[Panel], list[Panel]]:
    """The main measure against word error rate, precision against recall, and differences by topic."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        plotter = _Plotter(experiment)
        return list(plotter.map_by_error_rate()), list(plotter.precision_by_recall()), list(plotter.differences())


class _Plotter:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.settings = experiment, varying_settings(experiment)
        self.measure, self.heading = experiment.main_measure, main_heading(experiment)
        self.results = {result.system: result for result in experiment.results.values()}
        treatments = dict.fromkeys(t for r in self.results.values() if (t := self._treatment(r)) != _RAW)
        self.styles: dict[str, dict[str, Any]] = {
            treatment: {"color": _COLOURS[i % len(_COLOURS)], "marker": _MARKERS[i % len(_MARKERS)], "markersize": 4}
            for i, treatment in enumerate(treatments)
        }
        self.styles[_RAW] = {"color": "#666666", "marker": "o", "markersize": 4}
        self.styles[_CLEAN] = {"color": "black", "linestyle": "--", "linewidth": 1}

    def _treatment(self, result: SystemResult) -> str:
        """What was done to the raw text; it has one colour in every panel."""
        if result.system.outside:
            return result.system.name
        fusion = ["version"] if result.system.version != result.raw.version else []
        return label(result.system, [*fusion, *REPAIR_SETTINGS]) or _RAW

    def map_by_error_rate(self) -> Iterator[Panel]:
        panels: dict[System, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
        for result in self.results.values():
            if result.clean and not result.system.outside and (wer := self.results[result.raw].wer) is not None:
                panels[result.clean][self._treatment(result)].append((100 * wer, result.evaluation.mean(self.measure)))
        scores = [score for lines in panels.values() for points in lines.values() for _, score in points]
        for clean, lines in panels.items():
            axes = _axes("word error rate of the OCR, %", self.heading, legend_entries=len(lines) + 1)
            axes.axhline(self.results[clean].evaluation.mean(self.measure), label=_CLEAN, **self.styles[_CLEAN])
            for treatment, points in lines.items():
                axes.plot(*zip(*sorted(points), strict=True), label=_wrapped(treatment), **self.styles[treatment])
            margin = 0.08 * (max(scores) - min(scores)) + 0.002
            axes.set_ylim(min(scores) - margin, max(scores) + margin)
            yield _panel(axes, label(clean, RETRIEVAL_SETTINGS) or "default terms and ranking")

    def precision_by_recall(self) -> Iterator[Panel]:
        panels: dict[System, dict[str, SystemResult]] = defaultdict(dict)
        for result in self.results.values():
            if result.system != result.clean or len(self.results) == 1:
                # A fusion gets a panel of its own, with its best member beside it.
                lines = panels[unrepaired(result.system, result.system.version)]
                if result.clean and result.clean != result.raw:
                    lines[_CLEAN] = self.results[result.clean]
                lines |= {self._treatment(shown): shown for shown in (self.results[result.raw], result)}
        shown = {result.system for lines in panels.values() for result in lines.values()}
        panels |= {system: {_CLEAN: result} for system, result in self.results.items() if system not in shown}
        highest = max(result.evaluation.mean("iprec_at_recall_0.00") for result in self.results.values())
        levels = [tenth / 10 for tenth in range(11)]
        for system, lines in panels.items():
            axes = _axes("recall", "interpolated precision", legend_entries=len(lines))
            for treatment, result in lines.items():
                precisions = [result.evaluation.mean(f"iprec_at_recall_{level:.2f}") for level in levels]
                axes.plot(levels, precisions, label=_wrapped(treatment), **self.styles[treatment])
            axes.set_ylim(0, 1.05 * highest + 0.01)
            yield _panel(axes, label(system, self.settings))

    def differences(self) -> Iterator[Panel]:
        changes = []
        for test in self.experiment.tests:
            after, before = (
                self.results[system].evaluation.by_topic(self.measure) for system in (test.system, test.baseline)
            )
            changes.append(sorted((after[topic] - before[topic] for topic in after), reverse=True))
        largest = max((abs(change) for topic_changes in changes for change in topic_changes), default=0)
        for test, ordered in zip(self.experiment.tests, changes, strict=True):
            by_topic = self.heading if self.experiment.measures else "AP"
            axes = _axes("topics, from most helped to most hurt", f"change in {by_topic}", height=2.0)
            # A run of equal changes is one step, which keeps the file small with thousands of topics.
            edges = [i for i, change in enumerate(ordered) if i == 0 or abs(change - ordered[i - 1]) > 1e-12]
            for clip, colour in ((max, _COLOURS[0]), (min, _COLOURS[1])):
                axes.stairs([clip(ordered[i], 0) for i in edges], [*edges, len(ordered)], fill=True, color=colour, lw=0)
            axes.axhline(0, color="black", linewidth=0.6)
            axes.set(xlim=(0, len(ordered)), ylim=(-1.05 * largest - 0.01, 1.05 * largest + 0.01))
            axes.locator_params("x", integer=True, nbins=6)
            names = f"{label(test.system, self.settings)} against {label(test.baseline, self.settings)}"
            verdict = "significant" if test.is_significant else "not significant"
            detail = (
                f"{self.heading} {test.holm.difference:+.4f}, {verdict}; {test.holm.won} won, {test.holm.lost} lost"
            )
            yield _panel(axes, names)._replace(detail=detail)


def _axes(x_label: str, y_label: str, height: float = 2.7, legend_entries: int = 0) -> Axes:
    axes = Figure(figsize=(3.9, height + 0.17 * legend_entries), layout="constrained").add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    return axes


def _wrapped(text: str) -> str:
    # The space keeps Matplotlib from hiding a label that starts with an underscore.
    return " " + textwrap.fill(text, 48)


def _panel(axes: Axes, caption: str) -> Panel:
    figure, svg = axes.get_figure(root=True), io.StringIO()
    assert figure is not None
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower left", frameon=False, labelspacing=0.3)
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Panel(caption, svg.getvalue())
