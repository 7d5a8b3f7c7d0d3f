"""Carry out a plan, and fill the output folder."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from ocrdex.eval.experiment import result_tables
from ocrdex.eval.experiment.outside import OutsideRuns
from ocrdex.eval.experiment.plan import Plan, System
from ocrdex.eval.experiment.report import as_html
from ocrdex.eval.experiment.results import Experiment, conclude
from ocrdex.eval.experiment.stages import Stages
from ocrdex.eval.experiment.store import Store
from ocrdex.formats.atomic import atomic_file, atomic_folder, check_folder, folder_contents, writer_lock
from ocrdex.formats.places import refuse_replacing_model_or_index
from ocrdex.formats.plain import read_text
from ocrdex.formats.runs import write_run
from ocrdex.formats.writing.flushing import make_folders
from ocrdex.formats.writing.input_guard import InputGuard
from ocrdex.formats.writing.workplace import real_path
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

REPORT = "report.html"
_MARKER = ".ocrdex-experiment"
_WRITTEN = re.compile(r"cache|runs|.+\.(md|tex|json|csv|html)")
_LONGEST_RUN_NAME = 100


def run_plan(plan: Plan, out: Path, workers: int | None = None) -> Experiment:
    out = out if out.exists() else real_path(out)
    InputGuard(out, *_links_in(out)).check(plan.inputs())
    plan_text, systems, store = read_text(plan.path), plan.systems(), Store(out / "cache")
    with writer_lock(out):
        _check_folder(out)
        stages = Stages(plan, store, workers)
        stages.check_inputs()
        outside = OutsideRuns(stages)
        outside.fetch()
        make_folders(out)
        if not os.path.lexists(out / _MARKER):
            (out / _MARKER).touch()
        # All correction comes first: its workers cannot fork once Java has started.
        for system in plan.own_systems():
            stages.repair(system)
        names = _run_names(systems)
        makers: dict[System, Stages | OutsideRuns] = {s: outside if s.outside else stages for s in systems}
        measured = {system: maker.measure(system, names[system]) for system, maker in makers.items()}
        searched = sum(folder.parent.name == "runs" for folder in store.made)
        if own := len(plan.own_systems()):
            log.info("%d systems: %d searched, %d reused.", own, searched, own - searched)

        experiment = conclude(plan, stages.lang, measured, stages.groups)
        files = {
            "results.md": result_tables.as_markdown(experiment),
            "results.tex": result_tables.as_latex(experiment),
            "results.json": result_tables.as_json(experiment) + "\n",
            **result_tables.as_csv_files(experiment),
            REPORT: as_html(experiment, plan_text),
        }
        with atomic_folder(out / "runs", overwrite=True) as folder:
            for system, name in names.items():
                write_run(makers[system].hits(system), folder / f"{name}.txt", name)
        for name, contents in files.items():
            with atomic_file(out / name) as stream:
                stream.write(contents)
    return experiment


def _check_folder(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise OcrdexError(f"{out} is a file, and an experiment writes a folder. Choose another name.")
    if out.exists() and not (out / _MARKER).exists() and any(not name.startswith(".") for name in folder_contents(out)):
        raise OcrdexError(f"{out} holds files and is not an experiment's folder. Choose a new or empty one.")
    refuse_replacing_model_or_index(out / "runs")
    check_folder(out / "runs", overwrite=True)


def _links_in(out: Path) -> list[Path]:
    """The folder is written into, not replaced, so a link in it would carry the writing elsewhere."""
    found = (Path(folder, name) for folder, inner, files in os.walk(out) for name in (*inner, *files))
    written = (path for path in found if path.is_symlink() and _WRITTEN.fullmatch(path.relative_to(out).parts[0]))
    return list(written)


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
