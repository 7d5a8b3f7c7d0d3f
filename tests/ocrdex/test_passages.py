import json
from pathlib import Path

import pandas as pd
import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import ocrdex
from ocrdex.cli.passages import command
from ocrdex.formats.excerpts import excerpts
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Flag

DEMO = Path(__file__).parents[2] / "topics" / "demo"
PIECES = st.text("ab .\n-語", max_size=7)


def cut(text, characters, overlap=0):
    return [one.contents for one in excerpts(Correction(Document("d", text)), characters, overlap)]


@settings(max_examples=80, deadline=None)
@given(st.lists(st.tuples(PIECES, st.none() | PIECES), max_size=30), st.integers(20, 40), st.integers(0, 10))
def test_passages_cover_the_text_and_lead_back_to_the_ocr(pieces, characters, overlap):
    ocr, edits = "", []
    for before, after in pieces:
        edits += [Edit(len(ocr), len(ocr) + len(before), before, after)] if before and after is not None else []
        ocr += before
    correction, covered = Correction(Document("d", ocr), tuple(edits)), []
    for passage in excerpts(correction, characters, overlap):
        start, end, text_start, text_end = map(passage.metadata.get, ("start", "end", "text_start", "text_end"))
        replayed = ocr[start:end]
        for edit in reversed([edit for edit in edits if start <= edit.start and edit.end <= end]):
            replayed = replayed[: edit.start - start] + edit.after + replayed[edit.end - start :]
        assert passage.contents == replayed == correction.text[text_start:text_end]
        assert passage.contents.strip() and len(passage.contents) <= characters + 7  # an edit is never divided
        assert text_end > max(covered, default=-1) + 1 and text_start > max(covered, default=-1) - overlap
        covered += range(text_start, text_end)
    assert {place for place, letter in enumerate(correction.text) if not letter.isspace()} <= set(covered)


def test_cuts_fall_at_the_best_place():
    assert cut("One two three four.\n\nFive. Six seven eight", 30) == ["One two three four.", "Five. Six seven eight"]
    assert cut("One two three four. Five six seven eight", 30) == ["One two three four.", "Five six seven eight"]
    assert cut("one two three four har-\nbour five", 26) == ["one two three four", "har-\nbour five"]
    assert cut("一二三四五六七八九十一二。三四五六七八九十", 20) == ["一二三四五六七八九十一二。", "三四五六七八九十"]
    assert cut("one two three four five six", 20, 6) == ["one two three four", "four five six"]


def test_error_rates_before_and_after_correction():
    document = Document("d", "Tbe boat was grcen", metadata={"start": "1887", "year": 1887})
    correction = Correction(document, (Edit(0, 3, "Tbe", "The", 0.9),), flags=(Flag(0, 3, 1.0), Flag(13, 18, 0.4)))
    (passage,) = excerpts(correction, 100, 0)
    assert (passage.metadata["ocr_error_rate"], passage.metadata["error_rate"]) == (1.4 / 4, 0.5 / 4)
    assert [passage.metadata[name] for name in ("start", "source_start", "year")] == [0, "1887", 1887]


def test_the_command_gives_a_box_for_each_column_of_each_page(tmp_path):
    def page(*lines):
        def words(text, left, top):
            boxes = (f"bbox {left + 100 * n} {top} {left + 100 * n + 90} {top + 20}" for n in range(9))
            return " ".join(f"<span class='ocrx_word' title='{next(boxes)}'>{word}</span>" for word in text.split())

        body = "".join(f"<span class='ocr_line'>{words(*line)}</span>" for line in lines)
        return f"<div class='ocr_page' title='bbox 0 0 1000 800'>{body}</div>"

    first = page(("Tbe lifeboat", 10, 700), ("was launcbed at", 10, 730), ("midnight and", 500, 10))
    (tmp_path / "book.hocr").write_text(f"<html><body>{first}{page(('came back.', 10, 10))}</body></html>")
    (app := typer.Typer()).command()(command)
    arguments = [str(tmp_path / "book.hocr"), "-o", str(tmp_path / "out.jsonl"), "--lang", "en", "--no-adapt"]
    assert CliRunner().invoke(app, [*arguments, "--workers", "1"]).exit_code == 0
    passage = json.loads((tmp_path / "out.jsonl").read_text())
    assert (passage["id"], passage["doc_id"]) == ("book%p0", "book")
    assert " ".join(passage["contents"].split()) == "The lifeboat was launched at midnight and came back."
    assert [(one["page"], one["width"], one["boxes"]) for one in passage["pages"]] == [
        (1, 1000, [[10, 700, 300, 750], [500, 10, 690, 30]]),
        (2, 1000, [[10, 10, 200, 30]]),
    ]


def test_estimates_follow_the_true_error_rates(tmp_path, caplog):
    ocr, clean = (pd.read_json(DEMO / f"{name}.jsonl", lines=True)[:30] for name in ("ocr", "clean"))
    out = tmp_path / "out.parquet"
    assert ocrdex.passages([ocr, pd.DataFrame({"id": ["blank"], "text": [" "]})], out, lang="en", workers=1) == 30
    assert "no text, and so no passage: blank" in caplog.text
    found = pd.read_parquet(out)
    score = ocrdex.score(clean, zip(found.doc_id, found.contents, strict=True), ocr=ocr, lang="en")
    true = ocrdex.to_frame(score, detail=True)
    assert found.ocr_error_rate.corr(true.ocr_wer) > 0.7 and found.error_rate.corr(true.wer) > 0.5
    assert found.error_rate.mean() < found.ocr_error_rate.mean()


def test_what_cannot_be_done_is_refused(tmp_path):
    (source := tmp_path / "in.jsonl").write_text('{"id": "1", "contents": "boat"}\n')
    for out, options, message in [
        ("folder", {}, "must end in .jsonl or .parquet"),
        ("out.jsonl", {"characters": 0}, "at least 20 characters"),
        ("out.jsonl", {"overlap": 501}, r"half of a passage \(500\)"),
        ("in.jsonl", {}, "would overwrite the input"),
    ]:
        with pytest.raises(ocrdex.OcrdexError, match=message):
            ocrdex.passages(source, tmp_path / out, **options)
    assert list(tmp_path.iterdir()) == [source]
