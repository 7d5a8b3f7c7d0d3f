"""Small indexes with set corrections, so that these tests do not depend on the corrector's choices."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from PIL import Image

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.text.document import Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages import get_language


def corrected(document, before, after, runner_up):
    start = document.contents.index(before)
    span = (start, start + len(before))
    readings = (Reading(*span, after, 0.8), Reading(*span, runner_up, 0.15), Reading(*span, before, 0.05))
    return Correction(document, (Edit(*span, before, after, 0.8, ((runner_up, 0.15),)),), readings)


def english_corrections(folder):
    Image.new("L", (400, 200), 230).save(folder / "page.tif")
    (folder / "notes.png").write_text("private notes")
    text = "A quiet first page.\nThe lifehoat was launched."
    words = tuple(
        Word(
            *found.span(),
            page=int(found.start() >= 20),
            box=Box(100 * (n % 4), 50, 100 * (n % 4) + 100, 100),
            confidence=0.3,
        )
        for n, found in enumerate(re.finditer(r"\S+", text))
    )
    pages = (Page(0, 19, 400, 200, str(folder / "notes.png")), Page(20, len(text), 400, 200, str(folder / "page.tif")))
    markup = (
        '😀😀 <img src=x onerror="window.injected=1"> <b>bold</b> &amp; <script>window.injected=1</script> smugglers'
    )
    return [
        corrected(Document("1890/rescue", text, words, pages), "lifehoat", "lifeboat", "lifecoat"),
        Correction(Document("dinner", "The lifeboat committee dined at the inn by the harbour on Wednesday.")),
        Correction(Document("<i>a&b</i>?#", markup)),
        *(Correction(Document(f"herring-{n}", "The herring came in." + " Fine weather." * n)) for n in range(25)),
    ]


def book(folder):
    """Three pages of two lines, in cells of 100 by 50. The passage that best answers `tobacco warehouse` is last."""
    filler = "Nothing of note occurred. " * 10
    texts = [
        f"Some tobacco was sold.\n{filler}",
        f"No news.\n{filler}",
        f"More tobacco.\n{filler}A tobacco ware-\nhouse burned.",
    ]
    contents, words, pages = "", [], []
    for number, text in enumerate(texts):
        Image.new("L", (800, 400), 230).save(folder / f"book-{number}.png")
        for place, found in enumerate(re.finditer(r"\S+", text)):
            left, top = 100 * (place % 8), 50 * (place // 8)
            span = (len(contents) + found.start(), len(contents) + found.end())
            words.append(Word(*span, number, Box(left, top, left + 100, top + 50)))
        pages.append(Page(len(contents), len(contents) + len(text), 800, 400, str(folder / f"book-{number}.png")))
        contents += f"{text}\n"
    return Document("book", contents, tuple(words), tuple(pages), metadata={"title": "A Ledger", "date": "1865"})


def catalogue_corrections(folder):
    """Model-written records, one of them with markup in a value and in a field's name."""
    rows = [
        ("n1", "The Winchester News", "1908-11-02", "The lifeboat was launched at midnight."),
        ("n2", "جريدة الميناء", "1916-05-13", "The lifeboat crew heard a piano recital."),
        ("n3", "The Harbour Gazette", "1921-02-10", "The harbour board met. The lifeboat house needs a roof."),
        ("n4", "The Harbour Gazette", "30 December 1899", "A lifeboat was seen off the harbour."),
        ("n5", "جريدة الميناء", "1912-04", "A woman was rescued by the lifeboat."),
        ("n6", "The Harbour Gazette", "1912-04-17", "The station master said that the national line was down."),
    ]
    documents = [
        Document(name, text, metadata={"title": title, "date": date, "shelfmark": f"NP {name}", "language": "eng"})
        for name, title, date, text in rows
    ]
    for name in "m1", "m2":
        metadata = {"title": "<img src=x onerror=window.injected=1>", "<b>kind</b>s": ["<u>a</u>", "=1+1"]}
        documents.append(Document(name, "The smugglers landed.", metadata=metadata | {"size": {"rods": float("nan")}}))
    joined = (Reading(3, 13, "whitesburg", 0.56), Reading(3, 8, "writs", 0.43), Reading(9, 13, "burg", 0.44))
    town = Correction(Document("town", "At Wrlts burg today."), (Edit(3, 8, "Wrlts", "Writs", 0.99),), joined)
    return [*map(Correction, [*documents, book(folder)]), town]


@contextmanager
def serving(index, *options, cwd=None):
    command = [sys.executable, "-P", "-m", "ocrdex", "serve", str(index), "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=cwd) as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), server.stderr.read()
            yield url
        finally:
            server.send_signal(signal.SIGTERM)
            errors = server.communicate(timeout=60)[1]
    assert (server.returncode, "Traceback" in errors) == (0, False), errors


@pytest.fixture(scope="session")
def serve():
    """A context manager that runs `ocrdex serve` on a free loopback port and gives its address."""
    return serving


@pytest.fixture(scope="session")
def english_index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("english")
    analysis = Analysis.choose(get_language("en"), "expand", "stem")
    index_corrections(english_corrections(folder), folder / "index", analysis)
    return folder / "index"


@pytest.fixture(scope="session")
def english_site(english_index):
    with serving(english_index) as url:
        yield url


@pytest.fixture(scope="session")
def catalogue_index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("catalogue")
    index_corrections(
        catalogue_corrections(folder), folder / "index", Analysis.choose(get_language("en"), "expand", None)
    )
    return folder / "index"


@pytest.fixture(scope="session")
def catalogue_site(catalogue_index):
    with serving(catalogue_index) as url:
        yield url


@pytest.fixture(scope="session")
def arabic_site(tmp_path_factory):
    index = tmp_path_factory.mktemp("arabic") / "index"
    corrections = [
        corrected(Document("طب", "ذهب المريض إلى الطبيت في الصباح."), "الطبيت", "الطبيب", "الطيب"),
        Correction(Document("بحر", "وصلت السفينة إلى الميناء.")),
    ]
    index_corrections(corrections, index, Analysis.choose(get_language("ar"), "expand", "stem"))
    with serving(index) as url:
        yield url


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("OCRDEX_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("no Chromium on the path; install it, or set OCRDEX_BROWSER")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser):
    """A tab in which no script may fail and nothing may load from outside."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url))
    yield page
    page.close()
    assert faults == []
