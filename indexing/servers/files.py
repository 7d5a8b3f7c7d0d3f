"""The requests of a publication as files, with a script that sends them in order."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from ocrdex.indexing.servers.connection import JSON, NDJSON, ZIP, Request
from ocrdex.indexing.servers.destination import Destination
from ocrdex.indexing.servers.loading import batches
from ocrdex.indexing.servers.publishing import entries
from ocrdex.indexing.servers.source import Source
from ocrdex.text.progress import track

SCRIPT = "send.sh"
_EXTENSIONS = {JSON: "json", NDJSON: "ndjson", ZIP: "zip"}
_HEAD = """#!/bin/sh
# Sends this folder to {address}, and stops at the first error.
# Arguments go to curl, for example: sh send.sh --netrc --cacert authority.pem
set -eu
cd "$(dirname "$0")"
tab=$(printf '\\t')
while IFS="$tab" read -r method path type file; do
    answer=$(curl "$@" -sS --fail-with-body -X "$method" -H "Content-Type: $type" --data-binary "@$file" \\
        {base}/"$path") && case $answer in *'"errors":true'*) false ;; esac || {{
        printf '%s\\n%s %s failed for %s\\n' "$answer" "$method" "$path" "$file" >&2
        exit 1
    }}
done <requests.tsv
"""


def write_files(source: Source, destination: Destination, folder: Path, batch: int) -> None:
    address = destination.edition.address
    with (folder / "requests.tsv").open("w", encoding="utf-8", newline="\n") as listing:
        for number, (step, request) in enumerate(_requests(source, destination, batch), 1):
            name = f"{number:06}-{step}.{_EXTENSIONS.get(request.content_type, 'form')}"
            (folder / name).write_bytes(request.body or b"")
            print(request.method, request.path, request.content_type, name, sep="\t", file=listing)
    (folder / SCRIPT).write_text(_HEAD.format(address=address, base=shlex.quote(address.base)), encoding="utf-8")


def _requests(source: Source, destination: Destination, batch: int) -> Iterator[tuple[str, Request]]:
    yield from (("create", request) for request in destination.creation())
    documents = track((one for group in source.groups() for one in group.items()), "Writing", source.documents)
    for one in batches(entries(source, destination, documents), batch):
        yield "documents", destination.batch([entry.body for entry in one])
    yield "commit", destination.commit()
    yield from (("switch", request) for request in destination.switching())
