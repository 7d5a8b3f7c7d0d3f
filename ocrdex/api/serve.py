"""The search page."""

import errno
import ipaddress
import os
import secrets
import socket
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import uvicorn

from ocrdex.api.search import Index
from ocrdex.indexing.options import SearchOptions
from ocrdex.jobs.memory import collector_calmed
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log
from ocrdex.web.app import create_app
from ocrdex.web.guard import checked_address, checked_origin
from ocrdex.web.review_access import TOKEN_VARIABLE, Access
from ocrdex.web.site import Served

_SHORTEST_TOKEN = 12


def serve(
    index: str | Path,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    allowed_hosts: Sequence[str] = (),
    options: SearchOptions | None = None,
    allowed_origins: Sequence[str] = (),
    public_url: str | None = None,
    review: str | Path | None = None,
) -> None:
    """Print the address, then serve the search page and its JSON API until interrupted. Port 0 takes a free one.

    On loopback, only requests for localhost or for `allowed_hosts` are answered. There is no login.
    allowed_origins: other sites, or `*`, whose pages may read the IIIF and search routes.
    public_url: where readers reach the server through a proxy; IIIF's documents name it.
    review: a file to which readers' decisions are added. Beyond loopback or behind a proxy they need a token: that in
        OCRDEX_REVIEW_TOKEN, or else one that is printed after the address.
    """
    origins = list(map(checked_origin, [allowed_origins] if isinstance(allowed_origins, str) else allowed_origins))
    public_url = public_url and checked_address(public_url, "--public-url")
    with Index(index) as opened, _listen(host, port) as listener, ExitStack() as stack:
        opened.search("ocrdex", options=options)  # refuses bad options now, and warms Lucene
        address, port = listener.getsockname()[:2]
        is_local = ipaddress.ip_address(address).is_loopback
        if not is_local:
            log.warning("There is no login: anyone who can reach this address can read the whole collection.")
        names = {name.lower() for name in ("localhost", "127.0.0.1", "::1", host, address)}
        proxy_names = {name.lower() for name in allowed_hosts}
        proxy_names |= {urlsplit(public_url).hostname or ""} if public_url else set()
        site = Served(opened, options or SearchOptions(), public_url)
        given = made = None
        if review is not None:
            from ocrdex.web.review_desk import Desk  # it loads the corrector's parts, which searching does without

            given = _given_token()
            made = secrets.token_urlsafe(18) if not given and (proxy_names or not is_local) else None
            site.review = stack.enter_context(closing(Desk(opened, review)))
        hosts = names | proxy_names if is_local or allowed_hosts else None
        app = create_app(site, hosts, origins, Access(given or made, proxy_names))
        config = uvicorn.Config(app, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=5)
        print(f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/", flush=True)
        if made:
            print(f"Review token: {made}", flush=True)
        log.info("Serving %s documents. Ctrl-C stops.", f"{opened.info.documents:,}")
        with suppress(KeyboardInterrupt), collector_calmed():
            uvicorn.Server(config).run([listener])


def _given_token() -> str | None:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if token and not (len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise OcrdexError(f"{TOKEN_VARIABLE} needs {_SHORTEST_TOKEN} or more printable ASCII characters.")
    return token or None


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise OcrdexError(f"The port must be from 0 to 65535, not {port}.")
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise OcrdexError(f"Port {port} is in use. Choose another with --port, or --port 0 for any.") from None
        raise OcrdexError(f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port.") from None
    # Connections inherit this. Without it, each answer on a kept connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
