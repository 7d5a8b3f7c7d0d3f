"""A layout as Solr's field types, fields and request handler."""

from collections.abc import Iterable, Mapping
from typing import Any

from ocrdex.indexing.servers.analyzers import Analyzer
from ocrdex.indexing.servers.layout import DAYS, EDITION, FIRST_DAY, METADATA, RECORD, TEXT, VALUES, Layout

HANDLER = "ocrdex"

Definitions = dict[str, list[dict[str, Any]]]  # by `field-type`, `field` and `dynamic-field`


def schema_of(layout: Layout) -> Definitions:
    """All fields are stored, so that an atomic update of another field keeps them."""
    similarity = {"class": "solr.BM25SimilarityFactory", "k1": layout.k1, "b": layout.b}
    types = [
        _text_type(field.name, *layout.analyzers_of(field)) | {"similarity": similarity} for field in layout.scored
    ]
    types.append(_text_type(TEXT, layout.text_analyzer, layout.text_analyzer))
    types.append({"name": "ocrdex_string", "class": "solr.StrField", "docValues": True})
    fields = [_field(field.name, field.name, omitPositions=True) for field in layout.scored]
    fields += [_field(TEXT, TEXT, storeOffsetsWithPositions=True), _field(EDITION, "ocrdex_string")]
    dynamic = []
    if layout.with_metadata:
        types.append(_text_type(METADATA, layout.text_analyzer, layout.text_query_analyzer))
        types.append({"name": "ocrdex_days", "class": "solr.DateRangeField"})
        types.append({"name": "ocrdex_day", "class": "solr.DatePointField", "docValues": True, "sortMissingLast": True})
        fields.append(_field(METADATA, METADATA, multiValued=True))
        fields.append(_field(RECORD, "ocrdex_string", indexed=False, docValues=False))
        dynamic.append(_field(f"{VALUES}*", "ocrdex_string", multiValued=True, sortMissingLast=True))
        dynamic += [_field(f"{DAYS}*", "ocrdex_days", multiValued=True), _field(f"{FIRST_DAY}*", "ocrdex_day")]
    return {"field-type": types, "field": fields, "dynamic-field": dynamic}


def schema_commands(layout: Layout, existing: Iterable[tuple[str, str]] = ()) -> dict[str, list[dict[str, Any]]]:
    """For the Schema API. `existing` has the sort and the name of each definition that is already there."""
    commands: dict[str, list[dict[str, Any]]] = {}
    known = set(existing)
    for sort, definitions in schema_of(layout).items():
        for definition in definitions:
            verb = "replace" if (sort, definition["name"]) in known else "add"
            commands.setdefault(f"{verb}-{sort}", []).append(definition)
    return commands


def handler_of(layout: Layout, key: str) -> dict[str, Any]:
    """With no operators, the simple parser hands the whole of `q` to the analyzers."""
    plain = {"defType": "simple", "q.operators": "NONE", "q.op": "OR", "expandMacros": "false"}
    highlighting = {
        "hl.fl": TEXT,
        "hl.q": f"{{!simple qf={METADATA if layout.with_metadata else TEXT} v=$q}}",
        "hl.qparser": "lucene",
        "hl.encoder": "html",
        "hl.bs.type": "WORD",
        "hl.fragsize": "200",
        "hl.defaultSummary": "true",
    }
    shown = f"{key},score,{RECORD},{VALUES}*" if layout.with_metadata else f"{key},score"
    handler = {
        "name": f"/{HANDLER}",
        "class": "solr.SearchHandler",
        "invariants": plain,
        "defaults": {"qf": _weighted(layout.weights), "fl": shown, **highlighting},
    }
    if set(layout.required) != set(layout.weights):
        handler["appends"] = {"fq": f"{{!simple cache=false qf='{' '.join(layout.required)}' v=$q}}"}
    return handler


def _weighted(weights: Mapping[str, float]) -> str:
    return " ".join(f"{name}^{weight:f}" for name, weight in weights.items())


def _field(name: str, type_name: str, **properties: bool) -> dict[str, Any]:
    return {"name": name, "type": type_name, "indexed": True, "stored": True, "multiValued": False, **properties}


def _text_type(name: str, for_documents: Analyzer, for_queries: Analyzer) -> dict[str, Any]:
    analyzers = {"indexAnalyzer": _analyzer(for_documents), "queryAnalyzer": _analyzer(for_queries)}
    return {"name": name, "class": "solr.TextField", "positionIncrementGap": "100", **analyzers}


def _analyzer(analyzer: Analyzer) -> dict[str, Any]:
    return {
        "charFilters": [step.solr for step in analyzer.char_filters],
        "tokenizer": analyzer.tokenizer.solr,
        "filters": [step.solr for step in analyzer.filters],
    }
