"""Run a retrieval experiment from a plan."""

from pathlib import Path

from ocrdex.eval.experiment.plan_file import read_plan
from ocrdex.eval.experiment.results import Experiment
from ocrdex.eval.experiment.runner import run_plan
from ocrdex.text.errors import OcrdexError

__all__ = ["Experiment", "experiment"]


def experiment(
    plan: str | Path, out: str | Path, *, folder: str | Path | None = None, workers: int | None = None
) -> Experiment:
    """Repair, index, search and evaluate each system of a TOML plan, and write runs, tables and a report to `out`.

    Work that an earlier call left in `out` is reused if its inputs are unchanged. `folder` replaces the folder that
    the plan's paths start from.
    """
    if workers is not None and workers < 1:
        raise OcrdexError(f"The number of workers must be 1 or more, not {workers}.")
    return run_plan(read_plan(plan, folder), Path(out), workers)
