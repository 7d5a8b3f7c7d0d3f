"""The fields that an atomic update would erase: Solr rebuilds the document from its stored values and doc values."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

from ocrdex.indexing.servers.connection import Connection

_SOLRS_OWN = ("_root_", "_version_", "_nest_path_", "_nest_parent_")


def unkept_fields(connection: Connection, collection: str) -> Iterator[tuple[str, str]]:
    """Each with a query for the documents that have it."""

    def listed(path: str, key: str) -> Any:
        return connection.get(f"{collection}/{path}")[key]

    fields = {field["name"]: field for field in listed("schema/fields?showDefaults=true", "fields")}
    patterns = {one["name"]: one for one in listed("schema/dynamicfields?showDefaults=true", "dynamicFields")}
    for name, field in listed("admin/luke?numTerms=0", "fields").items():
        if field.get("dynamicBase") in patterns:
            fields[name] = patterns[field["dynamicBase"]]
    if "_nest_path_" in fields:
        yield "nested documents", "_nest_path_:*"
    copies = [copy["dest"] for copy in listed("schema/copyfields", "copyFields")]
    for name, field in fields.items():
        is_kept = field.get("stored") or (field.get("docValues") and field.get("useDocValuesAsStored"))
        is_made_again = name in _SOLRS_OWN or any(fnmatchcase(name, copy) for copy in copies)
        if (field.get("indexed") or field.get("docValues")) and not (is_kept or is_made_again):
            yield name, re.sub(r"\W", r"\\\g<0>", name) + ":*"
