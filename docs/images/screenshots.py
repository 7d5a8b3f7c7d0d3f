"""Remake the screenshots: the demo's text is typeset, read by Tesseract as ALTO, indexed and opened in Chromium.

The catalogue is invented, like the news. The misreadings, the corrections and the hits are whatever comes out.
"""

import csv
import json
import random
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import ocrdex
from ocrdex.formats.tesseract import run_tesseract
from ocrdex.formats.typeset import typeset

HERE = Path(__file__).parent
SCAN = ocrdex.Typesetting(dpi=110, blur=0.85, noise=0.07)
TITLES = ("The Harbour Gazette", "The Harbour Gazette", "The Evening Post", "The County Chronicle")
ITEMS_TO_A_PAGE = 3
BROAD_QUERY = "smugglers OR tobacco OR lifeboat OR fever"
QUERY = "smugglers tobacco"


def make_scans(folder: Path) -> None:
    lines = (files("ocrdex.topics") / "demo" / "clean.jsonl").read_text("utf-8").splitlines()
    texts, rng = [json.loads(line)["contents"] for line in lines], random.Random(1)
    (folder / "scans").mkdir()
    rows = [("id", "title", "date", "edition")]
    for number, first in enumerate(range(0, len(texts), ITEMS_TO_A_PAGE), 1):
        image = folder / "scans" / f"issue-{number:02}.png"
        next(typeset("\n".join(texts[first : first + ITEMS_TO_A_PAGE]), SCAN, number)).save(image)
        image.with_suffix(".xml").write_bytes(run_tesseract(image, output="alto", dpi=SCAN.dpi, segmentation=6))
        date = f"{round(rng.triangular(1878, 1892))}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
        rows.append((image.stem, rng.choice(TITLES), date, rng.choice(("Town", "Country"))))
    with (folder / "catalogue.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def photograph(url: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        for name, view in (
            ("search", f"q={BROAD_QUERY}&filter=date%3D1882..1888"),
            ("arabic", f"q={BROAD_QUERY}&filter=date%3D1882..1888&lang=ar"),
            ("compare", f"q={QUERY}&compare=1"),
        ):
            page.goto(f"{url}?{view}")
            page.locator(".hit").first.wait_for()
            page.screenshot(path=HERE / f"{name}.png")
        page.set_viewport_size({"width": 1280, "height": 790})
        page.locator("#repaired .hit", has_text="OCR read").first.get_by_role("link").click()
        page.locator("#text mark.changed").first.click()
        page.locator(".scan img").evaluate("image => image.decode()")
        page.screenshot(path=HERE / "document.png")


def main() -> None:
    command = [sys.executable, "-m", "ocrdex"]
    with TemporaryDirectory() as name:
        make_scans(Path(name))
        subprocess.run([*command, "index", "scans", "--metadata", "catalogue.csv", "-o", "index"], cwd=name, check=True)
        serve = [*command, "serve", "index", "--port", "0"]
        with subprocess.Popen(serve, cwd=name, stdout=subprocess.PIPE, text=True) as server:
            try:
                photograph(server.stdout.readline().strip())
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
