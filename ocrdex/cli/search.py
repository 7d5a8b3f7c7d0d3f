"""`ocrdex search`."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrdex.cli.inputs import Encoding
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

if TYPE_CHECKING:
    from ocrdex.indexing.results import QueryWord, Results, Snippet

TopicFields = Annotated[
    str, typer.Option(metavar="NAMES", help="Parts of a TREC topic: title, description, narrative, joined by commas.")
]
# A document must not be able to steer the terminal.
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


def command(
    index: Annotated[Path, typer.Argument(metavar="INDEX", help="An index that ocrdex or Pyserini built.")],
    query: Annotated[
        list[str] | None, typer.Argument(metavar="[QUERY]...", help='Words, and "phrases" in double quotes.')
    ] = None,
    topics: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Search for each topic; write a TREC run.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="RUN", help="The run. Default: stdout.")] = None,
    hits: Annotated[int | None, typer.Option(min=1, metavar="N", help="10 for a query, 1000 for a topic.")] = None,
    offset: Annotated[int, typer.Option(min=0, metavar="N", help="Hits of a query to pass over.")] = 0,
    garble: Annotated[
        str,
        typer.Option(metavar="METHOD", help="Search for misreadings too: none, or, balanced, structured, psq, fuzzy."),
    ] = "none",
    model: Annotated[
        Path | None, typer.Option(help="Garble with this model's channel. Learned from the index by default.")
    ] = None,
    bm25: Annotated[bool, typer.Option("--bm25", help="Plain BM25 as in Pyserini: k1 0.9, b 0.4.")] = False,
    k1: Annotated[float | None, typer.Option("--k1", metavar="X", help="BM25's k1.")] = None,
    b: Annotated[float | None, typer.Option("--b", metavar="Y", help="BM25's b.")] = None,
    dirichlet: Annotated[bool, typer.Option("--dirichlet", "--qld", help="Dirichlet query likelihood.")] = False,
    mu: Annotated[float | None, typer.Option(metavar="X", help="Dirichlet's mu. Default: 1000.")] = None,
    rm3: Annotated[bool, typer.Option("--rm3", help="Add terms of the best documents, and search again.")] = False,
    repair: Annotated[
        bool, typer.Option(" /--no-repair", help="Search the words as the OCR read them.", show_default=False)
    ] = True,
    explain: Annotated[bool, typer.Option("--explain", help="Show the terms, variants and weights.")] = False,
    topic_fields: TopicFields = "title",
    run_name: Annotated[str, typer.Option(metavar="NAME", help="The run's last column.")] = "ocrdex",
    lang: Annotated[str | None, typer.Option(metavar="CODE", help="Language of an index that Pyserini built.")] = None,
    encoding: Encoding = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a query's results as JSON.")] = False,
) -> None:
    """Answer one query with snippets, or a file of topics with a TREC run."""
    from ocrdex.api.search import Index, SearchOptions, search_topics
    from ocrdex.formats.topics import read_topics

    if bool(query) == bool(topics):
        raise OcrdexError("Give either a query or --topics FILE.")
    if bm25 and dirichlet:
        raise OcrdexError("--bm25 and --dirichlet are two rankers. Choose one.")
    if model and garble in ("none", "fuzzy"):
        log.warning("--garble %s does not use the model.", garble)
    ranker = "dirichlet" if dirichlet else "bm25" if bm25 else "default"
    options = SearchOptions(ranker=ranker, k1=k1, b=b, mu=mu, rm3=rm3, garble=garble, model=model, repair=repair)
    if topics:
        if as_json or offset:
            raise OcrdexError("--json and --offset are for one query. Topics give a TREC run.")
        search_topics(
            index,
            topics,
            out or "-",
            hits=hits or 1000,
            options=options,
            fields=topic_fields,
            name=run_name,
            lang=lang,
            encoding=encoding,
        )
        if explain:
            with Index(index, lang=lang) as opened:
                for query_id, text in read_topics(topics, topic_fields, encoding):
                    explanation = opened.search(text.replace('"', " "), hits=1, options=options).explanation
                    print(f"Topic {query_id}", *_explanation_lines(explanation), sep="\n", file=sys.stderr)
        return
    if out:
        raise OcrdexError("-o names the run of --topics. One query prints its hits; redirect them with > FILE.")
    with Index(index, lang=lang) as opened:
        results = opened.search(" ".join(query or ()), hits=hits or 10, offset=offset, options=options)
    if as_json:
        print(json.dumps(_as_json(results, explain), ensure_ascii=False))
    else:
        _print_results(results, explain)


def _print_results(results: "Results", explain: bool) -> None:
    if explain:
        print(*_explanation_lines(results.explanation), "", sep="\n")
    for rank, doc_id, score, snippet in results.hits:
        print(f"{rank:>2}. {doc_id.translate(_CONTROLS)}  {score:.3f}")
        if snippet.text:
            print(f"    {_marked(snippet)}")
        repaired = (match for match in snippet.matches if match.reading != match.ocr and match.probability)
        if notes := {m.ocr: f"{' '.join(m.ocr.split())} → {m.reading} ({m.probability:.0%})" for m in repaired}:
            print(f"    OCR: {', '.join(notes.values())}".translate(_CONTROLS))
    if not results.explanation:
        log.warning("The query has no words to search for.")
    else:
        at_least = "" if results.total_is_exact else "at least "
        log.info("Showing %d of %s%s matching documents.", len(results.hits), at_least, f"{results.total:,}")


def _marked(snippet: "Snippet") -> str:
    on, off = ("\x1b[1m", "\x1b[0m") if sys.stdout.isatty() else ("[", "]")
    text, pieces, position = snippet.text.translate(_CONTROLS), ["… " * snippet.cut_before], 0
    for match in snippet.matches:
        if match.text_start < match.text_end:
            pieces += [text[position : match.text_start], on, text[match.text_start : match.text_end], off]
            position = match.text_end
    return " ".join("".join([*pieces, text[position:], " …" * snippet.cut_after]).split())


def _explanation_lines(explanation: "tuple[QueryWord, ...]") -> Iterator[str]:
    by_kind: dict[str, list[str]] = {}
    for term, kind, weight, variants in explanation:
        if variants:
            yield f"{kind} {term} (weight {weight:.3g})"
            yield from (f"    {v.term:<24} weight {v.weight:.3f}  documents {v.documents}" for v in variants)
        else:
            by_kind.setdefault(kind, []).append(f"{term}^{weight:.3g}")
    yield from (f"{kind}: {' '.join(terms)}" for kind, terms in by_kind.items())


def _as_json(results: "Results", explain: bool) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if hasattr(value, "_asdict"):
            return {name: plain(item) for name, item in value._asdict().items()}
        return [plain(item) for item in value] if isinstance(value, tuple) else value

    record = {"total": results.total, "total_is_exact": results.total_is_exact, "hits": plain(results.hits)}
    return record | ({"explanation": plain(results.explanation)} if explain else {})
