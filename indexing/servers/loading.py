"""Sending documents in bounded batches, and finding out which of them a server will not take."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ocrdex.indexing.servers import connection as http
from ocrdex.indexing.servers.connection import Connection, Refusal
from ocrdex.indexing.servers.destination import Destination
from ocrdex.text.errors import OcrdexError

BATCH_BYTES = 4 << 20  # a larger document goes alone
_AGAINST_A_DOCUMENT = (400, 404, 409, 413)  # bad, missing, changed meanwhile, too large


class Entry(NamedTuple):
    id: str
    body: bytes


class Rejection(NamedTuple):
    doc_id: str
    reason: str


def batches(entries: Iterable[Entry], most: int) -> Iterator[list[Entry]]:
    batch, size = list[Entry](), 0
    for entry in entries:
        if batch and (len(batch) == most or size + len(entry.body) > BATCH_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(entry)
        size += len(entry.body)
    if batch:
        yield batch


def load(batch: Sequence[Entry], destination: Destination, connection: Connection) -> Iterator[Rejection]:
    """A batch that is refused as a whole is halved until the documents to blame stand alone."""
    pauses = iter(http.PAUSES)
    while batch:
        try:
            answer = connection.send(destination.batch([entry.body for entry in batch]))
        except Refusal as refusal:
            if refusal.status not in _AGAINST_A_DOCUMENT or refusal.status == 404:  # here, of the collection
                raise
            if len(batch) == 1:
                yield Rejection(batch[0].id, refusal.reason)
            else:
                yield from load(batch[: len(batch) // 2], destination, connection)
                yield from load(batch[len(batch) // 2 :], destination, connection)
            return
        again = []
        for place, status, error in destination.failures(answer):
            reason = connection.reason_in(error)
            if status in http.BUSY:
                again.append(batch[place])
            elif status in _AGAINST_A_DOCUMENT:
                yield Rejection(batch[place].id, reason)
            else:
                raise OcrdexError(f"{connection.base} takes no documents ({status}): {reason}.")
        if again and not http.paused(pauses):
            raise OcrdexError(f"{connection.base} stays too busy: {reason}. Run the same command later.")
        batch = again
