"""Whole experiments on real indexes. Most stand a known corrector in for the real one, so that figures are exact."""

import base64
import csv
import json
import os
import shutil

import pytest
from lxml import etree, html

from ocrdex.api.evaluation import evaluate
from ocrdex.api.experiments import experiment
from ocrdex.eval.experiment import plots, repairs, stages
from ocrdex.eval.significance import holm
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.errors import OcrdexError

GRID = '[[systems]]\nversion = "ocr"\nrepair = ["correct", "expand"]\nterms = "stem"'


@pytest.fixture
def work(monkeypatch):
    """Lists the work done. Its corrector fixes `rivor`, and offers `castle` only as a weak reading."""
    done = []

    def correction(document):
        edits = (Edit(0, 5, "rivor", "river"),) if document.contents.startswith("rivor") else ()
        doubts = (Reading(0, 6, "castlc", 0.6), Reading(0, 6, "castle", 0.4)) if "castlc" in document.contents else ()
        return Correction(document, edits, doubts)

    def recorded(name, function):
        return lambda *arguments, **options: done.append(name) or function(*arguments, **options)

    monkeypatch.setattr(repairs, "repair", recorded("repair", lambda versions, **_: map(correction, versions[0])))
    monkeypatch.setattr(stages, "index_corrections", recorded("index", stages.index_corrections))
    monkeypatch.setattr(stages, "Index", recorded("search", stages.Index))
    return done


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_figures_of_a_worked_example(plan_file, out, work, caplog):
    findings = experiment(plan_file(GRID), out)
    figures = {
        name: (result.evaluation.mean(), result.wer, result.won_back) for name, result in findings.results.items()
    }
    assert figures == {
        "clean stem": (1, 0, None),
        "ocr stem": (1 / 3, 2 / 11, None),
        "ocr correct stem": (2 / 3, 1 / 11, pytest.approx(1 / 2)),
        "ocr expand stem": (1, 1 / 11, 1),
    }
    assert [(test.system.name, test.baseline.name, test.holm.won, test.holm.lost) for test in findings.tests] == [
        ("ocr stem", "clean stem", 0, 2),
        ("ocr correct stem", "ocr stem", 1, 0),
        ("ocr expand stem", "ocr stem", 2, 0),
    ]
    assert [test.holm.t for test in findings.tests] == holm([test.plain.t for test in findings.tests])
    assert "ocr stem: 2 judged topics have no hits, scored as zero: 1, 2." in caplog.text


def test_written_runs_and_tables_agree(plan_file, out, work, tmp_path):
    experiment(plan_file(GRID), out)
    rows = list(csv.DictReader((out / "results.csv").read_text().splitlines()))
    assert len(rows) == len(list((out / "runs").iterdir())) == 4
    for row, record in zip(rows, json.loads((out / "results.json").read_text())["results"], strict=True):
        [again] = evaluate(tmp_path / "qrels.txt", out / row["run"], measures=["map", "ndcg", "P.10"], complete=True)
        assert again.summary == {name: record[name] for name in ("map", "P_10", "ndcg")}
        assert float(row["map"]) == pytest.approx(record["map"], abs=1e-6) and record["index_bytes"] > 0
    assert "| ocr | correct | 9.1 | 0.6667 | 0.6667 | 0.0667 | 0.6667 | 50 |" in " ".join(
        (out / "results.md").read_text().split()
    )
    assert r"ocr & correct & 9.1 & 0.6667 & 0.6667 & 0.0667 & 0.6667 & 50 \\" in (out / "results.tex").read_text()
    assert (out / "topics.csv").read_text().splitlines()[2] == "2,1.000000,0.000000,0.000000,1.000000"


def test_only_work_whose_inputs_changed_is_redone(plan_file, out, work, tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "draw", lambda _: ([], [], []))

    def work_for(plan):
        work.clear()
        experiment(plan, out)
        return [work.count(kind) for kind in ("repair", "index", "search")]

    assert work_for(plan_file(GRID)) == [1, 4, 4]
    first = (out / "report.html").read_bytes()
    os.utime(tmp_path / "ocr.jsonl", (0, 0))
    assert work_for(plan_file(GRID)) == [0, 0, 0] and (out / "report.html").read_bytes() == first
    assert work_for(plan_file(GRID + '\nranker = "bm25"')) == [0, 0, 4]
    assert sorted(path.name for path in (out / "runs").iterdir())[0] == "clean_stem_bm25.txt"
    (tmp_path / "qrels.txt").write_text("1 0 d4 1\n2 0 d2 1\n3 0 d3 1\n")
    shutil.rmtree(out / "cache" / "indexes")
    assert work_for(plan_file(GRID)) == [0, 0, 0] and (out / "report.html").read_bytes() != first
    (tmp_path / "topics.tsv").write_text("1\tbridge\n2\tcastle\n3\tharbour\n")
    assert work_for(plan_file(GRID)) == [0, 4, 4]
    (tmp_path / "ocr.jsonl").write_text((tmp_path / "ocr.jsonl").read_text().replace("ship", "slip"))
    assert work_for(plan_file(GRID)) == [1, 3, 3]
    monkeypatch.setattr(stages, "lucene_version", lambda: "that of another Python")
    assert work_for(plan_file(GRID)) == [0, 4, 4]


def test_damaged_and_interrupted_work_is_made_again(plan_file, out, work, monkeypatch):
    def interrupted(versions, **_):
        yield Correction(next(iter(versions[0])))
        raise KeyboardInterrupt

    plan = plan_file('[[systems]]\nrepair = "correct"\nterms = "stem"')
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(repairs, "repair", interrupted)
        experiment(plan, out)
    assert not (out / "results.md").exists()
    assert experiment(plan, out).results["ocr correct stem"].evaluation.mean() == 2 / 3
    for run in (out / "cache" / "runs").glob("*/run.txt"):
        run.write_text("")
    assert experiment(plan, out).results["ocr correct stem"].evaluation.mean() == 2 / 3


def test_a_fusion_is_measured_from_its_best_member_and_baselines_may_be_chosen(plan_file, out, work):
    systems = '[[systems]]\nversion = "both"\nterms = "stem"\nbaseline = ["raw", "clean", { version = "ocr" }]'
    findings = experiment(plan_file(systems, versions='other = "other.jsonl"\nboth = { fuse = ["ocr", "other"] }'), out)
    fused = findings.results["both stem"]
    assert (fused.raw.name, fused.evaluation.mean(), fused.won_back) == ("other stem", 2 / 3, 0)
    baselines = [test.baseline.name for test in findings.tests if test.system == fused.system]
    assert baselines == ["other stem", "clean stem", "ocr stem"]


def test_empty_and_absent_topics_warn_and_score_zero_and_ids_are_matched(plan_file, out, tmp_path, caplog):
    (tmp_path / "topics.tsv").write_text("001\triver\n002\t\n")
    findings = experiment(plan_file('[[systems]]\nversion = "clean"\nterms = "stem"'), out)
    assert findings.results["clean stem"].evaluation.by_topic() == {"1": 1, "2": 0, "3": 0}
    assert "absent or empty score zero: 2, 3" in caplog.text and "001 as 1" in caplog.text
    assert (out / "runs" / "clean_stem.txt").read_text().startswith("1 Q0 d1 1 ")


def test_a_plan_without_clean_text_or_any_hit_still_reports(plan_file, out, tmp_path):
    plan = plan_file('[[systems]]\nterms = "stem"')
    plan.write_text(plan.read_text().replace('clean = "clean.jsonl"', ""))
    (tmp_path / "topics.tsv").write_text("1\tzebra\n")
    [result] = experiment(plan, out).results.values()
    assert (result.evaluation.mean(), result.wer, result.won_back) == (0, None, None)
    assert "Precision against recall" in (out / "report.html").read_text()


def test_the_report_is_self_contained_and_keeps_names_as_text(plan_file, out, work):
    name = "<b>نسخة $x^$</b>"
    systems = f'[[systems]]\nversion = "{name}"\nterms = "stem"'
    versions = f'other = "other.jsonl"\n"{name}" = {{ fuse = ["ocr", "other"] }}'
    experiment(plan_file(systems, top='title = "<script>1 & 2</script>"', versions=versions), out)
    page = html.fromstring((out / "report.html").read_text(encoding="utf-8"))
    assert page.findtext(".//h1") == "<script>1 & 2</script>" and not page.xpath("//script | //b")
    assert name in page.xpath("//td/text()")
    assert {"MAP against word error rate", "Precision against recall", "Differences by topic"} < {
        *page.xpath("//h2/text()")
    }
    assert all(address.startswith("data:") for address in page.xpath("//@src | //@href"))
    plots = [etree.fromstring(base64.b64decode(source.partition(",")[2])) for source in page.xpath("//img/@src")]
    assert len(plots) == 1 + 3 + 3 and name in "".join(plots[0].itertext())


def test_a_folder_of_other_files_is_left_alone(plan_file, out, tmp_path):
    out.mkdir()
    (out / "results.md").write_text("mine")
    with pytest.raises(OcrdexError, match="not an experiment's folder"):
        experiment(plan_file(GRID), out)
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        experiment(plan_file(GRID), tmp_path)
    assert (out / "results.md").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("qrels.txt", "1 0 DOC-1 1\n", "none of the relevant documents"),
        ("qrels.txt", "301 0 d1 1\n", "share no topic"),
        ("ocr.jsonl", '{"id": "d1", "contents": "a"}\n{"id": \n', "line 2"),
        ("ocr.jsonl", '{"id": "d 1", "contents": "a"}\n', "spaces"),
    ],
)
def test_inputs_that_cannot_work_stop_it_before_any_work(plan_file, out, work, tmp_path, name, contents, message):
    (tmp_path / name).write_text(contents)
    with pytest.raises(OcrdexError, match=message):
        experiment(plan_file(GRID), out)
    assert work == [] and not out.exists()
