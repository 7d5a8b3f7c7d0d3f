"""A hit in an article of a METS issue, from `index` to its box on the page's image. The issue is model-written."""

import io

import httpx
import pytest
from issues import mets, write_issue
from PIL import Image

import ocrdex


def test_a_hit_is_boxed_on_the_page_that_it_is_on(tmp_path, serve):
    for day in "34":
        write_issue(tmp_path / "in" / day, mets(date=f"1865-04-0{day}"))
        for name, grey in ("a", 50), ("b", 200):
            Image.new("L", (500, 400), grey).save(tmp_path / "in" / day / f"scan-{name}.png")
    reading = ocrdex.ReadOptions(unit="article")
    info = ocrdex.index(tmp_path / "in", tmp_path / "index", lang="en", repair="none", workers=1, reading=reading)
    assert list(info.date_fields) == ["date"]
    with serve(tmp_path / "index") as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        [hit] = client.get("/api/search", params={"q": "carne", "filter": "date=1865-04-04"}).json()["hits"]
        assert (hit["doc_id"], hit["metadata"]["title"]) == ("4/mets#wreck", "A Wreck")
        sheet = client.get("/api/document", params={"id": hit["doc_id"], "q": "carne"}).json()
        picture = client.get("/api/image", params={"id": hit["doc_id"], "page": sheet["page"]}).content
    assert (sheet["page"], sheet["pages"]) == (2, 2)
    assert sheet["boxes"] == [pytest.approx({"left": 0.1, "top": 0.5, "width": 0.09, "height": 0.05})]
    assert Image.open(io.BytesIO(picture)).convert("L").getpixel((9, 9)) == pytest.approx(200, abs=2)
