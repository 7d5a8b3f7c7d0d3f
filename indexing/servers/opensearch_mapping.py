"""A layout as OpenSearch's settings, mapping and search template."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ocrdex.indexing.servers.analyzers import Analyzer, Step
from ocrdex.indexing.servers.layout import DAYS, EDITION, FIRST_DAY, METADATA, RECORD, TEXT, VALUES, Layout

_SIMILARITY, _QUERY = "ocrdex_counts", "_query"
_TEXT_QUERY = TEXT + _QUERY


def template_name(name: str) -> str:
    return f"ocrdex-{name}"


def settings_of(layout: Layout) -> dict[str, Any]:
    analyzers = {TEXT: layout.text_analyzer, _TEXT_QUERY: layout.text_query_analyzer}
    for field in layout.scored:
        analyzers[field.name], analyzers[field.name + _QUERY] = layout.analyzers_of(field)
    analysis: dict[str, dict[str, Any]] = {"char_filter": {}, "tokenizer": {}, "filter": {}, "analyzer": {}}
    for name, analyzer in analyzers.items():
        analysis["analyzer"][name] = _analyzer(analyzer, analysis)
    return {"analysis": analysis, "similarity": {_SIMILARITY: {"type": "BM25", "k1": layout.k1, "b": layout.b}}}


def mapping_of(layout: Layout) -> dict[str, Any]:
    counted = {"type": "text", "index_options": "freqs", "similarity": _SIMILARITY}
    properties: dict[str, Any] = {
        field.name: {**counted, "analyzer": field.name, "search_analyzer": field.name + _QUERY}
        for field in layout.scored
    }
    properties[TEXT] = {"type": "text", "analyzer": TEXT, "index_options": "offsets"}
    properties[EDITION] = {"type": "keyword"}
    if not layout.with_metadata:
        return {"properties": properties}
    properties[METADATA] = {"type": "text", "analyzer": TEXT, "search_analyzer": _TEXT_QUERY}
    properties[RECORD] = {"type": "keyword", "index": False, "doc_values": False}
    types = {VALUES: "keyword", DAYS: "date_range", FIRST_DAY: "date"}
    templates = [{start: {"match": f"{start}*", "mapping": {"type": kind}}} for start, kind in types.items()]
    return {"properties": properties, "dynamic_templates": templates}


def template_of(layout: Layout) -> str:
    """Mustache escapes what it puts between quotes, so `q` stays one string whatever it holds."""

    def matches(names: list[str]) -> list[dict[str, Any]]:
        return [{"match": {name: {"query": "{{q}}", "boost": layout.weights[name]}}} for name in names]

    helping = [name for name in layout.weights if name not in layout.required]
    marked = {"match": {TEXT: {"query": "{{q}}", "analyzer": _TEXT_QUERY}}}
    snippet = {"highlight_query": marked, "fragment_size": 200, "number_of_fragments": 1, "no_match_size": 200}
    clauses = _members({"must": {"bool": {"should": matches(layout.required)}}, "should": matches(helping)})
    fixed = {
        "from": "{{from}}{{^from}}0{{/from}}",
        "size": "{{size}}{{^size}}10{{/size}}",
        "_source": [RECORD, f"{VALUES}*"] if layout.with_metadata else False,
    }
    highlight = _members({"highlight": {"encoder": "html", "order": "score", "fields": {TEXT: snippet}}})
    optional = "{{#highlight}}, " + highlight + " {{/highlight}}" + _passed_on("sort") + _passed_on("aggs")
    return (
        "{ " + _members(fixed) + ', "query": { "bool": { ' + clauses + _passed_on("filter") + " } }" + optional + " }"
    )


def _members(values: Mapping[str, Any]) -> str:
    return json.dumps(values)[1:-1]


def _passed_on(name: str) -> str:
    """An object that the front end gives under this name."""
    return '{{#NAME}}, "NAME": {{#toJson}}NAME{{/toJson}} {{/NAME}}'.replace("NAME", name)


def _analyzer(analyzer: Analyzer, analysis: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Its steps join `analysis`, each under a name that follows from what it does."""

    def named(sort: str, step: Step) -> str:
        name = "ocrdex_" + hashlib.sha256(json.dumps(step.opensearch).encode()).hexdigest()[:10]
        analysis[sort][name] = step.opensearch
        return name

    return {
        "type": "custom",
        "char_filter": [named("char_filter", step) for step in analyzer.char_filters],
        "tokenizer": named("tokenizer", analyzer.tokenizer),
        "filter": [named("filter", step) for step in analyzer.filters],
    }
