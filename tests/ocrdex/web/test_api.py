import json
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import get_language


@pytest.fixture(scope="module")
def get(english_site):
    with httpx.Client(base_url=english_site, trust_env=False, timeout=60) as client:
        yield lambda path, headers=None, **parameters: client.get(path, params=parameters, headers=headers)


def ids(response):
    return [hit["doc_id"] for hit in response.json()["hits"]]


def test_concurrent_clients_get_the_command_lines_hits(get, cli, english_index):
    printed = json.loads(cli("search", english_index, "herring lifeboat", "--json").stdout)
    expected = [(hit["doc_id"], pytest.approx(hit["score"], abs=1e-4)) for hit in printed["hits"]]
    assert len(expected) == 10
    with ThreadPoolExecutor(16) as pool:
        for answer in pool.map(lambda _: get("api/search", q="herring lifeboat").json(), range(48)):
            assert [(hit["doc_id"], hit["score"]) for hit in answer["hits"]] == expected


def test_repair_can_be_switched_off_and_compared(get):
    assert ids(get("api/search", q="lifeboat", repair=False)) == ["dinner"]
    assert ids(get("api/search", q="lifecoat")) == ["1890/rescue"]
    hits = get("api/search", q="lifeboat", compare=True).json()["hits"]
    assert {hit["doc_id"]: hit["other_rank"] for hit in hits} == {"dinner": 1, "1890/rescue": None}


@pytest.mark.parametrize("query", ["", " ", '"', "the", "a:b* AND (", "\0", "😀", "x " * 1000])
def test_no_query_is_an_error(get, query):
    assert get("api/search", q=query).status_code == get("api/document", id="dinner", q=query).status_code == 200


@pytest.mark.parametrize(
    ("path", "parameters", "status", "cause"),
    [
        ("search", {}, 422, "q: "),
        ("search", {"q": "x" * 2001}, 422, "2000"),
        ("search", {"q": "x", "hits": 0}, 422, "hits: "),
        ("search", {"q": "x", "offset": 10**9}, 422, "offset: "),
        ("document", {"id": "absent"}, 404, "no document 'absent'"),
        ("document", {"id": "dinner", "page": 2}, 404, "last page"),
        ("image", {"id": "dinner"}, 404, "no readable image"),
        ("image", {"id": "1890/rescue", "page": 3}, 404, "no readable image"),
    ],
)
def test_a_bad_request_gets_its_cause(get, path, parameters, status, cause):
    response = get(f"api/{path}", **parameters)
    assert response.status_code == status
    assert cause in response.json()["detail"]


def test_only_images_that_the_index_names_are_served(get, english_index):
    assert get("api/image", id="1890/rescue", page=2).content.startswith(b"\xff\xd8")
    assert get("api/image", id="1890/rescue", page=1).status_code == 404  # named, but not an image
    assert get("api/image", id=str(english_index.parent / "page.tif")).status_code == 404
    assert get("app.js").status_code == 200
    assert [get(path).status_code for path in ("%2e%2e/app.py", "..%2fapp.py", "docs", "redoc")] == [404] * 4


def test_other_host_names_are_refused(get):
    assert get("api/info", headers={"Host": "localhost:8000"}).status_code == 200
    assert get("api/info", headers={"Host": "[::1]:8000"}).status_code == 200
    assert get("api/info", headers={"Host": "archive.example"}).status_code == 400


def test_the_manual_covers_every_route_and_parameter(get):
    manual = (Path(__file__).parents[3] / "docs" / "web.md").read_text("utf-8")
    paths = get("api/openapi.json").json()["paths"]
    paths = {path: methods for path, methods in paths.items() if not path.startswith(("/iiif/", "/api/review"))}
    assert len(paths) == 5
    for path, methods in paths.items():
        row = next(line for line in manual.splitlines() if line.startswith(f"| `{path}`"))
        assert all(f"`{parameter['name']}`" in row for parameter in methods["get"].get("parameters", ()))


def test_a_rebuilt_index_is_served_without_a_restart(tmp_path, serve):
    def build(doc_id):
        analysis = Analysis.choose(get_language("en"), "none", "stem")
        index_corrections([Correction(Document(doc_id, "herring"))], tmp_path / "index", analysis, overwrite=True)

    build("old")
    with (
        serve(tmp_path / "index", "--allow-host", "archive.example") as url,
        httpx.Client(base_url=url, headers={"Host": "archive.example"}, trust_env=False, timeout=60) as client,
    ):
        assert ids(client.get("api/search?q=herring")) == ["old"]
        build("new")
        assert ids(client.get("api/search?q=herring")) == ["new"]


def test_a_busy_port_and_a_folder_that_is_no_index_get_one_message(cli, english_index, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "is in use" in cli("serve", english_index, "--port", busy.getsockname()[1], fails=True).stderr
    assert "index" in cli("serve", tmp_path, "--port", 0, fails=True).stderr
