"""The examples of docs/python.md run once. Their results are then judged by PyTerrier, ir_measures and the files."""

import json
import logging
import os
import re
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import ir_measures
import pandas as pd
import pyterrier as pt
import pytest
import typer
from typer.testing import CliRunner

import ocrdex
import ocrdex.pyterrier
from ocrdex.cli import convert, eval, search
from ocrdex.indexing import jvm
from ocrdex.pyterrier import Indexer, Retriever

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pyterrier")


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    names = {"folder": tmp_path_factory.mktemp("manual")}
    script = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL))
    with chdir(names["folder"]), pytest.MonkeyPatch.context() as patch:
        patch.setenv("IR_DATASETS_HOME", str(names["folder"] / "irds"))
        exec(script, names)
        yield SimpleNamespace(**names)
    ocrdex.pyterrier._lucene.stop()


def test_records_are_corrected_indexed_and_found(manual):
    assert [hit[:2] for hit in manual.run] == [("q1", "p1"), ("q2", "p2")]
    assert manual.evaluation.mean("map") == 1
    (hit,) = ocrdex.to_frame(manual.results).to_dict("records")
    assert (hit["doc_id"], hit["year"], hit["snippet"]) == ("p1", 1887, "The lifeboat was launched at midnight.")


def test_frames_of_corrections_and_scores(manual):
    assert ocrdex.to_frame(manual.corrections).text.tolist() == manual.truth.contents.tolist()
    edits = ocrdex.to_frame(manual.corrections, detail=True)
    assert edits[["doc_id", "before", "after"]].values.tolist() == [
        ["p1", "Tbe", "The"],
        ["p1", "launcbed", "launched"],
    ]
    assert ocrdex.to_frame(manual.score, detail=True)[["ocr_wer", "wer"]].values.tolist() == [[2 / 6, 0], [0, 0]]
    assert ocrdex.to_frame(manual.score).ocr_wer.tolist() == [2 / 12]
    assert list(ocrdex.to_frame(manual.corrections[1], detail=True)) == list(edits)


def test_a_data_set_is_evaluated_as_ir_measures_does(manual):
    run = ir_measures.read_trec_run("raw.run")
    theirs = ir_measures.calc_aggregate([ir_measures.AP], manual.dataset.qrels_iter(), run)
    assert 0.3 < manual.raw.mean("map") == pytest.approx(theirs[ir_measures.AP])


def test_the_measures_of_an_experiment_equal_ours(manual):
    runs = {"raw": Retriever("raw-index")(manual.topics), "repaired": manual.repaired(manual.topics)}
    ours = ocrdex.to_frame(ocrdex.evaluate(manual.qrels, runs, measures=["map", "ndcg_cut.10"], complete=True))
    assert ours.run.tolist() == manual.table.name.tolist()
    for measure in ("map", "ndcg_cut_10"):
        assert ours[measure].tolist() == pytest.approx(manual.table[measure].tolist())
    assert ours["map"][0] == pytest.approx(manual.raw.mean("map")) and ours["map"][1] > ours["map"][0] + 0.02


def test_a_retriever_gives_the_hits_of_the_index_in_pyterriers_form(manual):
    topics = pd.DataFrame({"qid": ["a", "b", "c"], "query": ["lifeboat", "", "harbour board"], "note": [1, 2, 3]})
    found = (manual.repaired % 4).compile()(topics.set_axis([7, 7, 5]))
    with ocrdex.Index("repaired-index") as index:
        expected = list(index.run(topics, hits=4))
    assert list(found[["qid", "docno", "score"]].itertuples(index=False, name=None)) == expected
    assert found[found.qid == "c"][["rank", "note"]].values.tolist() == [[rank, 3] for rank in range(4)]
    assert pt.inspect.transformer_outputs(manual.with_texts, ["qid", "query"]) == [
        *("qid", "query", "docno", "score", "rank", "text")
    ]


def test_texts_are_loaded_corrected(manual):
    found = manual.with_texts.search("lifeboat rescue")
    with ocrdex.Index("repaired-index") as index:
        documents = list(map(index.document, found.docno))
    assert found.text.tolist() == [one.text for one in documents] != [one.document.contents for one in documents]
    with pytest.raises(ocrdex.OcrdexError, match="no document 'absent'"):
        pt.text.get_text(manual.repaired)(pd.DataFrame({"docno": ["absent"]}))


def test_a_corrector_before_an_indexer_wins_back_map(manual):
    (evaluation,) = ocrdex.evaluate(manual.qrels, manual.corrected(manual.topics), measures="map")
    assert evaluation.mean("map") > manual.raw.mean("map") + 0.02
    out = manual.pipeline[0](pd.DataFrame({"text": ["Tbe lifeboat", None], "n": [1, 2]}))
    assert out.text[0] == "The lifeboat" and out.text.isna()[1] and out.n.tolist() == [1, 2]


def test_grid_search_tunes_the_options(manual):
    retriever = Retriever("raw-index", num_results=20)
    (_, flat), (_, steep) = pt.GridScan(
        retriever, {retriever: {"b": [0.0, 1.0]}}, manual.topics, manual.qrels, dataframe=False
    )
    assert flat["map"] != steep["map"]


def test_errors_and_warnings_come_back_from_lucenes_process(manual, caplog):
    documents = [{"id": "other", "docno": "1", "text": "a boat"}]
    with pytest.raises(ocrdex.OcrdexError, match="overwrite"):
        Indexer("raw-index", repair="none", lang="en").index(documents)
    with pytest.raises(ocrdex.InputError, match="record 2: duplicate id '1'"):
        Indexer("twice", repair="none", lang="en").index(documents * 2)
    assert not os.path.exists("twice")
    with caplog.at_level(logging.WARNING, "ocrdex"):
        assert manual.repaired.search("").empty
    assert "no words to search for" in caplog.text


def test_the_transformers_leave_this_processs_jvm_to_terrier(manual, monkeypatch):
    monkeypatch.setattr(jvm, "_start", lambda: pytest.fail("Java was used in the caller's process"))
    retriever = Indexer("apart", repair="none", lang="en").index(pd.DataFrame({"docno": ["1"], "text": ["a boat"]}))
    assert (retriever >> pt.text.get_text(retriever)).search("boat").text.tolist() == ["a boat"]


def test_an_experiment_as_frames(manual):
    Path("two.tsv").write_text("a\tboat\nb\tharbour\n")
    Path("two.qrels").write_text("1 0 a 1\n2 0 b 1\n")
    Path("topics.tsv").write_text("1\tboats\n2\tharbour\n")
    plan = 'topics = "topics.tsv"\nqrels = "two.qrels"\nlang = "en"\n[versions]\nocr = "two.tsv"\n'
    Path("plan.toml").write_text(plan + '[[systems]]\nrepair = "none"\nterms = ["word", "stem"]\n')
    experiment = ocrdex.experiment("plan.toml", "report", workers=1)
    assert dict(ocrdex.to_frame(experiment)[["system", "map"]].values) == {"ocr word": 0.5, "ocr stem": 1}
    assert sorted(ocrdex.to_frame(experiment, detail=True)["map"]) == [0, 1, 1, 1]


def test_the_command_line_takes_a_data_set_by_name(manual, capsys):

    name = Path("irds:ocrdex-demo")
    search.command(Path("raw-index"), topics=name, out=Path("named.run"))
    assert Path("named.run").read_text() == Path("raw.run").read_text()
    eval.command(name, [Path("named.run")], measures=["map"])
    assert f"{manual.raw.mean('map'):.4f}" in capsys.readouterr().out

    (app := typer.Typer()).command()(convert.command)
    assert CliRunner().invoke(app, [str(name), "-o", "named.jsonl"]).exit_code == 0
    written = [json.loads(line) for line in Path("named.jsonl").read_text("utf-8").splitlines()]
    assert [f"{one['id']}\t{one['contents']}" for one in written] == Path("docs.tsv").read_text("utf-8").splitlines()
