"""Where a collection is: `http://host:8983/solr/NAME` or `http://host:9200/NAME`."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from ocrdex.text.errors import OcrdexError

KINDS = ("solr", "opensearch")
USER, PASSWORD, TOKEN = "OCRDEX_SERVER_USER", "OCRDEX_SERVER_PASSWORD", "OCRDEX_SERVER_TOKEN"

_FORMS = "Write http://HOST:8983/solr/NAME for Solr, or http://HOST:9200/NAME for OpenSearch."
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,199}")  # both servers take these, and they need no escaping


class Address(NamedTuple):
    kind: str
    base: str  # the server's URL, with no slash at its end
    name: str  # of an alias, a collection, a core or an index

    def __str__(self) -> str:
        return f"{self.base}/{self.name}"


def is_url(place: object) -> bool:
    return isinstance(place, str) and place.lower().startswith(("http://", "https://"))


def parse_address(url: str, kind: str | None = None, default_name: str | None = None) -> Address:
    """Solr is told by the `/solr` in its path. No message repeats a URL that could hold a password."""
    if kind not in (None, *KINDS):
        raise OcrdexError(f"{kind!r} is not a kind of server. Choose from {', '.join(KINDS)}.")
    if "@" in url:
        raise OcrdexError(f"A server's URL must hold no password. Set {USER} and {PASSWORD} instead.")
    try:
        parts = urlsplit(url)
        is_plain = (
            is_url(url) and (parts.hostname or "").encode("idna") and parts.port != 0 and re.fullmatch(r"[!-~]+", url)
        )
    except ValueError:
        is_plain = False
    if not is_plain or parts.query or parts.fragment:
        raise OcrdexError(f"This is not the URL of a collection. {_FORMS}")
    path = [part for part in parts.path.split("/") if part] or ["solr"] * (kind == "solr")
    found = "solr" if "solr" in path else "opensearch"
    if kind not in (None, found):
        raise OcrdexError(f"{url} is not a URL of {kind}. {_FORMS}")
    name = path.pop() if path and path[-1] != "solr" else default_name
    if name is None:
        raise OcrdexError(f"{url} names no collection. {_FORMS}")
    if not _NAME.fullmatch(name) or (found == "opensearch" and name != name.lower()):
        letters = "letters" if found == "solr" else "small letters"
        raise OcrdexError(f"{name!r} cannot name a collection. End the URL with a name of ASCII {letters} and digits.")
    return Address(found, "/".join([f"{parts.scheme}://{parts.netloc}", *path]), name)
