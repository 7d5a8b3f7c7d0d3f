"""Operators, metadata and downloads in the JSON API."""

import csv
import io
import json

import httpx
import pytest
from fastapi import HTTPException

from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.searcher import Index
from ocrdex.web import records, search_routes
from ocrdex.web.facets import divides
from ocrdex.web.site import Served


@pytest.fixture(scope="module")
def get(catalogue_site):
    with httpx.Client(base_url=f"{catalogue_site}api/", trust_env=False, timeout=60) as client:
        yield lambda path, **parameters: client.get(path, params=parameters)


def ids(response):
    return [hit["doc_id"] for hit in response.json()["hits"] if not hit["weak"]]


def rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_info_offers_only_the_fields_that_make_groups(get):
    info = get("info").json()
    assert {"title", "date", "shelfmark", "<b>kind</b>s"} < set(info["fields"])
    assert (info["date_fields"], info["review"]) == (["date"], False)
    assert {"title", "date"} < set(info["facet_fields"]) and "shelfmark" not in info["facet_fields"]


@pytest.mark.parametrize(
    ("counts", "documents", "expected"),
    [
        ([2, 2, 1, 1], 6, True),
        ([6], 6, False),
        ([6], 600, True),
        ([], 6, False),
        ([2] + [1] * 18, 20, False),
        ([900] + [2] * 49, 100_000, False),
        ([20] * 50, 100_000, True),
    ],
)
def test_which_counts_make_groups(counts, documents, expected):
    assert divides(counts, documents) == expected


def test_operators_need_their_parameter(get):
    assert set(ids(get("search", q="lifeboat NOT harbour", operators=True))) == {"n1", "n2", "n5"}
    plain = get("search", q="lifeboat NOT harbour")
    assert "n3" in ids(plain) and plain.json()["notices"]
    marked = [get("document", id="n5", q="wom?n", operators=on).json()["matches"] for on in (True, False)]
    assert [[(match["start"], match["end"]) for match in matches] for matches in marked] == [[(2, 7)], []]


@pytest.mark.parametrize("route", ["search", "search.csv"])
@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"q": "(lifeboat AND roof", "operators": True}, "never closed"),
        ({"q": "lifeboat", "filter": "colour=red"}, "no field 'colour'"),
        ({"q": "lifeboat", "filter": "date=1920..1900"}, "ends before it starts"),
        ({"q": "lifeboat", "sort": "colour"}, "no field 'colour'"),
    ],
)
def test_a_mistake_is_explained(get, route, parameters, cause):
    response = get(route, **parameters)
    assert response.status_code == 400
    assert cause in response.json()["detail"]


def test_filters_sort_and_facets(get):
    filters = ["title=The Harbour Gazette", "title=جريدة الميناء", "date=1900.."]
    response = get("search", q="lifeboat", filter=filters, sort="-date", facet=["date", "title"])
    assert ids(response) == ["n3", "n2", "n5"]
    assert {name: [tuple(each.values()) for each in values] for name, values in response.json()["facets"].items()} == {
        "date": [("1912", 1), ("1916", 1), ("1921", 1)],
        "title": [("جريدة الميناء", 2), ("The Harbour Gazette", 1)],
    }
    assert ids(get("search", filter="date=..1910", sort="date")) == ["book", "n4", "n1"]


def test_weak_hits_are_counted_apart_and_absent_words_named(get):
    answer = get("search", q="aviation").json()
    assert (answer["total"], answer["weak_total"], answer["absent"]) == (0, 1, ["aviation"])
    assert [(hit["doc_id"], hit["weak"]) for hit in answer["hits"]] == [("n6", True)]


def test_a_search_answers_as_its_schema_says(get):
    answer = get("search", q="lifeboat", facet="title", compare=True).json()
    assert records.Results.model_validate(answer).model_dump() == answer


def test_metadata_that_strict_json_lacks_is_still_sent(get):
    for response in get("search", q="smugglers"), get("document", id="m1"):
        answer = json.loads(response.text, parse_constant=pytest.fail)
        [holder, *_] = answer.get("hits", [answer])
        assert (holder["metadata"]["size"], holder["fields"]["<b>kind</b>s"]) == ({"rods": None}, ["<u>a</u>", "=1+1"])


def test_a_snippets_offset_leads_to_its_page_and_match(get):
    first = get("search", q="tobacco warehouse").json()["hits"][0]["snippet"]["matches"][0]
    sheet = get("document", id="book", q="tobacco warehouse", at=first["ocr_start"]).json()
    assert (sheet["page"], [match["page"] for match in sheet["matches"]]) == (3, [1, 3, 3, 3])
    assert sheet["matches"][2]["start"] == first["ocr_start"]
    assert [len(match["boxes"]) for match in sheet["matches"]] == [0, 1, 1, 2]
    assert get("document", id="book", q="tobacco warehouse").json()["page"] == 1


def test_only_a_document_with_images_has_a_manifest(get):
    assert get("document", id="n1").json()["manifest"] is None
    assert get("../" + get("document", id="book").json()["manifest"]).json()["type"] == "Manifest"


def test_the_table_has_the_searchs_hits(get):
    asked = {"q": "lifeboat NOT piano", "operators": True, "filter": "date=1900..", "sort": "-date"}
    response = get("search.csv", **asked)
    assert [row["id"] for row in rows(response)] == ids(get("search", **asked)) == ["n3", "n5", "n1"]
    assert rows(response)[1]["title"] == "جريدة الميناء"
    assert response.headers["content-disposition"] == 'attachment; filename="hits.csv"'


def test_a_table_is_cut_short_only_on_request(catalogue_index, monkeypatch):
    with Index(catalogue_index) as index:
        site = Served(index, SearchOptions())
        monkeypatch.setattr(search_routes, "CSV_LIMIT", 5)
        assert search_routes.search_csv(site, "lifeboat").body.count(b"\n") == 1 + 5
        monkeypatch.setattr(search_routes, "CSV_LIMIT", 4)
        with pytest.raises(HTTPException, match="more than 4 hits"):
            search_routes.search_csv(site, "lifeboat")
        cut = search_routes.search_csv(site, "lifeboat", hits=4)
        assert (cut.body.count(b"\n"), "first-4-hits.csv" in cut.headers["content-disposition"]) == (1 + 4, True)
