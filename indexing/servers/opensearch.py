"""Publishing to OpenSearch: a new index behind an alias, or new fields in the user's own."""

from collections.abc import Sequence
from typing import Any

from ocrdex.indexing.servers.connection import NDJSON, Connection, Request, encoded
from ocrdex.indexing.servers.destination import Destination, Failure
from ocrdex.indexing.servers.layout import EDITION
from ocrdex.indexing.servers.opensearch_mapping import mapping_of, settings_of, template_name, template_of
from ocrdex.indexing.servers.records import Record
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log


class OpenSearch(Destination):
    def creation(self) -> list[Request]:
        edition = self.edition
        sizes = {"number_of_shards": edition.shards, "number_of_replicas": edition.replicas}
        settings = settings_of(edition.layout) | {name: size for name, size in sizes.items() if size is not None}
        return [Request.of_json("PUT", self.target, {"settings": settings, "mappings": mapping_of(edition.layout)})]

    def entry(self, record: Record) -> bytes:
        periods = {name: [{"gte": first, "lte": last} for first, last in own] for name, own in record.periods.items()}
        fields = record.fields | periods
        action, body = ("update", {"doc": fields}) if self.edition.adds_fields else ("index", fields)
        return b"%s\n%s\n" % (encoded({action: {"_id": record.id}}), encoded(body))

    def batch(self, entries: Sequence[bytes]) -> Request:
        return Request("POST", f"{self.target}/_bulk", b"".join(entries), NDJSON)

    def commit(self) -> Request:
        return Request("POST", f"{self.target}/_refresh")

    def switching(self) -> list[Request]:
        """The alias is taken from all other indexes in the step that gives it to ours."""
        removal = {"remove": {"index": "*", "alias": self.name, "must_exist": False}}
        actions = [removal, {"add": {"index": self.target, "alias": self.name}}]
        return [self._template(), Request.of_json("POST", "_aliases", {"actions": actions})]

    def failures(self, answer: Any) -> list[Failure]:
        outcomes = (outcome for item in answer["items"] for outcome in item.values())
        return [Failure(place, one["status"], one["error"]) for place, one in enumerate(outcomes) if "error" in one]

    def prepare(self, connection: Connection) -> None:
        indexes = connection.get_if_there(self.name) or {}
        if self.edition.adds_fields:
            self._add_fields(connection, indexes)
        elif self.name in indexes:
            raise OcrdexError(
                f"{self.edition.address} is an index, and ocrdex replaces only an alias. "
                "Add to its documents with --add-fields, or choose another name."
            )
        else:
            self._check_alias(indexes)
            if connection.get_if_there(f"{self.target}/_alias") is None:
                connection.send(*self.creation())

    def editions_of(self, connection: Connection, ids: Sequence[str]) -> dict[str, str | None]:
        """A shard that is still starting answers with an error. Its documents are then sent, and judged one by one."""
        asked = Request.of_json("POST", f"{self.target}/_mget?_source_includes={EDITION}", {"ids": list(ids)})
        found = (one for one in connection.send(asked)["docs"] if one.get("found") or "error" in one)
        return {one["_id"]: one.get("_source", {}).get(EDITION) for one in found}

    def count(self, connection: Connection) -> int:
        query = {"query": {"term": {EDITION: self.edition.digest}}}
        return int(connection.send(Request.of_json("POST", f"{self.target}/_count", query))["count"])

    def finish(self, connection: Connection) -> list[str]:
        if self.edition.adds_fields:
            connection.send(self._template())
            return []
        for request in self.switching():
            connection.send(request)
        return self._other_editions(connection.get(f"{self.name}_*/_alias"))

    def _template(self) -> Request:
        script = {"lang": "mustache", "source": template_of(self.edition.layout)}
        return Request.of_json("PUT", f"_scripts/{template_name(self.name)}", {"script": script})

    def _add_fields(self, connection: Connection, indexes: dict[str, Any]) -> None:
        address, settings = self.edition.address, settings_of(self.edition.layout)
        if not indexes:
            raise OcrdexError(f"{address} does not exist. Leave out --add-fields to make it.")
        if len(indexes) > 1:
            raise OcrdexError(f"{address} stands for several indexes. Name one: {', '.join(sorted(indexes))}.")
        ((self.target, index),) = indexes.items()
        source = index["mappings"].get("_source", {})
        if source.get("enabled") is False or source.get("includes") or source.get("excludes"):
            raise OcrdexError(
                f"Adding fields to {address} could erase those that its _source leaves out, since OpenSearch rebuilds "
                "an updated document from that. Publish under another name."
            )
        if not _contains(index["settings"]["index"], settings):
            log.warning("%s is closed for a moment, since OpenSearch takes new analyzers in no other way.", address)
            try:
                connection.send(Request("POST", f"{self.target}/_close"))
                connection.send(Request.of_json("PUT", f"{self.target}/_settings", settings))
            finally:
                connection.send(Request("POST", f"{self.target}/_open"))
        elif "verified_before_close" in index["settings"]["index"]:  # a run was killed while it was closed
            connection.send(Request("POST", f"{self.target}/_open"))
        connection.send(Request.of_json("PUT", f"{self.target}/_mapping", mapping_of(self.edition.layout)))


def _contains(stored: Any, wanted: Any) -> bool:
    """OpenSearch gives every setting back as text."""
    if isinstance(wanted, dict):
        return isinstance(stored, dict) and all(_contains(stored.get(name), one) for name, one in wanted.items())
    return bool(stored == (wanted if isinstance(wanted, str | list) else encoded(wanted).decode()))
