"""Who may review: this server's own page, and only with the token where there is one."""

import hmac
from collections.abc import Collection
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.datastructures import Headers

TOKEN_VARIABLE = "OCRDEX_REVIEW_TOKEN"
TOKEN_HEADER = "X-Review-Token"  # not Authorization, which a proxy's own login may use

_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via")


@dataclass(frozen=True)
class Access:
    token: str | None = field(default=None, repr=False)
    proxy_names: Collection[str] = ()  # under which readers see the page, where a proxy sends another Host

    def check(self, headers: Headers) -> None:
        if headers.get("sec-fetch-site", "none") not in ("same-origin", "none") or not self._is_own(headers):
            raise HTTPException(403, "The review answers only its own page, and not another site's.")
        if self.token is None:
            if any(name in headers for name in _PROXY_HEADERS):
                raise HTTPException(403, "Behind a proxy the review needs a token. Start it with --public-url.")
        elif not hmac.compare_digest(headers.get(TOKEN_HEADER, "").encode("latin-1"), self.token.encode()):
            raise HTTPException(401, "The review needs its token, which the server printed or was given.")

    def _is_own(self, headers: Headers) -> bool:
        """A browser names the page that writes. A program names none."""
        if (origin := headers.get("origin")) is None:
            return True
        try:
            parts = urlsplit(origin.lower())
        except ValueError:
            return False
        return bool(parts.netloc) and (
            parts.netloc == headers.get("host", "").lower() or parts.hostname in self.proxy_names
        )
