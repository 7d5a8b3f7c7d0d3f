"""IIIF, by its routes and in Mirador. The texts are model-written."""

import io
import math
import os
import re
import shutil
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

import httpx
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from ocrdex.formats.collection import Collection
from ocrdex.formats.units import join_documents
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.text.document import Box, Document, Page, Word
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.web.guard import checked_origin
from ocrdex.web.iiif_canvases import Canvases

MIRADOR = Path(os.environ.get("OCRDEX_MIRADOR") or Path(__file__).parents[3] / "build/viewer/mirador.min.js")
GAZETTE = "1890/Gazette #7 جريدة"
ODD_IDS = [GAZETTE, "a?b=c&d+e%2F", "/rooted//twice/", "up/../down", "x/search", "x/image/1/full/max/0"]
MARKUP = '<img src="/injected.png"> <b>R&amp;D</b>'
PUBLIC = "https://library.example.org/ocr"
LINES = ["A gale blew all night.", "At dawn the lifeboat was", "launched from the har-", "bour <b>steps</b> &c."]
SCAN = (3200, 2000)


def gazette(folder):
    """A blank page, then ALTO in inch1200 with no page size, on a scan of 300 dpi where only `lifeboat` is red."""
    scan, font, lines = Image.new("RGB", SCAN, "white"), ImageFont.load_default(170), ""
    pen = ImageDraw.Draw(scan)
    for row, line in enumerate(LINES):
        lines += "<TextLine>"
        for word in re.finditer(r"\S+", line):
            at = (300 + font.getlength(line[: word.start()]), 400 + 300 * row)
            pen.text(at, word[0], "red" if word[0] == "lifeboat" else "black", font)
            left, top, right, bottom = (4 * round(edge) for edge in pen.textbbox(at, word[0], font))
            text = word[0].replace("lifeboat", "lifehoat").replace("&", "&amp;").replace("<", "&lt;")
            lines += (
                f'<String CONTENT="{text}" HPOS="{left}" VPOS="{top}" WIDTH="{right - left}" HEIGHT="{bottom - top}"/>'
            )
        lines += "</TextLine>"
    scan.save(folder / "g.png", dpi=(300, 300), compress_level=1)
    unit = "<Description><MeasurementUnit>inch1200</MeasurementUnit></Description>"
    (folder / "g.xml").write_text(f"<alto>{unit}<Page><TextBlock>{lines}</TextBlock></Page></alto>")
    [read] = Collection(folder / "g.xml")
    document, _ = join_documents(GAZETTE, [Document("cover", "Price one penny."), read])
    metadata = {"Title": "The <i>Gazette</i>", "note": MARKUP, "subject": ["storms", "rescues"]}
    start = document.contents.index("lifehoat")
    readings = Reading(start, start + 8, "lifeboat", 0.9), Reading(start, start + 8, "lifehoat", 0.1)
    edit = Edit(start, start + 8, "lifehoat", "lifeboat", 0.9)
    return Correction(replace(document, metadata=metadata), (edit,), readings)


def one_page(doc_id, text, image=None, **metadata):
    words = tuple(Word(*word.span(), 0, Box(10, 20, 60, 30)) for word in re.finditer(r"\S+", text))
    pages = (Page(0, len(text), 100, 50, image and str(image)),)
    return Correction(Document(doc_id, text, words, pages, metadata=metadata))


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("iiif")
    small = Image.new("L", (200, 100), 200)
    small.save(folder / "small.tif")
    small.save(folder / "small.pdf")
    (folder / "notes.png").write_text("private notes")
    theirs = {"iiif_canvas": "https://library.example.org/b1/c{page:03}", "iiif_canvas_size": "1000x500"}
    corrections = [
        gazette(folder),
        *(one_page(doc_id, "herring", folder / "small.tif") for doc_id in ODD_IDS[1:]),
        one_page("many", "herring and " * 230, folder / "small.tif"),
        one_page("arabic", "وصلت السفينة إلى الميناء", folder / "small.tif"),
        one_page("pdf", "herring", folder / "small.pdf"),
        one_page("no-image", "herring", folder / "notes.png"),
        Correction(Document("plain", "herring")),
        one_page("theirs", "herring", **theirs),
    ]
    index_corrections(corrections, folder / "index", Analysis.choose(get_language("en"), "expand", "stem"))
    return folder / "index"


@pytest.fixture(scope="module")
def viewer(tmp_path_factory):
    """The origin of a library's own pages."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    folder = tmp_path_factory.mktemp("viewer")
    if MIRADOR.is_file():
        shutil.copy(MIRADOR, folder / "mirador.js")
    (folder / "index.html").write_text(
        '<meta charset="utf-8"><div id="viewer"></div><script src="mirador.js"></script>'
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def shared(serve, index, viewer):
    with serve(index, "--allow-origin", f"{viewer}/") as url, httpx.Client(base_url=url, timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def unshared(serve, index):
    with serve(index, "--public-url", f"{PUBLIC}/") as url, httpx.Client(base_url=url, timeout=60) as client:
        yield client


def route(doc_id, rest):
    return f"iiif/{quote(doc_id, safe='')}/{rest}"


def picture(response):
    assert response.headers["content-type"] == "image/jpeg", response.text
    return Image.open(io.BytesIO(response.content))


def is_red(red, green, blue):
    return (red > 200) & (green < 110) & (blue < 90)


def is_pale_yellow(red, green, blue):
    return (red > 240) & (green > 240) & (blue < 200)


def corners(image, has_colour):
    rows, columns = np.nonzero(has_colour(*np.asarray(image.convert("RGB")).transpose(2, 0, 1)))
    return [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1] if len(rows) else []


def rectangle(target):
    return [int(number) for number in target.partition("#xywh=")[2].split(",")]


def test_a_manifest_has_each_page_and_the_metadata_as_text(shared):
    manifest = shared.get(route(GAZETTE, "manifest")).json()
    assert manifest["label"] == {"none": ["The ‹i›Gazette‹/i›"]}
    assert {field["label"]["none"][0]: field["value"]["none"] for field in manifest["metadata"]} == {
        "Title": ["<span>The &lt;i&gt;Gazette&lt;/i&gt;</span>"],
        "note": ['<span>&lt;img src="/injected.png"&gt; &lt;b&gt;R&amp;amp;D&lt;/b&gt;</span>'],
        "subject": ["storms", "rescues"],
    }
    blank, scanned = manifest["items"]
    assert (blank["items"][0]["items"], scanned["width"], scanned["height"]) == ([], *SCAN)
    assert manifest["viewingDirection"] == "left-to-right"
    assert shared.get(route("arabic", "manifest")).json()["viewingDirection"] == "right-to-left"


@pytest.mark.parametrize("doc_id", [*ODD_IDS, "pdf"])
def test_every_address_in_a_manifest_answers_whatever_the_id(shared, doc_id):
    manifest = shared.get(route(doc_id, "manifest")).json()
    assert shared.get(manifest["id"]).json() == manifest
    canvas = manifest["items"][-1]
    body = canvas["items"][0]["items"][0]["body"]
    assert picture(shared.get(body["id"])).size == (body["width"], body["height"])
    information = shared.get(body["service"][0]["id"], follow_redirects=True).json()
    assert (information["width"], information["height"]) == (canvas["width"], canvas["height"])
    found = shared.get(manifest["service"][0]["@id"], params={"q": "herring gale"}).json()
    assert [annotation["on"].partition("#")[0] for annotation in found["resources"]] == [canvas["id"]]


def test_the_rectangle_of_a_hit_cuts_its_word_out_of_the_scan(shared):
    found = shared.get(route(GAZETTE, "search?q=lifeboat")).json()
    [hit], [annotation] = found["hits"], found["resources"]
    assert hit == {
        "@type": "search:Hit",
        "annotations": [annotation["@id"]],
        "before": "Price one penny. A gale blew all night. At dawn the ",
        "match": "lifeboat",
        "after": " was launched from the harbour &lt;b&gt;steps&lt;/b&gt; &amp;c.",
    }
    x, y, width, height = rectangle(annotation["on"])
    cut = picture(
        shared.get(route(GAZETTE, f"image/2/{x - 50},{y - 50},{width + 100},{height + 100}/max/0/default.jpg"))
    )
    assert corners(cut, is_red) == pytest.approx([50, 50, 50 + width, 50 + height], abs=15)  # less the side bearings


def test_a_broken_word_is_one_hit_with_two_boxes_and_one_without_a_box_has_its_canvas(shared):
    found = shared.get(route(GAZETTE, "search?q=harbour+penny")).json()
    assert [(hit["match"], len(hit["annotations"])) for hit in found["hits"]] == [("penny", 1), ("harbour", 2)]
    unplaced, first, second = (annotation["on"] for annotation in found["resources"])
    assert unplaced.endswith("/canvas/1")
    assert rectangle(first)[0] > rectangle(second)[0]
    assert rectangle(first)[1] < rectangle(second)[1]


def test_version_2_has_the_same_hits_in_plain_text(shared):
    [old] = shared.get(route(GAZETTE, "search?q=lifeboat")).json()["resources"]
    found = shared.get(route(GAZETTE, "search2?q=lifeboat&user=x")).json()
    [item], [context] = found["items"], found["annotations"][0]["items"]
    assert (item["target"], item["body"]["value"], found["ignored"]) == (old["on"], "lifeboat", ["user"])
    assert context["target"]["source"] == item["id"]
    assert context["target"]["selector"][0]["suffix"] == " was launched from the harbour <b>steps</b> &c."


def test_pages_of_results_lead_to_each_other_and_hold_each_hit_once(shared):
    pages = [shared.get(route("many", "search?q=herring&date=x&user=y")).json()]
    assert pages[0]["within"]["ignored"] == ["date", "user"]
    while "next" in pages[-1]:
        pages.append(shared.get(pages[-1]["next"]).json())
    assert [(page["startIndex"], len(page["hits"])) for page in pages] == [(0, 100), (100, 100), (200, 30)]
    assert len({mark["@id"] for page in pages for mark in page["resources"]}) == pages[0]["within"]["total"] == 230
    assert [page.get("prev") for page in pages] == [None, pages[0]["@id"], pages[1]["@id"]]
    assert pages[0]["within"]["last"] == pages[2]["@id"]
    assert set(pages[1]["hits"][0]["before"].split() + pages[1]["hits"][0]["after"].split()) == {"herring", "and"}


@pytest.mark.parametrize(
    ("query", "total"),
    [
        ("q=television", 0),
        ("q=herring&motivation=commenting", 0),
        ("q=herring&motivation=tagging+painting", 230),
        ("", 460),
    ],
)
def test_a_parameter_restricts_the_hits_unless_it_is_empty(shared, query, total):
    assert shared.get(route("many", f"search?{query}")).json()["within"]["total"] == total


def test_tiles_at_every_scale_are_served(shared):
    information = shared.get(route(GAZETTE, "image/2/info.json")).json()
    [tiles] = information["tiles"]
    assert tiles["width"] * tiles["scaleFactors"][-1] >= max(SCAN)
    for scale in tiles["scaleFactors"]:
        step = tiles["width"] * scale
        x, y = ((side - 1) // step * step for side in SCAN)  # the last, which the edge cuts
        across, down = math.ceil((SCAN[0] - x) / scale), math.ceil((SCAN[1] - y) / scale)
        tile = shared.get(f"{information['id']}/{x},{y},{step},{step}/{across},{down}/0/default.jpg")
        assert picture(tile).size == (across, down)


@pytest.mark.parametrize(
    ("asked", "size"),
    [("full/50,", (50, 25)), ("full/,50", (100, 50)), ("full/!80,80", (80, 40)), ("square/max", (100, 100))],
)
def test_a_thumbnail_has_the_size_that_was_asked_for(shared, asked, size):
    assert picture(shared.get(route("many", f"image/1/{asked}/0/default.jpg"))).size == size


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("plain/manifest", 404, "no readable page image"),
        ("no-image/manifest", 404, "no readable page image"),
        ("plain/search?q=herring", 404, "iiif_canvas"),
        ("absent/manifest", 404, "no document 'absent'"),
        ("no-image/image/1/full/max/0/default.jpg", 404, "no readable image"),
        ("many/image/0/info.json", 404, "page 0"),
        ("many/image/2/info.json", 404, "page 2"),
        ("many/search?q=herring&page=4", 404, "last page of these results is 3"),
        ("many/search?q=herring&page=0", 422, "page"),
        ("many/image/1/200,0,5,5/max/0/default.jpg", 400, "within 200 by 100"),
        ("many/image/1/0,0,0,5/max/0/default.jpg", 400, "The region"),
        *((f"many/image/1/full/{size}/0/default.jpg", 400, "The size") for size in ("0,", ",", "!5,", "!0,0", "201,")),
        ("many/image/1/full/max/90/default.jpg", 400, "upright"),
    ],
)
def test_a_refusal_says_why(shared, path, status, words):
    response = shared.get(f"iiif/{path}")
    assert (response.status_code, words in response.json()["detail"]) == (status, True), response.text


def test_hits_go_on_a_librarys_own_canvases_with_no_image_here(shared):
    [annotation] = shared.get(route("theirs", "search?q=herring")).json()["resources"]
    assert annotation["on"] == "https://library.example.org/b1/c001#xywh=100,200,500,100"


def canvases(**metadata):
    return Canvases(Document("d", "a b", pages=(Page(0, 1, 30, 40), Page(2, 3)), metadata=metadata), "")


@pytest.mark.parametrize(
    "given", [["https://x.example/a", "https://x.example/b"], "https://x.example/a https://x.example/b"]
)
def test_canvases_may_be_listed_one_by_one(given):
    assert canvases(iiif_canvas=given)[0][:2] == ("https://x.example/a", (30, 40))
    assert canvases(iiif_canvas=given, iiif_canvas_size="5x6 7x8")[1][:2] == ("https://x.example/b", (7, 8))


@pytest.mark.parametrize(
    "metadata",
    [
        {"iiif_canvas": "https://x.example/only"},
        {"iiif_canvas": "canvas-{page}"},
        {"iiif_canvas_size": "large"},
        {"iiif_canvas_size": "1x1 2x2 3x3"},
    ],
)
def test_canvases_that_do_not_fit_the_pages_are_refused(metadata):
    with pytest.raises(OcrdexError, match=f"The field {next(iter(metadata))} of 'd' must have .* its 2 page"):
        canvases(**metadata)


def test_only_a_named_origin_may_read(shared, unshared, viewer):
    def allowed(client, origin, path, method="GET"):
        return client.request(method, path, headers={"Origin": origin}).headers.get("access-control-allow-origin")

    for path in "iiif/many/manifest", "iiif/many/image/1/info.json", "iiif/absent/search", "api/info":
        assert allowed(shared, viewer, path) == allowed(shared, viewer, path, "OPTIONS") == viewer
        assert allowed(shared, "https://other.example.org", path) is allowed(unshared, viewer, path) is None
    assert allowed(shared, viewer, "api/review") is None


def test_an_origin_is_compared_as_a_browser_writes_it():
    assert checked_origin("HTTPS://Viewer.example.org:443/") == "https://viewer.example.org"
    for wrong in "viewer.example.org", "https://viewer.example.org/mirador":
        with pytest.raises(OcrdexError, match="--allow-origin takes"):
            checked_origin(wrong)


@pytest.mark.parametrize("path", ["manifest", "search?q=herring", "search2?q=herring", "image/1/info.json"])
def test_behind_a_proxy_every_address_is_the_public_one(unshared, path):
    answer = unshared.get(route("many", path), headers={"Host": "library.example.org"})
    addresses = [one for one in re.findall(r'"(https?://[^"]*)"', answer.text) if not one.startswith("http://iiif.io/")]
    assert {address[: len(PUBLIC) + 11] for address in addresses} == {f"{PUBLIC}/iiif/many/"}


@pytest.fixture
def mirador(request, viewer):
    """Opens the gazette's manifest at some server, in a tab that can reach only loopback."""
    if not MIRADOR.is_file():
        pytest.skip("Mirador is not installed; run `make install-viewer`, or set OCRDEX_MIRADOR to its mirador.min.js")
    page = request.getfixturevalue("page")
    page.route(re.compile(r"^(?!http://127\.0\.0\.1:)"), lambda outside: outside.abort())

    def show(client):
        page.goto(viewer)
        window = {"manifestId": f"{client.base_url}{route(GAZETTE, 'manifest')}", "sideBarOpen": True}
        page.evaluate("shown => { Mirador.viewer({id: 'viewer', windows: [shown]}) }", window)
        return page

    return show


def test_mirador_finds_a_misread_word_and_draws_its_box_on_it(mirador, shared):
    page = mirador(shared)
    page.get_by_text(MARKUP).wait_for()
    page.get_by_role("tab", name="Search").click()
    page.get_by_label("search terms").fill("lifeboat")
    page.keyboard.press("Enter")
    page.get_by_text("from the harbour <b>steps").wait_for()
    assert page.locator("li strong").all_inner_texts() == ["lifeboat"]
    for _ in range(60):  # the view glides to the page, and its tiles fade in
        screen = Image.open(io.BytesIO(page.locator(".mirador-osd-container").screenshot()))
        word, highlight = corners(screen, is_red), corners(screen, is_pale_yellow)
        if word and word == pytest.approx(highlight, abs=8):
            break
        page.wait_for_timeout(250)
    assert word, "the scan is not shown"
    assert word == pytest.approx(highlight, abs=8)


def test_mirador_cannot_read_a_server_that_does_not_allow_its_origin(mirador, unshared):
    page = mirador(unshared)
    page.get_by_text("Failed to fetch").first.wait_for(state="attached")
    assert any("blocked by CORS policy" in message.text for message in page.console_messages())
