"""Carry out a plan, and fill the output folder."""

import re
from collections.abc import Iterable
from pathlib import Path

from ocrdex.eval.experiment import result_tables
from ocrdex.eval.experiment.plan import Plan, System
from ocrdex.eval.experiment.report import as_html
from ocrdex.eval.experiment.results import Experiment, conclude
from ocrdex.eval.experiment.stages import Stages
from ocrdex.eval.experiment.store import Store
from ocrdex.formats.atomic import atomic_file, atomic_folder, refuse_overwriting_inputs, writer_lock
from ocrdex.formats.plain import read_text
from ocrdex.formats.runs import write_run
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

REPORT = "report.html"
_MARKER = ".ocrdex-experiment"
_LONGEST_RUN_NAME = 100


def run_plan(plan: Plan, out: Path, workers: int | None = None) -> Experiment:
    refuse_overwriting_inputs(out, plan.inputs())
    plan_text, systems, store = read_text(plan.path), plan.systems(), Store(out / "cache")
    with writer_lock(out):
        _check_folder(out)
        stages = Stages(plan, store, workers)
        stages.check_inputs()
        out.mkdir(exist_ok=True)
        (out / _MARKER).touch()
        # All correction comes first: its workers cannot fork once Java has started.
        for system in systems:
            stages.repair(system)
        names = _run_names(systems)
        measured = {system: stages.measure(system, names[system]) for system in systems}
        searched = sum(folder.parent.name == "runs" for folder in store.made)
        log.info("%d systems: %d searched, %d reused.", len(systems), searched, len(systems) - searched)

        experiment = conclude(plan, stages.lang, measured)
        files = {
            "results.md": result_tables.as_markdown(experiment),
            "results.tex": result_tables.as_latex(experiment),
            "results.json": result_tables.as_json(experiment) + "\n",
            **result_tables.as_csv_files(experiment),
            REPORT: as_html(experiment, plan_text),
        }
        with atomic_folder(out / "runs", overwrite=True) as folder:
            for system, name in names.items():
                write_run(stages.hits(system), folder / f"{name}.txt", name)
        for name, contents in files.items():
            with atomic_file(out / name) as stream:
                stream.write(contents)
    return experiment


def _check_folder(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise OcrdexError(f"{out} is a file, and an experiment writes a folder. Choose another name.")
    if out.exists() and not (out / _MARKER).exists() and any(not p.name.startswith(".") for p in out.iterdir()):
        raise OcrdexError(f"{out} holds files and is not an experiment's folder. Choose a new or empty one.")


def _run_names(systems: Iterable[System]) -> dict[System, str]:
    """Names that serve as a run's tag and as its file's name, also where file names ignore case."""
    names: dict[System, str] = {}
    for system in systems:
        words = [re.sub(r"[^\w.+-]+", "-", word).strip("-.") for word in system.name.split()]
        name = base = "_".join(words).encode()[:_LONGEST_RUN_NAME].decode(errors="ignore") or "run"
        taken, number = {other.casefold() for other in names.values()}, 1
        while name.casefold() in taken:
            number += 1
            name = f"{base}_{number}"
        names[system] = name
    return names
