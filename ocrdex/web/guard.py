"""What stands before every route: the host names that are answered, and the sites that may read the answers."""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ocrdex.text.errors import OcrdexError

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_SHARED = ("/iiif/", "/api/")
_NEVER_SHARED = "/api/review"


class Guard:
    """With `hosts`, requests for any other name are refused, so that no outside site can read a local index."""

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None, origins: Collection[str]) -> None:
        self._app, self._hosts, self._origins = app, hosts, origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        asked, app = Headers(scope=scope), self._app
        added = _HEADERS | self._sharing(scope["path"], asked.get("origin", ""))
        host = asked.get("host", "").lower()
        name = host.partition("]")[0].removeprefix("[") if host.startswith("[") else host.partition(":")[0]
        if self._hosts is not None and name not in self._hosts:
            app = problem(400, "This server does not answer to that host name. Add it with --allow-host.")
        elif scope["method"] == "OPTIONS" and "Access-Control-Allow-Origin" in added:
            app = Response(status_code=204, headers={"Access-Control-Allow-Headers": "Accept, Content-Type"})

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(added)
            await send(message)

        await app(scope, receive, send_with_headers)

    def _sharing(self, path: str, origin: str) -> dict[str, str]:
        if not self._origins or not path.startswith(_SHARED) or path.startswith(_NEVER_SHARED):
            return {}
        if "*" in self._origins:
            return {"Access-Control-Allow-Origin": "*"}
        return {"Vary": "Origin"} | ({"Access-Control-Allow-Origin": origin} if origin in self._origins else {})


def problem(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status)


def checked_origin(given: str) -> str:
    """As a browser writes it."""
    if given == "*":
        return given
    origin = checked_address(given, "--allow-origin").lower()
    if urlsplit(origin).path:
        raise OcrdexError(f"--allow-origin takes a site with no path, such as https://viewer.example.org: {given!r}.")
    return origin.removesuffix(":443" if origin.startswith("https") else ":80")


def checked_address(given: str, flag: str) -> str:
    """Less any final slash."""
    try:
        parts = urlsplit(given)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.fragment:
        raise OcrdexError(f"{flag} takes an address such as https://library.example.org, not {given!r}.")
    return given.rstrip("/")
