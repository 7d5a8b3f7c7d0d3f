"""Results as pandas data frames."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from ocrdex.eval.experiment.results import Experiment, SystemTest
from ocrdex.eval.retrieval import Evaluation
from ocrdex.eval.text_measures import TextCounts
from ocrdex.eval.text_score import Score
from ocrdex.formats.extras import import_extra
from ocrdex.formats.given.shapes import describe, fields_of, is_iterable
from ocrdex.indexing.results import Hit, Results
from ocrdex.text.edits import Correction, Edit
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import with_metadata

Row = Mapping[str, Any]

_HIT_COLUMNS = ("rank", "doc_id", "score", "snippet", "weak")
_RATES = [name for name, member in vars(TextCounts).items() if isinstance(member, property)]


def to_frame(result: object, *, detail: bool = False) -> Any:
    """A pandas data frame of what a verb returned, or of a list of such results.

    A row is a hit, a run, a system, a corrected document or a whole score. With `detail`, it is a topic of an
    `Evaluation` or an `Experiment`, an edit of a `Correction`, or a document of a `Score`.
    """
    pandas = import_extra("pandas", "to_frame")
    results = list(result) if is_iterable(result) and fields_of(result) is None else [result]
    if rows := [row for one in results for row in _rows(one, detail)]:
        return pandas.DataFrame(rows)
    # No hits and no edits are ordinary results, whose columns a program still expects.
    first = results[0] if results else None
    return pandas.DataFrame(columns={Results: _HIT_COLUMNS, Correction: ("doc_id", *Edit._fields)}.get(type(first)))


def _rows(result: object, detail: bool) -> Iterator[Row]:
    match result:
        case Evaluation():
            yield from _evaluation(result, detail, {"run": result.name})
        case Experiment():
            for name, system in result.results.items():
                figures = {} if detail else {"wer": system.wer, "won_back": system.won_back, **_plain(system.costs)}
                yield from ({**row, **figures} for row in _evaluation(system.evaluation, detail, {"system": name}))
        case Score() if detail:
            yield from ({"doc_id": doc_id, **_counts(counts)} for doc_id, counts in result.documents.items())
        case Score():
            yield _counts(result.total)
        case Correction() if detail:
            yield from ({"doc_id": result.document.id, **edit._asdict()} for edit in result.edits)
        case Correction(document=document):
            row = {
                "doc_id": document.id,
                "text": result.text,
                "original": document.contents,
                "edits": len(result.edits),
            }
            yield with_metadata(row, document.metadata)
        case _ if detail and fields_of(result) is not None:
            raise OcrdexError("Only an Evaluation, an Experiment, a Score or a Correction has detail. Leave it out.")
        case Results():
            yield from map(_hit, result.hits)
        case Hit():
            yield _hit(result)
        case SystemTest():
            adjusted = {f"holm_{test}": getattr(result.holm, test) for test in ("t", "wilcoxon", "randomisation")}
            yield {"system": result.system.name, "baseline": result.baseline.name, **_plain(result.plain), **adjusted}
        case _ if (fields := fields_of(result)) is not None and not isinstance(result, Mapping):
            yield fields
        case _:
            raise OcrdexError(
                f"to_frame takes what a verb returned, such as Results, the hits of Index.run, an Evaluation, a Score, "
                f"a Correction or an Experiment, or a list of them. It got {describe(result)}."
            )


def _evaluation(evaluation: Evaluation, detail: bool, name: Row) -> Iterator[Row]:
    if detail:
        yield from ({**name, "query_id": topic, **figures} for topic, figures in evaluation.topics.items())
    else:
        tests = {f"{measure} p": test.randomisation for measure, test in evaluation.comparisons.items()}
        yield {**name, **evaluation.summary, **tests}


def _hit(hit: Hit) -> Row:
    values = (hit.rank, hit.doc_id, hit.score, hit.snippet.text, hit.weak)
    return with_metadata(dict(zip(_HIT_COLUMNS, values, strict=True)), hit.metadata)


def _counts(counts: TextCounts) -> Row:
    return {**{name: getattr(counts, name) for name in _RATES}, **dataclasses.asdict(counts)}


def _plain(record: object) -> Row:
    return fields_of(record) or {}
