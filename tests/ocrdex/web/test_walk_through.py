"""The manual's commands, as they stand there, from a folder of ALTO files to a search in the browser."""

import json
import re
import shlex
from importlib.resources import files
from pathlib import Path

import pytest

from ocrdex.formats.tesseract import installed_languages, run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset

MANUAL = Path(__file__).parents[3] / "docs" / "web.md"


@pytest.fixture
def scans(tmp_path):
    """Tesseract's ALTO for two typeset pages, the second about lifeboats."""
    if "eng" not in installed_languages():
        pytest.skip("Tesseract is not installed")
    lines = (files("ocrdex.topics") / "demo" / "clean.jsonl").read_text("utf-8").splitlines()
    texts = [json.loads(line)["contents"] for line in lines]
    (tmp_path / "scans").mkdir()
    for number, word in enumerate(["potato", "lifeboat"], 1):
        image = tmp_path / "scans" / f"page-{number}.png"
        next(typeset("\n".join(text for text in texts if word in text), Typesetting(dpi=90, noise=0.05))).save(image)
        image.with_suffix(".xml").write_bytes(run_tesseract(image, output="alto", dpi=90, segmentation=6))
    return tmp_path


def test_from_alto_to_the_browser(scans, cli, serve, page):
    from playwright.sync_api import expect

    block = re.search(r"```sh\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    *commands, last = map(shlex.split, block.splitlines())
    printed = {command[1]: cli(*command[1:], cwd=scans).stdout for command in commands}
    assert len((scans / "text.jsonl").read_text("utf-8").splitlines()) == 2
    assert "page-2" in printed["search"].splitlines()[0]
    assert last[:2] == ["ocrdex", "serve"]
    with serve(*last[2:], cwd=scans) as url:
        page.goto(f"{url}?q=lifeboat")
        page.get_by_role("link", name="page-2").click()
        expect(page.locator(".scan img")).to_have_js_property("naturalWidth", 600, timeout=30_000)
        assert page.locator(".box").count() >= page.locator("#text mark").count() >= 4
