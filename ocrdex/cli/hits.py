"""A query's results, as `ocrdex search` prints them."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

from ocrdex.text.metadata import dump_json, values_of
from ocrdex.text.progress import log

if TYPE_CHECKING:
    from ocrdex.indexing.results import Hit, IndexInfo, QueryWord, Results, Snippet

Form = Literal["text", "json", "csv"]

# A document must not be able to steer the terminal.
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")
_MOST_VALUES, _LONGEST_VALUE, _LONGEST_BAR = 8, 80, 40


def print_results(results: "Results", info: "IndexInfo | None", form: Form, explain: bool) -> None:
    """A server's hits come with no `info`."""
    fields = info.fields if info else [*{name: None for hit in results.hits for name, _ in values_of(hit.metadata)}]
    if form == "json":
        print(dump_json(_as_json(results, explain)))
    elif form == "csv":
        from ocrdex.indexing.metadata.hit_table import csv_lines

        sys.stdout.flush()
        sys.stdout.buffer.writelines(line.encode() for line in csv_lines(results.hits, fields))
    else:
        if explain:
            print(*explanation_lines(results.explanation), "", sep="\n")
        _print_hits(results.hits)
        for name, counts in results.facets.items():
            are_years = info is not None and name in info.date_fields
            print(f"\n{name.translate(_CONTROLS)}", *_facet_lines(counts, are_years), sep="\n")
    sys.stdout.flush()
    for notice in results.notices:
        log.warning("%s", notice.translate(_CONTROLS))
    if results.absent:
        words = "word" + "s" * (len(results.absent) > 1)
        log.warning("No document has the %s %s.", words, ", ".join(map(repr, results.absent)))
    if info and not (results.explanation or results.hits or results.facets or results.absent):
        log.warning("The query has no words to search for, or no document passes its conditions.")
    elif form != "json":
        log.info("%s", _count(results))


def _count(results: "Results") -> str:
    weak = sum(hit.weak for hit in results.hits) if results.weak_total else 0
    at_least = "" if results.total_is_exact else "at least "
    count = f"Showing {len(results.hits) - weak} of {at_least}{results.total:,} matching documents"
    at_least = "" if results.weak_total_is_exact else "at least "
    return f"{count}, and {weak} of {at_least}{results.weak_total:,} weak hits." if results.weak_total else f"{count}."


def _print_hits(hits: Sequence["Hit"]) -> None:
    is_among_weak = False
    for hit in hits:
        if hit.weak and not is_among_weak:
            print("Weak hits have no word of the query, only some of its letters:")
        is_among_weak |= hit.weak
        print(f"{hit.rank:>2}. {hit.doc_id.translate(_CONTROLS)}  {hit.score:.3f}{'  (weak)' * hit.weak}")
        if values := [f"{name}: {_short(value)}" for name, value in values_of(hit.metadata)]:
            shown = values[:_MOST_VALUES] + ["…"] * (len(values) > _MOST_VALUES)
            print(f"    {' · '.join(shown)}".translate(_CONTROLS))
        if hit.snippet.text:
            print(f"    {_marked(hit.snippet)}")
        repaired = (match for match in hit.snippet.matches if match.reading != match.ocr and match.probability)
        if notes := {m.ocr: f"{' '.join(m.ocr.split())} → {m.reading} ({m.probability:.0%})" for m in repaired}:
            print(f"    OCR: {', '.join(notes.values())}".translate(_CONTROLS))


def _short(value: str) -> str:
    return value if len(value) <= _LONGEST_VALUE else f"{value[: _LONGEST_VALUE - 1]}…"


def _facet_lines(counts: Sequence[tuple[str, int]], are_years: bool) -> Iterator[str]:
    most = max((count for _, count in counts), default=1)
    for value, count in counts:
        bar = "  " + "█" * -(-min(most, _LONGEST_BAR) * count // most) if are_years and count else ""
        yield f"{count:>8,}  {_short(value).translate(_CONTROLS)}{bar}"


def _marked(snippet: "Snippet") -> str:
    on, off = ("\x1b[1m", "\x1b[0m") if sys.stdout.isatty() else ("[", "]")
    text, pieces, position = snippet.text.translate(_CONTROLS), ["… " * snippet.cut_before], 0
    for match in snippet.matches:
        if match.text_start < match.text_end:
            pieces += [text[position : match.text_start], on, text[match.text_start : match.text_end], off]
            position = match.text_end
    return " ".join("".join([*pieces, text[position:], " …" * snippet.cut_after]).split())


def explanation_lines(explanation: "tuple[QueryWord, ...]") -> Iterator[str]:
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

    hits = [plain(hit) | {"weak": hit.weak, "metadata": hit.metadata} for hit in results.hits]
    record: dict[str, Any] = {"total": results.total, "total_is_exact": results.total_is_exact, "hits": hits}
    record |= {"weak_total": results.weak_total, "weak_total_is_exact": results.weak_total_is_exact}
    record |= {"absent": results.absent, "notices": results.notices, "facets": results.facets}
    return record | ({"explanation": plain(results.explanation)} if explain else {})
