"""What publishing asks of a server.

The server is the only record of progress. Each document carries the edition that it belongs to, so a rerun sends just
those that the server lacks, whatever it lost in a crash.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ocrdex.indexing.servers.address import Address
from ocrdex.indexing.servers.connection import Connection, Request
from ocrdex.indexing.servers.layout import Layout
from ocrdex.indexing.servers.records import Record
from ocrdex.text.errors import OcrdexError

DIGEST = "[0-9a-f]{10}"  # of an edition whose documents are wholly ours


@dataclass(frozen=True, slots=True)
class Edition:
    """One state of an index, as it is to stand on a server."""

    address: Address
    layout: Layout
    digest: str
    adds_fields: bool  # to the user's own documents, rather than making a collection
    shards: int | None
    replicas: int | None  # copies of each shard besides the first
    takes_alias: bool  # even from a collection that is not one of our editions

    @property
    def collection(self) -> str:
        """The name behind the alias."""
        return f"{self.address.name}_{self.digest}"


class Failure(NamedTuple):
    """Of one document in a batch."""

    place: int
    status: int
    error: Any


class Destination(ABC):
    """The methods without a connection only make requests, which can also be written to files."""

    def __init__(self, edition: Edition) -> None:
        self.edition, self.name = edition, edition.address.name
        self.target = self.name if edition.adds_fields else edition.collection  # where the documents go

    @abstractmethod
    def creation(self) -> list[Request]:
        """Make the new collection, with its fields."""

    @abstractmethod
    def entry(self, record: Record) -> bytes:
        """A document's part of a batch."""

    @abstractmethod
    def batch(self, entries: Sequence[bytes]) -> Request: ...

    @abstractmethod
    def commit(self) -> Request: ...

    @abstractmethod
    def switching(self) -> list[Request]:
        """Let the name answer plain queries from the new collection."""

    def failures(self, answer: Any) -> list[Failure]:
        """Of a batch that was taken as a whole."""
        return []

    @abstractmethod
    def prepare(self, connection: Connection) -> None:
        """Check what is there, and settle the `target`. It then has our fields."""

    @abstractmethod
    def editions_of(self, connection: Connection, ids: Sequence[str]) -> dict[str, str | None]:
        """For each of these documents that the target has, even if it is not yet searchable."""

    @abstractmethod
    def count(self, connection: Connection) -> int:
        """The searchable documents of this edition."""

    @abstractmethod
    def finish(self, connection: Connection) -> list[str]:
        """Open the edition to queries. Returns the earlier collections that it leaves on the server."""

    def _other_editions(self, collections: Iterable[str]) -> list[str]:
        return sorted(name for name in collections if self._is_edition(name) and name != self.target)

    def _check_alias(self, behind: Iterable[str]) -> None:
        if (theirs := [name for name in behind if not self._is_edition(name)]) and not self.edition.takes_alias:
            raise OcrdexError(
                f"{self.edition.address} leads to {', '.join(theirs)}, which ocrdex did not publish. "
                "Add to its documents with --add-fields, or move the alias to a new collection with --overwrite."
            )

    def _is_edition(self, collection: str) -> bool:
        return re.fullmatch(f"{re.escape(self.name)}_{DIGEST}", collection) is not None
