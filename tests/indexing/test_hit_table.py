"""Hits as CSV."""

import csv

import pytest

from ocrdex.indexing.metadata.hit_table import as_text, csv_lines
from ocrdex.indexing.results import Hit, Ranked, Snippet


def rows(doc_id, snippet, metadata, fields):
    hit = Hit._of(Ranked(1, doc_id, 1.5, Snippet(snippet, (), False, False)), True, metadata)
    written = "".join(csv_lines([hit], fields)).encode()
    assert written.startswith(b"\xef\xbb\xbfrank")
    return list(csv.reader(written.decode("utf-8-sig").splitlines()))


def test_a_hit_is_one_row():
    metadata = {"Title": 'الأهرام, "the" paper', "by": [{"name": "A"}, {"name": "B"}], "score": 3}
    assert rows("n1", "two\nlines", metadata, ["title", "by.name", "score", "date"]) == [
        ["rank", "id", "score", "weak", "title", "by.name", "source_score", "date", "snippet"],
        ["1", "n1", "1.5000", "yes", 'الأهرام, "the" paper', "A; B", "3", "", "two lines"],
    ]


@pytest.mark.parametrize("formula", ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1+1", "\r=1+1", "＝1+1"])
def test_no_cell_is_a_formula(formula):
    header, row = rows(formula, formula, {formula: formula}, [formula])
    assert [cell[0] for cell in (header[4], row[1], row[4], row[5])] == ["'"] * 4


def test_what_a_spreadsheet_would_convert_stays_text():
    at_risk = [
        "007",
        "12/4",
        "1-2",
        "1e5",
        "1.10",
        "1912-04",
        "MAR1",
        "April 1912",
        "12345678901234567",
        "TRUE",
        "'tis",
    ]
    assert [as_text(cell) for cell in at_risk] == [f"'{cell}" for cell in at_risk]
    safe = ["", "7", "1912", "1.5", "1912-04-14", "NP 12/4", "March of the Men", "e", "n1", "a = b"]
    assert [as_text(cell) for cell in safe] == safe
    assert as_text("a;=1+1") == "a; =1+1"
