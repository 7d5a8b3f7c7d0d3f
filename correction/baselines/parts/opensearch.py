"""A client for the OpenSearch Suggestions protocol. It sends the user's text away, so it runs only when asked for."""

import http.client
import json
import re
import time
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import quote, urlsplit

from ocrdex.text.errors import InputError, OcrdexError

_LARGEST_ANSWER = 1 << 20
_CACHE_HEADER = '{"ocrdex_suggestion_cache": 1}\n'


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The text goes to the address that the user gave, and to no other."""

    def redirect_request(self, *_: object) -> None:
        return None


class OpenSearchSuggester:
    """Asks `template`, an address with `{searchTerms}` in it, at most `rate` times a second and once for each query."""

    def __init__(self, template: str, timeout: float, rate: float, cache: Path | None = None) -> None:
        try:
            address = urlsplit(template)
            is_valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or "{searchTerms}" not in template or "{" in address.netloc:
            raise OcrdexError(
                f"{template!r} is not an OpenSearch address. "
                "Give one such as url=https://example.org/suggest?q={searchTerms}"
            )
        self._template = re.sub(r"\{[\w:]+\?\}", "", template)  # optional parameters are sent empty
        self._host, self._timeout, self._interval, self._cache = address.hostname, timeout, 1 / rate, cache
        self._answers = _read_cache(cache) if cache else {}
        self._next_request = 0.0
        self._opener = urllib.request.build_opener(_NoRedirects)

    def suggest(self, query: str) -> list[str]:
        url = quote(self._template.replace("{searchTerms}", quote(query, safe="")), safe="%/:=&?~+!$,;'@()*[]")
        if url not in self._answers:
            time.sleep(max(0.0, self._next_request - time.monotonic()))
            self._next_request = time.monotonic() + self._interval
            self._answers[url] = self._ask(url)
            if self._cache:
                with self._cache.open("a", encoding="utf-8") as lines:
                    lines.write(json.dumps([url, self._answers[url]]) + "\n")
        return self._answers[url]

    def _ask(self, url: str) -> list[str]:
        headers = {"Accept": "application/x-suggestions+json, application/json", "User-Agent": "ocrdex"}
        deadline, body = time.monotonic() + self._timeout, b""
        try:
            with self._opener.open(urllib.request.Request(url, headers=headers), timeout=self._timeout) as response:
                while piece := response.read1(1 << 16):
                    body += piece
                    if time.monotonic() > deadline:
                        raise TimeoutError
                    if len(body) > _LARGEST_ANSWER:
                        raise self._failure("sent more than 1 MB", "Check the address")
                charset = response.headers.get_content_charset("utf-8")
        except urllib.error.HTTPError as error:
            error.close()
            advice = "Lower the switch `rate`" if error.code == 429 else "Check the address"
            raise self._failure(f"answered {error.code} {error.reason}", advice) from None
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                raise self._failure(f"did not answer in {self._timeout:g} s", "Raise the switch `timeout`") from None
            raise self._failure(f"cannot be reached ({cause})", "Check the address") from None
        try:
            answer = json.loads(body.decode(charset).removeprefix("\ufeff"))
        except (ValueError, LookupError, RecursionError):
            answer = None
        if not _is_answer(answer):
            raise self._failure('did not answer with ["query", ["suggestion", ...]]', "Check the address")
        return list(answer[1])

    def _failure(self, problem: str, advice: str) -> OcrdexError:
        return OcrdexError(f"The suggestion service at {self._host} {problem}. {advice}, or leave out `url`.")


def _is_answer(answer: object) -> bool:
    match answer:
        case [str(), list(suggestions), *_]:
            return all(isinstance(suggestion, str) for suggestion in suggestions)
    return False


def _read_cache(path: Path) -> dict[str, list[str]]:
    """Start the cache if there is none. A last line that a kill cut short is dropped."""
    stored = path.read_bytes() if path.exists() else b""
    if not stored:
        path.write_text(_CACHE_HEADER, encoding="utf-8")
        return {}
    if not stored.startswith(_CACHE_HEADER.encode()):
        raise InputError(path, "this is not a cache of suggestions. Give the switch `cache` a new file name.")
    *lines, unfinished = stored.split(b"\n")
    answers = {}
    for number, line in enumerate(lines[1:], 2):
        try:
            entry = json.loads(line)
        except ValueError:
            entry = None
        if not _is_answer(entry):
            raise InputError(path, "this cache of suggestions is damaged. Delete the line, or the file.", number)
        answers[entry[0]] = entry[1]
    if unfinished:
        with path.open("r+b") as file:
            file.truncate(len(stored) - len(unfinished))
    return answers
