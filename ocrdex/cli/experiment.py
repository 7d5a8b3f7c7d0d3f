"""`ocrdex experiment`"""

from pathlib import Path
from typing import Annotated

import typer

from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log


def command(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN.toml", help="Versions of a collection, and systems to compare.")
    ],
    out: Annotated[
        Path | None, typer.Option("-o", "--out", metavar="DIR", help="Folder for runs, tables, report and reused work.")
    ] = None,
    folder: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder that the plan's paths start from.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes that correct. All cores by default.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Check the plan and list its systems; run nothing.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as one JSON object.")] = False,
) -> None:
    """Compare systems: runs, significance tests, tables and a report."""
    if check:
        from ocrdex.eval.experiment.plan_file import read_plan

        print(*(system.name for system in read_plan(plan, folder).systems()), sep="\n")
        return
    if out is None:
        raise OcrdexError("Name a folder for the results with -o DIR, or pass --check to check the plan only.")
    from ocrdex.api.experiments import experiment
    from ocrdex.eval.experiment import result_tables
    from ocrdex.eval.experiment.runner import REPORT

    findings = experiment(plan, out, folder=folder, workers=workers)
    print(result_tables.as_json(findings) if as_json else result_tables.as_markdown(findings).rstrip())
    log.info("The report is %s; tables and runs are beside it.", out / REPORT)
