import json
from importlib.resources import files

import pytest

import ocrdex
from ocrdex.correction.model import Model

DATA = files("ocrdex.topics") / "demo"


@pytest.fixture(scope="module")
def kept(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "kept"
    return folder, cli("demo", "-o", folder).stdout


def test_the_collection_is_whole():
    clean, ocr = (
        [json.loads(line)["id"] for line in (DATA / name).read_text("utf-8").splitlines()]
        for name in ("clean.jsonl", "ocr.jsonl")
    )
    judged = [line.split() for line in (DATA / "qrels.txt").read_text().splitlines()]
    topics = {line.split("\t")[0] for line in (DATA / "topics.tsv").read_text().splitlines()}
    assert clean == ocr
    assert (len(set(clean)), len(topics)) == (100, 20)
    assert {fields[0] for fields in judged} == topics
    assert {fields[2] for fields in judged} <= set(clean)


def test_the_table_agrees_with_eval_and_shows_repair_helping(kept, cli):
    folder, printed = kept
    table = printed.partition("MAP")[2].split("\n\n")[0].splitlines()[1:]
    scores = {row[:13].strip(): float(row[13:18]) for row in table}
    assert list(scores) == ["clean", "raw OCR", "n-grams", "corrected", "expanded"]
    assert min(scores["clean"], scores["corrected"], scores["expanded"]) > scores["raw OCR"]
    evaluated = cli("eval", folder / "qrels.txt", folder / "runs" / "expanded.txt", "-c", "-m", "map").stdout
    assert float(evaluated.split()[-1]) == pytest.approx(scores["expanded"], abs=0.001)
    assert "Word errors: 19.9% before" in printed
    assert printed.count(" -> ") == 6
    assert "illustration" in printed


def test_the_kept_folder_is_usable_and_is_not_replaced_unasked(kept, cli):
    folder, _ = kept
    assert "lifeboat" in ocrdex.search(folder / "index", "lifeboat").hits[0].snippet.text
    assert Model.load(folder / "model").language.code == "en"
    assert "--overwrite" in cli("demo", "-o", folder, fails=True).stderr


def test_overwrite_spares_a_folder_of_other_files(tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    with pytest.raises(ocrdex.InputError, match="will not replace"):
        ocrdex.demo(tmp_path, overwrite=True)
