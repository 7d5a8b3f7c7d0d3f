import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from ocrdex.correction.baselines import load_recipe, train_recipe
from ocrdex.correction.baselines.parts.opensearch import OpenSearchSuggester
from ocrdex.correction.baselines.training import Training
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language

# The example of Abu Doush et al., section 3.7.
SUGGESTIONS = {"جهاز الايباح على": ["جهاز الايباد على"], "a & b": ["ab"]}


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    queries = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = parse_qs(urlsplit(self.path).query)["q"][0]
            queries.append(query)
            if query == "slow":
                time.sleep(0.5)
                return
            bodies = {"page": b"<html>", "huge": b" " * (1 << 21), "numbers": b'["q", [1]]'}
            self.send_response({"busy": 429, "moved": 302}.get(query, 200))
            self.send_header("Location", "/?q=elsewhere")
            self.end_headers()
            self.wfile.write(bodies.get(query) or json.dumps([query, SUGGESTIONS.get(query, [])]).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/?q={{searchTerms}}&n={{count?}}", queries
        server.shutdown()


def test_each_query_is_sent_once_even_across_runs(service, tmp_path):
    url, queries = service
    for _ in range(2):
        suggester = OpenSearchSuggester(url, 5, 1000, tmp_path / "cache")
        assert [suggester.suggest(query) for query in ("a & b", "other", "a & b")] == [["ab"], [], ["ab"]]
        with open(tmp_path / "cache", "a") as cache:
            cache.write('["cut sho')
    assert queries == ["a & b", "other"]


def test_requests_keep_to_the_rate(service):
    suggester, start = OpenSearchSuggester(service[0], 5, 20), time.monotonic()
    for query in "abcd":
        suggester.suggest(query)
    assert time.monotonic() - start >= 3 / 20


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("slow", "did not answer in 0.3 s"),
        ("busy", "429.*rate"),
        ("moved", "302"),
        ("page", "did not answer with"),
        ("numbers", "did not answer with"),
        ("huge", "more than 1 MB"),
    ],
)
def test_a_failing_service_gets_a_clear_error(service, query, message):
    url, queries = service
    with pytest.raises(OcrdexError, match=message):
        OpenSearchSuggester(url, 0.3 if query == "slow" else 10, 1000).suggest(query)
    assert queries == [query]


@pytest.mark.parametrize("url", ["suggest?q={searchTerms}", "http://127.0.0.1/", "http://127.0.0.1:x/{searchTerms}"])
def test_a_wrong_address_is_refused_before_any_request(url):
    with pytest.raises(OcrdexError, match="not an OpenSearch address"):
        OpenSearchSuggester(url, 1, 1)


def test_another_file_is_never_used_as_the_cache(service, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(OcrdexError, match="not a cache"):
        OpenSearchSuggester(service[0], 1, 1, tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_the_hybrid_sends_three_words_and_only_when_this_run_asks(service, tmp_path):
    url, queries = service
    recipe = f"context-rules:url={url},rate=1000"
    training = Training(get_language("ar"), [(Document("1", "هذا جهاز على الطاولخ"), "هذا جهاز على الطاولة")])
    train_recipe(recipe, training).save(tmp_path / "model")
    page = Document("2", "هذا جهاز الايباح على الطاولخ")

    assert load_recipe(tmp_path / "model").correct(page).text == "هذا جهاز الايباح على الطاولة"
    assert queries == []
    assert load_recipe(tmp_path / "model", recipe).correct(page).text == "هذا جهاز الايباد على الطاولة"
    assert queries == ["جهاز الايباح على"]


def test_the_command_line_asks_the_service_and_fills_the_cache(service, tmp_path, cli):
    url, queries = service
    training = Training(get_language("ar"), [(Document("1", "جهاز على"), "جهاز على")])
    train_recipe("context-rules", training).save(tmp_path / "model")
    (tmp_path / "page.txt").write_text("جهاز الايباح على", encoding="utf-8")
    recipe = f"context-rules:url={url},timeout=20,rate=100,cache=answers"
    for out in ("first.jsonl", "second.jsonl"):
        cli("correct", "page.txt", "-o", out, "--model", "model", "--recipe", recipe, cwd=tmp_path)
        assert json.loads((tmp_path / out).read_text(encoding="utf-8"))["contents"] == "جهاز الايباد على"
    assert queries == ["جهاز الايباح على"]
