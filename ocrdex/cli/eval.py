"""`ocrdex eval`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from ocrdex.cli.inputs import Encoding


def command(
    qrels: Annotated[Path, typer.Argument(metavar="QRELS", help="Relevance judgments.")],
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="TREC runs. The first is the baseline.")],
    measures: Annotated[
        list[str] | None,
        typer.Option("-m", "--measure", metavar="NAME", help="Such as map, P.5,10, nDCG@10 or all_trec. Repeatable."),
    ] = None,
    per_topic: Annotated[bool, typer.Option("-q", "--per-topic", help="Print each topic's figures too.")] = False,
    complete: Annotated[bool, typer.Option("-c", "--complete", help="Score judged topics with no hits as 0.")] = False,
    level: Annotated[int, typer.Option("-l", "--level", metavar="N", help="Lowest grade that is relevant.")] = 1,
    hits: Annotated[int | None, typer.Option("-M", "--hits", metavar="N", help="Use each topic's top N hits.")] = None,
    judged_only: Annotated[bool, typer.Option("-J", "--judged-only", help="Drop unjudged hits first.")] = False,
    no_summary: Annotated[bool, typer.Option("-n", "--no-summary", help="Omit the figures over all topics.")] = False,
    encoding: Encoding = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object for each run.")] = False,
) -> None:
    """Evaluate a run as trec_eval does, or compare several."""
    from ocrdex.api.evaluation import evaluate
    from ocrdex.eval import run_reports

    evaluations = evaluate(
        qrels,
        runs,
        measures=measures or (),
        complete=complete,
        level=level,
        hits=hits,
        judged_only=judged_only,
        encoding=encoding,
    )
    if as_json:
        for evaluation in evaluations:
            print(json.dumps(run_reports.as_json(evaluation, per_topic), ensure_ascii=False))
    elif len(evaluations) > 1:
        print("\n".join(run_reports.comparison_sections(evaluations, per_topic, not no_summary)), end="")
    else:
        for line in run_reports.trec_eval_lines(evaluations[0], per_topic, not no_summary):
            print(line)
