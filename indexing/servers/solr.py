"""Publishing to Solr. SolrCloud gets a new collection and an alias; a user-managed server swaps two cores."""

import time
from collections.abc import Sequence
from typing import Any

from ocrdex.indexing.servers import connection as http
from ocrdex.indexing.servers.connection import ZIP, Connection, Refusal, Request, encoded
from ocrdex.indexing.servers.destination import DIGEST, Destination, Edition
from ocrdex.indexing.servers.layout import EDITION
from ocrdex.indexing.servers.records import Record
from ocrdex.indexing.servers.solr_configset import configset
from ocrdex.indexing.servers.solr_safety import unkept_fields
from ocrdex.indexing.servers.solr_schema import HANDLER, handler_of, schema_commands
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_SORTS = {"field-type": "fieldTypes", "field": "fields", "dynamic-field": "dynamicFields"}
_SPARE = "_spare"
_MUST_EXIST = 1  # as a document's `_version_`


class Solr(Destination):
    def __init__(self, edition: Edition) -> None:
        super().__init__(edition)
        self._key, self._is_cloud = "id", True

    def creation(self) -> list[Request]:
        schema = Request.of_json("POST", f"{self.target}/schema", schema_commands(self.edition.layout))
        return [*self._new_collection(may_be_left_over=False), schema, self._configuration("add")]

    def entry(self, record: Record) -> bytes:
        if self.edition.adds_fields:
            changes = {name: {"set": value} for name, value in record.fields.items()}
            return encoded({self._key: record.id, "_version_": _MUST_EXIST, **changes})
        periods = {name: [f"[{first} TO {last}]" for first, last in own] for name, own in record.periods.items()}
        return encoded({self._key: record.id, **record.fields, **periods})

    def batch(self, entries: Sequence[bytes]) -> Request:
        return Request("POST", f"{self.target}/update", b"[" + b",\n".join(entries) + b"]\n")

    def commit(self) -> Request:
        return Request.of_json("POST", f"{self.target}/update", {"commit": {}})

    def switching(self) -> list[Request]:
        return [_admin("collections", "CREATEALIAS", name=self.name, collections=self.target)]

    def prepare(self, connection: Connection) -> None:
        self._is_cloud = connection.get("admin/info/system").get("mode") == "solrcloud"
        if self.edition.adds_fields:
            self._check_own_collection(connection)
        elif self._is_cloud:
            try:
                self._prepare_collection(connection)
            except Refusal:  # a restarted Solr goes on with a creation that was cut off, and ours collides with it
                time.sleep(max(http.PAUSES) / 3)
                self._prepare_collection(connection)
        else:
            self._prepare_core(connection)
        schema = connection.get(f"{self.target}/schema")["schema"]
        self._key = schema.get("uniqueKey") or ""
        if not self._key:
            raise OcrdexError(f"The schema of {self.target} has no uniqueKey, which documents need for their ids.")
        existing = [(sort, one["name"]) for sort, listed in _SORTS.items() for one in schema.get(listed, ())]
        commands = schema_commands(self.edition.layout, existing)
        connection.send(Request.of_json("POST", f"{self.target}/schema", commands))
        handlers = connection.get(f"{self.target}/config/overlay")["overlay"].get("requestHandler", {})
        connection.send(self._configuration("update" if f"/{HANDLER}" in handlers else "add"))

    def editions_of(self, connection: Connection, ids: Sequence[str]) -> dict[str, str | None]:
        asked = {"id": ids, "ids": "", "fl": f"{self._key},{EDITION}", "expandMacros": "false"}  # `ids` asks for a list
        found = connection.send(Request.of_form(f"{self.target}/get", asked))["response"]["docs"]
        return {str(document[self._key]): document.get(EDITION) for document in found}

    def count(self, connection: Connection) -> int:
        return _count(connection, self.target, f"{EDITION}:{self.edition.digest}")

    def finish(self, connection: Connection) -> list[str]:
        if self.target == self.name:
            return []
        if not self._is_cloud:
            # Sent twice, a swap would undo itself.
            connection.send(_admin("cores", "SWAP", core=self.name, other=self.target), retry=False)
            return []
        for request in self.switching():
            connection.send(request)
        return self._other_editions(_collections(connection))

    def _new_collection(self, may_be_left_over: bool) -> list[Request]:
        sizes = {"numShards": self.edition.shards or 1, "replicationFactor": 1 + (self.edition.replicas or 0)}
        upload = f"admin/configs?action=UPLOAD&name={self.target}" + "&overwrite=true&cleanup=true" * may_be_left_over
        creation = _admin("collections", "CREATE", name=self.target, **sizes, **{"collection.configName": self.target})
        return [Request("POST", upload, configset(), ZIP), creation]

    def _configuration(self, verb: str) -> Request:
        commands: dict[str, Any] = {f"{verb}-requesthandler": handler_of(self.edition.layout, self._key)}
        if not (
            self._is_cloud or self.edition.adds_fields
        ):  # guessing would read dates and numbers into the text, and rename fields
            commands["set-user-property"] = {"update.autoCreateFields": "false"}
        return Request.of_json("POST", f"{self.target}/config", commands)

    def _prepare_collection(self, connection: Connection) -> None:
        collections = _collections(connection)
        if self.name in collections:
            raise OcrdexError(
                f"{self.edition.address} is a collection, and ocrdex replaces only an alias. "
                "Add to its documents with --add-fields, or choose another name."
            )
        self._check_alias(_behind_alias(connection, self.name))
        if self.target in collections and not self._is_sound(connection):
            log.warning("%s does not start, as when a server is killed while making it. It is made again.", self.target)
            connection.send(_admin("collections", "DELETE", name=self.target))  # Solr refuses if an alias leads to it
            collections.remove(self.target)
        if self.target not in collections:
            for request in self._new_collection(may_be_left_over=True):
                connection.send(request)

    def _is_sound(self, connection: Connection) -> bool:
        """Whether each shard has a leader, or gets one soon."""
        pauses = iter(http.PAUSES)
        while True:
            cluster = connection.send(_admin("collections", "CLUSTERSTATUS", collection=self.target))["cluster"]
            if cluster["collections"][self.target]["health"] != "RED":
                return True
            if not http.paused(pauses):
                return False

    def _prepare_core(self, connection: Connection) -> None:
        """Such a server makes no core by itself, and has no aliases."""
        if self.edition.shards or self.edition.replicas:
            raise OcrdexError(f"{connection.base} is user-managed. --shards and --replicas need SolrCloud.")
        cores, spare = connection.get("admin/cores?indexInfo=false")["status"], f"{self.name}{_SPARE}"
        if self.name.endswith(_SPARE):
            raise OcrdexError(f"A core whose name ends in {_SPARE} is emptied for the next edition. Choose another.")
        if self.name not in cores:
            raise OcrdexError(
                f"{connection.base} is user-managed, and has no core {self.name}. "
                f"Make it on the server with `solr create -c {self.name}`, and run this again."
            )
        has_others = self._has_other_edition(connection, self.name)
        self.target = spare if has_others else self.name
        if self.target not in cores:
            raise OcrdexError(
                f"{self.edition.address} must answer while its replacement loads into a second core. "
                f"Make that on the server with `solr create -c {spare}`, and run this again."
            )
        if has_others and self._has_other_edition(connection, spare):
            stale = {
                "delete": {"query": f"{{!lucene}}+{EDITION}:/{DIGEST}/ -{EDITION}:{self.edition.digest}"},
                "commit": {},
            }
            connection.send(Request.of_json("POST", f"{spare}/update", stale))

    def _has_other_edition(self, connection: Connection, core: str) -> bool:
        """A core with documents that are not ours is never emptied or swapped."""
        total = _count(connection, core, "*:*")
        has_field = total and connection.get_if_there(f"{core}/schema/fields/{EDITION}")
        if total != (_count(connection, core, f"{EDITION}:/{DIGEST}/") if has_field else 0):
            raise OcrdexError(
                f"{connection.base}/{core} has documents that ocrdex did not publish. "
                "Add to them with --add-fields, or choose another name."
            )
        return bool(total) and total != _count(connection, core, f"{EDITION}:{self.edition.digest}")

    def _check_own_collection(self, connection: Connection) -> None:
        if connection.get_if_there(f"{self.name}/schema/name") is None:
            raise OcrdexError(f"{self.edition.address} does not exist. Leave out --add-fields to make it.")
        if self._is_cloud and len(behind := _behind_alias(connection, self.name)) > 1:
            raise OcrdexError(f"{self.edition.address} stands for several collections. Name one: {', '.join(behind)}.")
        unkept = [name for name, query in unkept_fields(connection, self.name) if _count(connection, self.name, query)]
        if unkept:
            raise OcrdexError(
                f"Adding fields to {self.edition.address} could erase {', '.join(unkept)}, since Solr rebuilds an "
                "updated document from what it stores. Store those fields and reindex, or publish under another name."
            )


def _admin(handler: str, action: str, **parameters: object) -> Request:
    return Request.of_form(f"admin/{handler}", {"action": action, **parameters})


def _collections(connection: Connection) -> list[str]:
    return list(connection.send(_admin("collections", "LIST"))["collections"])


def _behind_alias(connection: Connection, name: str) -> list[str]:
    aliases = connection.send(_admin("collections", "LISTALIASES"))["aliases"]
    return str(aliases[name]).split(",") if name in aliases else []


def _count(connection: Connection, collection: str, query: str) -> int:
    asked = Request.of_form(f"{collection}/select", {"q": query, "defType": "lucene", "rows": 0})
    return int(connection.send(asked)["response"]["numFound"])
