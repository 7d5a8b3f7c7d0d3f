"""Put an index on a Solr or OpenSearch server."""

from contextlib import closing
from pathlib import Path

from ocrdex.formats.atomic import atomic_folder, refuse_overwriting_inputs
from ocrdex.formats.places import refuse_replacing_another_kind
from ocrdex.indexing.servers.address import parse_address
from ocrdex.indexing.servers.connection import Connection
from ocrdex.indexing.servers.files import SCRIPT, write_files
from ocrdex.indexing.servers.publishing import Publication, destination_of, send
from ocrdex.indexing.servers.source import Source
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.progress import log

__all__ = ["Publication", "publish"]


def publish(
    index: str | Path,
    url: str,
    *,
    to: str,
    add_fields: bool = False,
    shards: int | None = None,
    replicas: int | None = None,
    batch: int = 500,
    skip_bad: bool = False,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Publication:
    """Load an index into a new collection, and then let `url` answer from it. After a failure, the same call resumes.

    to: `solr` or `opensearch`. Credentials come from the environment.
    add_fields: add the repaired fields to the documents that `url` already has, matched by id.
    replicas: copies of each shard besides the first.
    skip_bad: finish even if the server rejects some documents.
    out: write the requests to this folder, and send nothing.
    overwrite: replace that folder; or take the alias from a collection that ocrdex did not publish, which stays.
    """
    index = Path(index)
    address = parse_address(url, to, default_name=index.resolve().name)
    for name, value, least in ("shards", shards, 1), ("replicas", replicas, 0), ("batch", batch, 1):
        if value is not None and value < least:
            raise OcrdexError(f"--{name} must be {least} or more, not {value}.")
    if add_fields and (shards, replicas, out) != (None, None, None):
        raise OcrdexError("--add-fields works on a running server's collection, so --shards, --replicas and -o cannot.")
    with closing(Source(index)) as source:
        if not source.documents:
            raise InputError(index, "this index has no documents, so there is nothing to publish.")
        destination = destination_of(source, address, add_fields, shards, replicas, overwrite)
        for notice in destination.edition.layout.notices():
            log.warning("%s", notice)
        if out is None:
            with closing(Connection(address.base)) as connection:
                return send(source, destination, connection, batch, skip_bad)
        refuse_overwriting_inputs(out, [index])
        if overwrite:
            refuse_replacing_another_kind(out, SCRIPT, "holds files that `publish` did not write")
        with atomic_folder(out, overwrite) as folder:
            write_files(source, destination, folder, batch)
        return Publication(str(address), source.documents, sent=0)
