"""A Markdown file comes back with only its prose changed. The page is model-written."""

import re
from pathlib import Path

import pytest
from markdown_judge import structure

import ocrdex

PAGE = (Path(__file__).parents[1] / "formats/samples/report.md").read_text()
# Every misreading that is left stands in markup.
LEFT = {"tbe": 16, "Tbe": 3, "wbicb": 14, "wbo": 2, "sbould": 3, "whicb": 0, "w1th": 0, "mucb": 0, "pri$oner": 0}


@pytest.mark.parametrize(("fast", "unit"), [(False, "file"), (True, "line"), (True, "folder")])
def test_only_the_prose_changes(tmp_path, fast, unit):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.txt").write_text("The first page.\n")
    (tmp_path / "in/b.md").write_bytes(PAGE.replace("\n", "\r\n").encode())
    options, reading = ocrdex.CorrectOptions(fast=fast), ocrdex.ReadOptions(unit=unit)
    ocrdex.correct(tmp_path / "in", tmp_path / "out", lang="en", options=options, reading=reading, workers=1)
    written = (tmp_path / "out/b.md").read_bytes().decode()
    assert structure(written) == structure(PAGE)
    assert written.count("\r\n") == PAGE.count("\n")
    assert {word: len(re.findall(rf"(?<![a-z]){re.escape(word)}(?![a-z])", written)) for word in LEFT} == LEFT
    assert "# The council of the town #" in written and "| with the mate | har-<br>bour | $tbe_1 + wbicb$ |" in written
