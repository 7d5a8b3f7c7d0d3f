"""HTTP to one server, with credentials from the environment, verified TLS and retries.

Redirects and proxies are not followed, so the credentials reach the named host and no other.
"""

import base64
import http.client
import ipaddress
import json
import os
import ssl
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NoReturn
from urllib.parse import urlencode, urlsplit

from ocrdex.indexing.servers.address import PASSWORD, TOKEN, USER
from ocrdex.text.errors import OcrdexError
from ocrdex.text.metadata import one_line
from ocrdex.text.progress import log

AUTHORITY = "OCRDEX_SERVER_CA"
PAUSES: Sequence[float] = (0.5, 1, 2, 4, 8, 15)  # seconds before each retry
BUSY = frozenset({429, 502, 503, 504})  # too many requests; a node or a shard that is away for now
JSON, NDJSON, ZIP = "application/json", "application/x-ndjson", "application/octet-stream"
FORM = "application/x-www-form-urlencoded"

_CONNECT_SECONDS, _ANSWER_SECONDS, _LONGEST_PAUSE, _LONGEST_REASON = 10, 300, 60, 400


class Request(NamedTuple):
    method: str
    path: str  # below the server's URL
    body: bytes | None = None
    content_type: str = JSON

    @classmethod
    def of_json(cls, method: str, path: str, body: object) -> "Request":
        return cls(method, path, encoded(body))

    @classmethod
    def of_form(cls, path: str, parameters: Mapping[str, object]) -> "Request":
        form = urlencode(parameters, doseq=True, errors="replace")
        return cls("POST", path, form.encode(), f"{FORM}; charset=utf-8")


class Refusal(OcrdexError):
    """The server answered with an error."""

    def __init__(self, message: str, status: int, reason: str) -> None:
        super().__init__(message)
        self.status, self.reason = status, reason


class _Members(dict[str, Any]):
    """A JSON object of an answer. If it lacks what both servers always give, something else is at the URL."""

    def __init__(self, base: str, members: list[tuple[str, Any]]) -> None:
        super().__init__(members)
        self._base = base

    def __missing__(self, name: str) -> NoReturn:
        raise _not_a_server(self._base)


class Connection:
    """For one thread."""

    def __init__(self, base: str) -> None:
        parts = urlsplit(base)
        self.base, self._root, self._has_answered = base, parts.path, False
        self._authorization, self._secrets = _credentials()
        if parts.scheme == "https":
            self._http: http.client.HTTPConnection = http.client.HTTPSConnection(parts.netloc, context=_tls())
        else:
            self._http = http.client.HTTPConnection(parts.netloc)
            if self._authorization and not _is_loopback(self._http.host):
                log.warning("%s gets the credentials unencrypted. Use https if the server allows it.", base)

    def close(self) -> None:
        self._http.close()

    def get(self, path: str) -> Any:
        return self.send(Request("GET", path))

    def get_if_there(self, path: str) -> Any:
        try:
            return self.get(path)
        except Refusal as refusal:
            if refusal.status != 404:
                raise
            return None

    def send(self, request: Request, *, retry: bool = True) -> Any:
        """The answer's JSON. With `retry`, the request may arrive twice."""
        pauses = iter(PAUSES if retry else ())
        while True:
            try:
                response, body = self._exchange(request)
            except (OSError, http.client.HTTPException) as error:
                self._http.close()
                # A server that has never answered is more likely misnamed than restarting.
                if not (self._has_answered and paused(pauses)):
                    raise OcrdexError(self._unreachable(error)) from None
            else:
                self._has_answered = True
                if response.status not in BUSY or not paused(pauses, response.getheader("Retry-After", "")):
                    return self._answer(request, response.status, body)

    def reason_in(self, answer: Any) -> str:
        """A server's own words for an error, on one line, and without the credentials should it echo them."""
        reason = one_line(_reason(answer))
        for secret in self._secrets:
            reason = reason.replace(secret, "…")
        return reason[:_LONGEST_REASON].rstrip(". ")

    def _exchange(self, request: Request) -> tuple[http.client.HTTPResponse, bytes]:
        if self._http.sock is None:
            self._http.timeout = _CONNECT_SECONDS
            self._http.connect()
        self._http.sock.settimeout(_ANSWER_SECONDS)
        headers = {"Accept": JSON, "Content-Type": request.content_type, **self._authorization}
        # A server that finds a body too large says so and hangs up, so its answer may be waiting.
        with suppress(BrokenPipeError, ConnectionResetError):
            self._http.request(request.method, f"{self._root}/{request.path}", request.body, headers)
        response = self._http.getresponse()
        return response, response.read()

    def _answer(self, request: Request, status: int, body: bytes) -> Any:
        try:
            answer = json.loads(body, object_pairs_hook=partial(_Members, self.base))
        except ValueError:
            answer = None
        if status == 401:
            problem = "does not accept the credentials. Check" if self._authorization else "wants credentials. Set"
            raise OcrdexError(f"{self.base} {problem} {USER} and {PASSWORD}, or {TOKEN}.")
        if 300 <= status < 400:
            raise OcrdexError(f"{self.base} redirects elsewhere. Give the URL that it leads to.")
        if status >= 400:
            reason = self.reason_in(answer) or http.client.responses.get(status, "no reason given")
            advice = " Use an account that may do this." if status == 403 else ""
            asked = f"{request.method} /{request.path.partition('?')[0]}"
            raise Refusal(f"{self.base} answered {asked} with {status}: {reason}.{advice}", status, reason)
        if not isinstance(answer, dict):
            raise _not_a_server(self.base)
        return answer

    def _unreachable(self, error: Exception) -> str:
        if isinstance(error, ssl.SSLCertVerificationError):
            problem = f"The certificate of {self.base} is not trusted: {error.verify_message.rstrip('.')}."
            return f"{problem} If your own authority signed it, name that one's PEM file in {AUTHORITY}."
        cause = one_line(getattr(error, "strerror", None) or str(error) or type(error).__name__)[:_LONGEST_REASON]
        if self._has_answered:
            return f"{self.base} stopped answering ({cause}). Run the same command when it is back."
        return f"Cannot reach {self.base} ({cause}). Check the URL, with its http or https, and that the server runs."


def encoded(value: object) -> bytes:
    """Compact JSON. A lone surrogate, which the servers refuse, becomes a question mark."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")


def paused(pauses: Iterator[float], retry_after: str = "") -> bool:
    if (pause := next(pauses, None)) is None:
        return False
    time.sleep(max(pause, min(int(retry_after), _LONGEST_PAUSE)) if retry_after.isdecimal() else pause)
    return True


def _not_a_server(base: str) -> OcrdexError:
    return OcrdexError(f"{base} does not answer as a search server does. Check the URL.")


def _reason(answer: Any) -> str:
    if not isinstance(answer, dict):
        return answer if isinstance(answer, str) else ""
    if details := [text for one in answer.get("details", ()) for text in one.get("errorMessages", ())]:
        return str(details[0])
    said = (_reason(answer.get(key)) for key in ("error", "msg", "reason", "caused_by"))
    return ": ".join(dict.fromkeys(filter(None, said)))


def _credentials() -> tuple[dict[str, str], list[str]]:
    """The header, and what must never be shown."""
    user, password, token = (os.environ.get(name, "") for name in (USER, PASSWORD, TOKEN))
    if token := token.strip():
        if user or password or not (token.isascii() and token.isprintable()):
            raise OcrdexError(f"Set either {USER} and {PASSWORD}, or {TOKEN} to one line of ASCII.")
        return {"Authorization": f"Bearer {token}"}, [token]
    if bool(user) != bool(password):
        raise OcrdexError(f"Set both {USER} and {PASSWORD}, or neither.")
    basic = base64.b64encode(os.fsencode(f"{user}:{password}")).decode()
    return ({"Authorization": f"Basic {basic}"}, [basic, password]) if user else ({}, [])


def _tls() -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=os.environ.get(AUTHORITY) or None)
    except OSError:
        raise OcrdexError(f"{AUTHORITY} must name a readable file of PEM certificates.") from None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
