"""What goes wrong between ocrdex and a server, played by a mock on loopback."""

import json
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import ocrdex
from ocrdex.indexing.servers import connection, loading
from ocrdex.indexing.servers.address import parse_address


class Mock(ThreadingHTTPServer):
    """As much of OpenSearch as publishing uses. `interfere` may answer in its place, and `judge` for a document."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/books"
        self.requests, self.documents = [], {}
        self.interfere, self.judge = lambda path, body: None, lambda doc_id: None

    def answer(self, path, body):
        if path.endswith("_bulk"):
            lines, items = list(map(json.loads, body.splitlines())), []
            for action, document in zip(lines[::2], lines[1::2], strict=True):
                status = self.judge(doc_id := action["index"]["_id"])
                items.append(
                    {"index": {"status": status, "error": {"reason": "not now"}} if status else {"status": 201}}
                )
                self.documents |= {} if status else {doc_id: document}
            return {"items": items}
        if "_mget" in path:
            return {"docs": [{"_id": i, "found": True, "_source": one} for i, one in self.documents.items()]}
        return {"count": len(self.documents)} if path.endswith("_count") else {}

    def bodies(self, ending):
        return [body for path, body, _ in self.requests if path.endswith(ending)]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, body, self.headers.get("Authorization")))
        status, answer = self.server.interfere(self.path, body) or (200, self.server.answer(self.path, body))
        if status:  # otherwise it hangs up
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(answer if isinstance(answer, bytes) else json.dumps(answer).encode())

    do_POST = do_PUT = do_GET

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setattr(connection, "PAUSES", (0, 0, 0))
    with serving(Mock()) as server:
        yield server


@pytest.fixture(scope="module")
def index(index_of):
    return index_of({f"d{number}": "a lighthouse " * (number + 1) for number in range(10)})


def publish(index, mock, **options):
    return ocrdex.publish(index, mock.url, to="opensearch", **options)


def test_batches_are_bounded_in_documents_and_in_bytes(index, mock, monkeypatch):
    publish(index, mock, batch=4)
    assert [body.count(b'"_id"') for body in mock.bodies("_bulk")] == [4, 4, 2]
    mock.requests, mock.documents = [], {}
    monkeypatch.setattr(loading, "BATCH_BYTES", 700)
    assert publish(index, mock).sent == 10
    assert max(map(len, mock.bodies("_bulk"))) <= 700


@pytest.mark.parametrize("status", [429, 502, 503, 504, 0])
def test_a_busy_or_lost_server_is_asked_again(index, mock, status):
    mock.interfere = lambda path, _: (status, {}) if path.endswith("_bulk") and len(mock.bodies("_bulk")) < 3 else None
    assert publish(index, mock).documents == 10
    assert len(mock.bodies("_bulk")) == 3


def test_only_the_documents_that_met_a_full_queue_are_sent_again(index, mock):
    mock.judge = lambda doc_id: 429 if doc_id in ("d3", "d7") and len(mock.bodies("_bulk")) == 1 else None
    assert publish(index, mock).sent == 10
    assert [body.count(b'"_id"') for body in mock.bodies("_bulk")] == [10, 2]


@pytest.mark.parametrize(("status", "message"), [(429, "stays too busy: not now"), (403, "takes no documents")])
def test_a_server_that_will_not_write_is_not_switched(index, mock, status, message):
    mock.judge = lambda doc_id: status if doc_id == "d3" else None
    with pytest.raises(ocrdex.OcrdexError, match=message):
        publish(index, mock, skip_bad=True)
    assert not mock.bodies("_aliases")


def test_a_batch_that_is_too_large_is_halved_down_to_the_document(index, mock):
    mock.interfere = lambda path, body: (413, b"<html>") if path.endswith("_bulk") and b'"d6"' in body else None
    done = publish(index, mock, skip_bad=True)
    assert (done.documents, [doc_id for doc_id, _ in done.rejected]) == (9, ["d6"])


def test_skip_bad_never_switches_to_an_empty_collection(index, mock):
    mock.judge = lambda doc_id: 400
    with pytest.raises(ocrdex.OcrdexError, match="10 of 10 documents were rejected"):
        publish(index, mock, skip_bad=True)
    assert not mock.bodies("_aliases")


def test_a_server_that_lost_documents_is_not_switched(index, mock):
    mock.interfere = lambda path, _: (200, {"count": 9}) if path.endswith("_count") else None
    with pytest.raises(ocrdex.OcrdexError, match="has 9 of the documents where it should have 10"):
        publish(index, mock)
    assert not mock.bodies("_aliases")


def test_deleted_documents_are_not_published(index, mock, tmp_path):
    shutil.copytree(index, tmp_path / "copy")
    ocrdex.delete(tmp_path / "copy", ["d1"])
    assert publish(tmp_path / "copy", mock).documents == 9 and "d1" not in mock.documents


@pytest.mark.parametrize(
    ("status", "answer", "message"),
    [
        (401, b"Unauthorized", "does not accept the credentials"),
        (403, {"error": {"reason": "no permissions with s3cret\x1b[0m"}}, "no permissions with … .*Use an account"),
        (500, {"error": {"msg": "got Basic a2VlcGVyOnMzY3JldA=="}}, "with 500: got Basic …"),
        (302, {}, "redirects"),
        (200, b"<html>", "does not answer as a search server does"),
    ],
)
def test_a_refusal_is_one_message_without_the_password(index, mock, monkeypatch, status, answer, message):
    monkeypatch.setenv("OCRDEX_SERVER_USER", "keeper")
    monkeypatch.setenv("OCRDEX_SERVER_PASSWORD", "s3cret")
    mock.interfere = lambda *_: (status, answer)
    with pytest.raises(ocrdex.OcrdexError, match=message) as raised:
        publish(index, mock)
    assert "s3cret" not in str(raised.value) and str(raised.value).isprintable()
    assert [header for *_, header in mock.requests] == ["Basic a2VlcGVyOnMzY3JldA=="]


def test_another_service_that_answers_json_is_one_message(index, mock):
    mock.interfere = lambda *_: (200, {})
    for attempt in lambda: publish(index, mock), lambda: ocrdex.search(mock.url, "lighthouse"):
        with pytest.raises(ocrdex.OcrdexError, match="does not answer as a search server does"):
            attempt()


def test_an_unreachable_server_is_one_message(index, cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/solr/books"
        (message,) = cli("publish", index, "--to", "solr", url, fails=True).stderr.splitlines()
        assert "Cannot reach" in message and "Connection refused" in message
        with pytest.raises(ocrdex.OcrdexError, match="Cannot reach"):
            ocrdex.search(url, "lighthouse")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_is_verified(index, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=mock -days 1"
    extras = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *extras], check=True, capture_output=True)
    context, mock = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), Mock()
    context.load_cert_chain(certificate, key)
    mock.socket, mock.url = context.wrap_socket(mock.socket, server_side=True), mock.url.replace("http", "https")
    monkeypatch.setenv("OCRDEX_SERVER_TOKEN", "t0ken")
    with serving(mock):
        with pytest.raises(ocrdex.OcrdexError, match=r"not trusted.*OCRDEX_SERVER_CA"):
            publish(index, mock)
        assert not mock.requests
        monkeypatch.setenv("OCRDEX_SERVER_CA", str(certificate))
        assert publish(index, mock).documents == 10
    assert {header for *_, header in mock.requests} == {"Bearer t0ken"}


def test_files_are_written_and_nothing_is_sent(index, mock, tmp_path):
    publish(index, mock, out=tmp_path / "files", batch=6)
    assert not mock.requests
    assert [path.read_text().count('"_id"') for path in sorted((tmp_path / "files").glob("*.ndjson"))] == [6, 4]
    for out, overwrite in (tmp_path / "files", False), (index, True), (tmp_path, True):
        with pytest.raises(ocrdex.OcrdexError):
            publish(index, mock, out=out, overwrite=overwrite)


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_script_stops_before_the_switch_at_a_rejected_document(index, mock, tmp_path):
    publish(index, mock, out=tmp_path / "files")
    mock.interfere = lambda path, _: (200, b'{"errors":true}') if path.endswith("_bulk") else None
    sent = subprocess.run(["sh", tmp_path / "files/send.sh", "--noproxy", "*"], capture_output=True, text=True)
    assert sent.returncode == 1 and "documents.ndjson" in sent.stderr
    assert mock.bodies("_bulk") and not mock.bodies("_aliases")


def test_a_server_is_not_asked_for_what_it_would_ignore(mock):
    with pytest.raises(ocrdex.OcrdexError, match="plain words"):
        ocrdex.search(mock.url, "lighthouse", options=ocrdex.SearchOptions(filters="date=1912"))
    assert not mock.requests


@pytest.mark.parametrize(
    ("url", "kind", "expected"),
    [
        ("http://h:8983/solr/Books/", "solr", ("solr", "http://h:8983/solr", "Books")),
        ("http://h:8983/solr", "solr", ("solr", "http://h:8983/solr", "ix")),
        ("http://h:8983", "solr", ("solr", "http://h:8983/solr", "ix")),
        ("https://h/search/books", None, ("opensearch", "https://h/search", "books")),
        ("http://[::1]:9200", "opensearch", ("opensearch", "http://[::1]:9200", "ix")),
    ],
)
def test_addresses(url, kind, expected):
    assert parse_address(url, kind, "ix") == expected


@pytest.mark.parametrize(
    "url",
    [
        *("http://me:s3cret@h/books", "me:s3cret@h", "h:9200/books", "ftp://h/books", "http://h:s3cret/books"),
        *("http://h/books?password=s3cret", "http://h/Books", "http://h/*", "http://h/_all", "http://h/a,b"),
        *("http://h/..", "http://h/solr/books", "http://h", "http:///books", "http://h/a b/books", "http://a..b/books"),
    ],
)
def test_bad_addresses(url):
    with pytest.raises(ocrdex.OcrdexError) as raised:
        parse_address(url, "opensearch")
    assert "s3cret" not in str(raised.value)
