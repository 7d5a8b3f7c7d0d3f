import json

import pytest

CLEAN = {"d1": "river bridge flood", "d2": "castle tower stone", "d3": "harbour ship sail", "d4": "stone bridge"}
OCR = CLEAN | {"d1": "rivor bridge flood", "d2": "castlc tower stone"}
OTHER = CLEAN | {"d3": "harbonr ship sail"}


@pytest.fixture
def plan_file(tmp_path):
    """Write a plan over a tiny collection whose three topics each find one document by one word."""
    for name, texts in {"clean": CLEAN, "ocr": OCR, "other": OTHER}.items():
        records = [json.dumps({"id": doc_id, "contents": contents}) + "\n" for doc_id, contents in texts.items()]
        (tmp_path / f"{name}.jsonl").write_text("".join(records))
    (tmp_path / "topics.tsv").write_text("1\triver\n2\tcastle\n3\tharbour\n")
    (tmp_path / "qrels.txt").write_text("1 0 d1 1\n2 0 d2 1\n3 0 d3 1\n")

    def write(systems="", top="", versions=""):
        """`top` is line 4, `versions` line 8, and `systems` starts on line 9."""
        head = f'topics = "topics.tsv"\nqrels = "qrels.txt"\nlang = "en"\n{top}\n'
        text = f'{head}[versions]\nclean = "clean.jsonl"\nocr = "ocr.jsonl"\n{versions}\n{systems}\n'
        (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plan.toml"

    return write
