"""Remake the screenshots: the demo's text is typeset, read by Tesseract as ALTO, indexed and opened in Chromium."""

import json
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
SCAN = ocrdex.Typesetting(dpi=64, noise=0.08)
QUERY = "typhoid fever"


def make_index(folder: Path) -> None:
    lines = (files("ocrdex.topics") / "demo" / "clean.jsonl").read_text("utf-8").splitlines()
    texts = [json.loads(line)["contents"] for line in lines]
    (folder / "scans").mkdir()
    for number, first in enumerate(range(0, len(texts), 3), 1):
        image = folder / "scans" / f"gazette-{number:02}.png"
        next(typeset("\n".join(texts[first : first + 3]), SCAN, number)).save(image)
        image.with_suffix(".xml").write_bytes(run_tesseract(image, output="alto", dpi=SCAN.dpi, segmentation=6))
    ocrdex.index(folder / "scans", folder / "index")


def photograph(url: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 680})
        page.goto(f"{url}?q={QUERY}&compare=1")
        page.locator(".hit").first.wait_for()
        page.screenshot(path=HERE / "compare.png")
        page.locator("#repaired .hit", has_text="OCR read").first.get_by_role("link").click()
        page.locator("#text mark.changed").first.click()
        page.locator(".scan img").evaluate("image => image.decode()")
        page.screenshot(path=HERE / "document.png")


def main() -> None:
    with TemporaryDirectory() as name:
        make_index(Path(name))
        command = [sys.executable, "-m", "ocrdex", "serve", "index", "--port", "0"]
        with subprocess.Popen(command, cwd=name, stdout=subprocess.PIPE, text=True) as server:
            try:
                photograph(server.stdout.readline().strip())
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
