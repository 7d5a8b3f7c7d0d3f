"""`serve --review`: its guards, its queue, and its page in Chromium. The texts are model-written."""

import io
import json
import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from PIL import Image, ImageDraw

import ocrdex
from ocrdex import Index, OcrdexError
from ocrdex.correction.review.review import Review
from ocrdex.formats.decisions import read_decisions
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.text.document import Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.web.review_desk import Desk
from ocrdex.web.review_queue import Survey
from ocrdex.web.review_records import Answer, Spot

DOUBTS = {  # the text that is shown, its probability, and a rival
    "Tbornhy": ("Tbornhy", 0.4, "thornby"),
    "lifehoat": ("lifeboat", 0.8, "lifecoat"),
    "he": ("he", 0.5, "be"),
    "الطبيت": ("الطبيب", 0.7, "الطيب"),
}
TEXTS = {
    "rescue": "Captain Tbornhy launched the lifehoat at midnight.",
    "dinner": "😀 It will he found that Tbornhy dined with the com mittee.",
    "notice": "The lifehoat house was opened by Mrs Tbornhy, and he spoke.",
    "طب": "ذهب المريض إلى الطبيت في الصباح.",
}
MARKUP = '<img src=x onerror="window.injected=1">'
ANSWER = {"id": "rescue", "start": 29, "end": 37, "ocr": "lifehoat", "text": "lifeboat"}


def doubting(document):
    edits, readings = [], []
    for found in re.finditer(r"\w+", document.contents):
        if found[0] in DOUBTS:
            text, chance, rival = DOUBTS[found[0]]
            edits += [Edit(*found.span(), found[0], text, chance)] * (text != found[0])
            readings += [Reading(*found.span(), text.lower(), chance), Reading(*found.span(), rival, 0.15)]
    return Correction(document, tuple(edits), tuple(readings))


def build(folder, texts=TEXTS):
    """On the scan of the first document, `Tbornhy` is a black bar."""
    scan, documents = Image.new("L", (2000, 1000), 255), [Document(*item) for item in texts.items()]
    ImageDraw.Draw(scan).rectangle((260, 500, 400, 520), fill=0)
    scan.save(folder / "scan.png")
    text = documents[0].contents
    spans = [found.span() for found in re.finditer(r"\S+", text)]
    words = tuple(Word(start, end, 0, Box(100 + 20 * start, 500, 100 + 20 * end, 520)) for start, end in spans)
    documents[0] = Document(documents[0].id, text, words, (Page(0, len(text), 2000, 1000, str(folder / "scan.png")),))
    index_corrections(map(doubting, documents), folder / "index", Analysis.choose("en", "expand", "stem"), True)
    return folder / "index"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return build(tmp_path_factory.mktemp("review"))


@contextmanager
def reviewing(index, name, *options):
    file = index.parent / name
    command = [sys.executable, "-P", "-m", "ocrdex", "serve", index, "--port", "0", "--review", file, *options]
    environment = {name: value for name, value in os.environ.items() if name != "OCRDEX_REVIEW_TOKEN"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment) as run:
        try:
            url = run.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", url), run.stderr.read()
            token = run.stdout.readline().split()[-1] if "--public-url" in options else None
            yield SimpleNamespace(url=url, file=file, token=token)
        finally:
            run.send_signal(signal.SIGTERM)
            errors = run.communicate(timeout=60)[1]
    assert "Traceback" not in errors and (token is None or token not in errors), errors


@pytest.fixture(scope="module")
def open_server(index):
    with reviewing(index, "open.jsonl", "--allow-origin", "*") as server:
        yield server


@pytest.fixture
def site(open_server):
    open_server.file.write_text("")
    return open_server


@pytest.fixture(scope="module")
def proxied(index):
    with reviewing(index, "proxied.jsonl", "--public-url", "https://archive.test/search") as server:
        yield server


def call(url, body=None, **headers):
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        response = urlopen(Request(url, data, headers))
    except HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read()


def answers(site):
    return [(one.ocr, one.text) for one in read_decisions(site.file)]


def shown(site, doc_id):
    return "".join(piece["text"] for piece in json.loads(call(f"{site.url}api/document?id={doc_id}")[1])["pieces"])


def test_it_is_off_by_default(english_site):
    assert call(english_site + "api/review/decide", ANSWER)[0] in (404, 405)
    assert call(english_site + "api/review/queue")[0] == 404


@pytest.mark.parametrize(
    ("change", "headers", "status"),
    [
        ({}, {"Origin": "http://127.0.0.1:1"}, 403),
        ({}, {"Origin": "null"}, 403),
        ({}, {"Sec_Fetch_Site": "same-site"}, 403),
        ({}, {"X_Forwarded_For": "127.0.0.1"}, 403),
        ({}, {"Content_Type": "text/plain"}, 415),
        ({"text": "x" * 201}, {}, 422),
        ({"text": "x" * 70_000}, {}, 413),
        ({"text": "life\0boat"}, {}, 422),
        ({"text": "\ud800"}, {}, 422),
        ({"text": None}, {}, 422),
        ({"end": 33, "ocr": "life"}, {}, 422),
        ({"start": 900, "end": 900, "ocr": ""}, {}, 422),
        ({"start": 28}, {}, 409),
        ({"id": "none"}, {}, 404),
    ],
)
def test_a_bad_write_is_refused_with_a_reason(site, change, headers, status):
    refused, body = call(site.url + "api/review/decide", ANSWER | change, **headers)
    assert (refused, type(json.loads(body)["detail"]), answers(site)) == (status, str, [])


def test_behind_a_proxy_it_needs_the_token(proxied):
    decide, before = proxied.url + "api/review/decide", answers(proxied)
    assert call(decide, ANSWER)[0] == call(f"{decide}?token={proxied.token}", ANSWER)[0] == 401
    assert call(decide, ANSWER, X_Review_Token=proxied.token[:-1] + "é")[0] == 401
    assert call(proxied.url + "api/review/queue")[0] == 401
    assert call(decide, ANSWER, X_Review_Token=proxied.token, Origin="https://other.test")[0] == 403
    assert answers(proxied) == before
    assert call(decide, ANSWER, X_Review_Token=proxied.token, Origin="https://archive.test")[0] == 200
    assert answers(proxied) == [*before, ("lifehoat", "lifeboat")]


def test_a_token_from_the_environment_is_needed_even_on_loopback(index, monkeypatch, capsys):
    started = []
    monkeypatch.setattr("ocrdex.api.serve.create_app", lambda site, hosts, origins, access: started.append(access))
    monkeypatch.setattr("uvicorn.Server.run", lambda *arguments: None)
    monkeypatch.setenv("OCRDEX_REVIEW_TOKEN", "a long enough secret")
    ocrdex.serve(index, port=0, review=index.parent / "given.jsonl")
    assert started[0].token == "a long enough secret" and "secret" not in "".join(capsys.readouterr())
    monkeypatch.setenv("OCRDEX_REVIEW_TOKEN", "short")
    with pytest.raises(OcrdexError, match="12 or more"):
        ocrdex.serve(index, port=0, review=index.parent / "given.jsonl")
    monkeypatch.delenv("OCRDEX_REVIEW_TOKEN")
    monkeypatch.setattr("ipaddress.IPv4Address.is_loopback", False)
    ocrdex.serve(index, port=0, review=index.parent / "given.jsonl")
    assert capsys.readouterr().out.splitlines()[1] == f"Review token: {started[1].token}"


def test_the_scan_is_cut_around_the_word(site):
    crop = Image.open(io.BytesIO(call(site.url + "api/review/scan?id=rescue&start=8&end=15")[1]))
    bar = crop.convert("L").point(lambda value: 255 * (value < 40)).getbbox()
    assert crop.size == (500, 108) and bar == pytest.approx((180, 44, 320, 64), abs=2)
    assert call(site.url + "api/review/scan?id=dinner&start=2&end=4")[0] == 404


def test_documents_are_still_shown_when_the_file_is_spoiled(site):
    assert call(site.url + "api/review/decide", ANSWER | {"text": "lifebelt"})[0] == 200
    site.file.write_text("my notes\n")
    assert "lifebelt" in shown(site, "rescue")
    assert (call(site.url + "api/review/decide", ANSWER)[0], site.file.read_text()) == (400, "my notes\n")


def answer(desk, text, **more):
    place = desk.queue().place
    return desk.decide(Answer(id=place.id, start=place.start, end=place.end, ocr=place.ocr, text=text, **more))


def test_two_desks_share_a_file_and_a_queue_that_follows_a_rebuild(tmp_path):
    path, file = build(tmp_path), tmp_path / "review.jsonl"
    with Index(path) as index, closing(Desk(index, file)) as one, closing(Desk(index, file)) as other:
        order = [one.queue(offset) for offset in range(5)]
        assert [(each.place.ocr, each.settles) for each in order] == [
            ("Tbornhy", 3), ("lifehoat", 2), ("he", 1), ("he", 1), ("الطبيت", 1),
        ]  # fmt: skip
        assert [choice.text for choice in order[0].place.choices] == ["Thornby"]
        answer(other, "Thornby")
        answer(one, "lifeboat", only_here=True)
        assert [(each.place.ocr, each.settles, each.waiting) for each in (one.queue(), other.queue())] == [
            ("lifehoat", 1, 4)
        ] * 2
        build(tmp_path, {name: "NEWS. " + text for name, text in TEXTS.items() if name != "طب"})
        assert one.applied(index.document("rescue")).text == "NEWS. Captain Thornby launched the lifeboat at midnight."
        assert one.queue().waiting == 3
        other.undo(Spot(id="rescue", start=14, end=21, ocr="Tbornhy"))
        assert (one.queue().place.ocr, one.queue().settles) == ("Tbornhy", 3)
        with pytest.raises(OcrdexError, match="lies in the index"):
            Desk(index, path / "review.jsonl")


def test_a_large_index_is_read_in_steps_and_only_its_largest_groups_are_kept(tmp_path):
    path = build(tmp_path, {f"d{n}": "Then he saw the ship. " * 3 + "Tbornhy" * (n % 4 == 0) for n in range(60)})
    review = Review((), ["en"])
    with closing(Survey(path, most_groups=10)) as survey:
        survey.advance(review, 0)
        assert (survey.read, survey.documents) == (1, 60)
        survey.advance(review, 60)
        waiting, rest = survey.waiting(review, 3)
    assert survey.read == 60 and len(waiting) == 3 and 7 <= rest < 17 and waiting[0].settles == 15


def press(page, key, then):
    """Press a key, and wait for the queue to ask about this OCR."""
    page.keyboard.press(key)
    page.wait_for_selector(f".review-queue:not([aria-busy]) mark:text-is('{then}')")


@pytest.mark.parametrize(("lang", "accept", "direction"), [("en", "Accept", "ltr"), ("ar", "قبول", "rtl")])
def test_the_queue_by_keyboard(site, page, lang, accept, direction):
    page.goto(f"{site.url}?review=1&lang={lang}")
    page.wait_for_function("() => document.querySelector('.review-scan')?.naturalWidth")
    assert accept in page.inner_text(".review-accept") and page.inner_text(".review-settles").endswith("3")
    assert page.eval_on_selector(".review-card", "node => getComputedStyle(node).direction") == direction
    press(page, "1", then="lifehoat")
    assert "Mrs Thornby" in shown(site, "notice")
    press(page, "u", then="Tbornhy")
    assert "Mrs Tbornhy" in shown(site, "notice")
    press(page, "s", then="lifehoat")
    press(page, "r", then="he")
    page.keyboard.press("t")
    page.keyboard.type(MARKUP)
    press(page, "Enter", then="he")
    assert MARKUP in page.inner_text(".review-last")
    press(page, "a", then="الطبيت")
    page.keyboard.press("x")
    page.wait_for_selector(".review-empty")
    assert answers(site) == [("lifehoat", "lifehoat"), ("he", MARKUP), ("he", "he"), ("الطبيت", "")]
    assert page.evaluate("window.injected") is None


@pytest.mark.parametrize("lang", ["en", "ar"])
def test_the_pop_up(site, page, lang):
    def opened(word):
        page.click(f"#text span:text-is('{word}')")
        page.wait_for_selector("#details .review-controls:not([aria-busy]) .review-card")

    page.goto(f"{site.url}?doc=dinner&lang={lang}")
    opened("he")
    page.click(".review-choice")
    page.wait_for_selector("#text .changed:text-is('be')")
    page.keyboard.press("Escape")
    opened("com")
    page.keyboard.press("f")
    page.wait_for_selector(".review-controls bdi.ocr:text-is('com mittee')")
    page.fill(".review-typing input", MARKUP)
    page.keyboard.press("Enter")
    page.wait_for_selector("#text .changed:has-text('onerror')")
    assert page.inner_text("#text") == f"😀 It will be found that Tbornhy dined with the {MARKUP}."
    assert (page.evaluate("window.injected"), page.locator("main img").count()) == (None, 0)
    page.keyboard.press("Escape")
    opened("be")
    page.click(".review-undo")
    page.wait_for_selector("#text .doubtful:text-is('he')")
    assert answers(site) == [("com mittee", MARKUP)]


def test_the_page_asks_for_the_token(proxied, page):
    before, requested = answers(proxied), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(proxied.url + "?review=1")
    page.fill(".review-token input", "a wrong guess")
    page.keyboard.press("Enter")
    page.wait_for_selector(".review-problem:has-text('not the token')")
    page.fill(".review-token input", proxied.token)
    press(page, "Enter", then="Tbornhy")
    page.evaluate("sessionStorage.clear()")
    page.keyboard.press("1")
    page.wait_for_selector(".review-token")
    assert answers(proxied) == before
    page.fill(".review-token input", proxied.token)
    page.keyboard.press("Enter")
    page.wait_for_selector(".review-last:has-text('Thornby')")
    assert answers(proxied) == [*before, ("Tbornhy", "Thornby")]
    assert not any(proxied.token in url for url in requested)


class BlankPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()

    def log_message(self, *arguments):
        pass


def test_a_page_of_another_origin_cannot_write(site, page):
    write = """([url, body, mode]) =>
        fetch(url, {method: "POST", body, mode, headers: {"Content-Type": "application/json"}})
        .then((response) => response.status, () => "blocked")"""
    request = [site.url + "api/review/decide", json.dumps(ANSWER)]
    with ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as other:
        threading.Thread(target=other.serve_forever, args=[0.02], daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    assert page.evaluate("url => fetch(url).then((response) => response.status)", site.url + "api/info") == 200
    assert [page.evaluate(write, [*request, mode]) for mode in ("cors", "no-cors")] == ["blocked", 0]
    assert answers(site) == []
    page.goto(site.url)
    assert (page.evaluate(write, [*request, "cors"]), answers(site)) == (200, [("lifehoat", "lifeboat")])
