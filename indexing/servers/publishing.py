"""From an index to a collection that answers: prepare, load what is missing, count, and only then switch."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from ocrdex.indexing.servers.address import Address
from ocrdex.indexing.servers.connection import Connection, encoded
from ocrdex.indexing.servers.destination import Destination, Edition
from ocrdex.indexing.servers.layout import Layout
from ocrdex.indexing.servers.loading import Entry, Rejection, batches, load
from ocrdex.indexing.servers.opensearch import OpenSearch
from ocrdex.indexing.servers.records import RECORD_FORMAT, RecordMaker
from ocrdex.indexing.servers.solr import Solr
from ocrdex.indexing.servers.solr_schema import schema_of
from ocrdex.indexing.servers.source import Source
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log, track


@dataclass(frozen=True, slots=True)
class Publication:
    url: str  # which answers queries
    documents: int  # of the index that it holds, or that the files hold
    sent: int  # by this call; the others were there
    rejected: tuple[Rejection, ...] = ()  # each id with the server's reason
    earlier: tuple[str, ...] = ()  # collections of other editions, which stay on the server


def destination_of(
    source: Source, address: Address, adds_fields: bool, shards: int | None, replicas: int | None, takes_alias: bool
) -> Destination:
    layout = Layout(source.analysis, with_metadata=not adds_fields)
    identity = [source.commit, RECORD_FORMAT, schema_of(layout), shards, replicas]
    digest = "added" * adds_fields + hashlib.sha256(encoded(identity)).hexdigest()[:10]
    edition = Edition(address, layout, digest, adds_fields, shards, replicas, takes_alias)
    return Solr(edition) if address.kind == "solr" else OpenSearch(edition)


def entries(source: Source, destination: Destination, documents: Iterator[tuple[str, int]]) -> Iterator[Entry]:
    maker = RecordMaker(destination.edition.layout, source.date_fields, destination.edition.digest)
    return (Entry(doc_id, destination.entry(maker.record(source.correction(number)))) for doc_id, number in documents)


def send(source: Source, destination: Destination, connection: Connection, batch: int, skip_bad: bool) -> Publication:
    edition, rejected, sent = destination.edition, list[Rejection](), 0

    def reject(rejection: Rejection) -> None:
        rejected.append(rejection)
        log.warning("Rejected %.300r: %s.", *rejection)

    def missing() -> Iterator[tuple[str, int]]:
        for group in source.groups():
            present = destination.editions_of(connection, list(group))
            for doc_id, number in group.items():
                if edition.adds_fields and doc_id not in present:
                    reject(Rejection(doc_id, f"{edition.address.name} has no document with this id"))
                elif present.get(doc_id) != edition.digest:
                    yield doc_id, number

    destination.prepare(connection)
    for one in batches(entries(source, destination, track(missing(), "Publishing")), batch):
        sent += len(one)
        for rejection in load(one, destination, connection):
            reject(rejection)
            sent -= 1
    connection.send(destination.commit())
    documents = destination.count(connection)
    state = "The others have their fields" if edition.adds_fields else "The new collection does not answer yet"
    if rejected and not (skip_bad and documents):
        advice = "Mend them and run this again" + (", or go on without them with --skip-bad" if documents else "")
        raise OcrdexError(f"{len(rejected):,} of {source.documents:,} documents were rejected. {state}. {advice}.")
    if documents != (expected := source.documents - len(rejected)):
        raise OcrdexError(
            f"{connection.base}/{destination.target} has {documents:,} of the documents where it should have "
            f"{expected:,}, so publishing did not finish. Run the same command again."
        )
    earlier = destination.finish(connection)
    return Publication(str(edition.address), documents, sent, tuple(rejected), tuple(earlier))
