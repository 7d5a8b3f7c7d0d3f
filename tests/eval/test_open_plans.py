"""Plans that name their measures, group their topics, and take in runs, servers and fusions of rankings."""

import csv
import json
import sys
import types

import pytest
from scipy import stats

from ocrdex.api.evaluation import evaluate
from ocrdex.api.experiments import experiment
from ocrdex.cli.main import build_app
from ocrdex.eval.experiment import plots
from ocrdex.eval.experiment.plan_file import read_plan
from ocrdex.eval.rank_fusion import fuse_rankings
from ocrdex.formats.runs import read_run
from ocrdex.text.errors import InputError, OcrdexError

OWN = '[[systems]]\nterms = "stem"\n'
DENSE = '[[systems]]\nrun = "dense.run"\n'
SERVER = '[[systems]]\nserver = "http://127.0.0.1:8983/solr/books"\n'


@pytest.fixture(autouse=True)
def dense_run(tmp_path):
    """It finds topic 1 first and topic 2 second, by scores that differ only in the ninth decimal."""
    lines = ["001 Q0 d1 1 0.100000002", "001 Q0 d4 2 0.100000001", "002 Q0 d4 1 0.9", "002 Q0 d2 2 0.8"]
    (tmp_path / "dense.run").write_text("".join(f"{line} dense\n" for line in lines))


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(plots, "draw", lambda _: ([], [], []))


@pytest.fixture
def bare_plan(plan_file):
    """A plan with no versions, which needs no index."""

    def write(systems, top=""):
        path = plan_file(systems, top)
        path.write_text(path.read_text().replace('[versions]\nclean = "clean.jsonl"\nocr = "ocr.jsonl"', ""))
        return path

    return write


@pytest.fixture
def server(monkeypatch):
    """Stands in for the client. It gives `answers`, and lists what it was `asked`."""
    state = types.SimpleNamespace(asked=[], answers={"river": [("d4", 2.0), ("d1", 1.0)], "castle": [("d2", 1.0)]})

    class ServerSearcher:
        def __init__(self, url):
            state.asked.append(url)

        def __enter__(self):
            return self

        def __exit__(self, *_):
            state.asked.append("closed")

        def ranking(self, text, hits):
            state.asked.append((text, hits))
            if isinstance(answer := state.answers.get(text, []), Exception):
                raise answer
            return answer

    monkeypatch.setitem(
        sys.modules, "ocrdex.indexing.servers.searching", types.SimpleNamespace(ServerSearcher=ServerSearcher)
    )
    return state


def test_a_run_and_a_fusion_are_measured_tested_and_written_in_the_plans_measures(plan_file, tmp_path):
    fusion = '[[systems]]\nfuse = ["ocr stem", "dense.run"]\nname = "both"\nbaseline = ["raw", "clean", "ocr stem"]\n'
    out = tmp_path / "out"
    findings = experiment(plan_file(fusion + OWN + DENSE, top='measures = ["NumRet", "RR@10", "P.1"]'), out)
    figures = {name: result.evaluation.by_topic("RR@10") for name, result in findings.results.items()}
    assert figures["ocr stem"] == {"1": 0, "2": 0, "3": 1} and figures["dense.run"] == {"1": 1, "2": 0.5, "3": 0}
    assert figures["both"] == {"1": 1, "2": 0.5, "3": 1}
    assert [(test.system.name, test.baseline.name, round(3 * test.plain.difference, 9)) for test in findings.tests] == [
        ("ocr stem", "clean stem", -2),
        ("dense.run", "ocr stem", 0.5),
        *(("both", "dense.run", 1), ("both", "clean stem", -0.5), ("both", "ocr stem", 1.5)),
    ]
    tables = " ".join((out / "results.md").read_text().split())
    assert "| version | WER % | NumRet | RR@10 | P_1 |" in tables and "| both | | 5 | 0.8333 | 0.6667 |" in tables
    assert "RR@10 change" in tables and "MAP" not in tables + (out / "report.html").read_text().partition("<img")[0]
    for record in json.loads((out / "results.json").read_text())["results"]:
        [again] = evaluate(tmp_path / "qrels.txt", out / record["run"], measures=["RR@10", "map"], complete=True)
        assert again.summary == {name: record[name] for name in ("map", "RR@10")}
    assert record["outside"] == "the reciprocal rank fusion (k 60) of ocr stem, dense.run" and record["repair"] is None


def test_reciprocal_rank_fusion_as_worked_by_eye():
    runs = [{"1": ["a", "x", "b"], "2": ["z"]}, {"1": ["c", "y", "b"]}]
    assert fuse_rankings(runs, hits=3) == {"1": ["b", "c", "a"], "2": ["z"]}  # 2/63, then a tie at 1/61
    assert fuse_rankings(runs, k=0)["1"] == ["c", "a", "b", "y", "x"]  # 1, 1, 2/3, 1/2, 1/2


def test_a_run_is_cut_to_the_plans_hits_and_read_afresh(bare_plan, tmp_path, no_plots):
    plan = bare_plan(DENSE, top="hits = 1")
    assert experiment(plan, tmp_path / "out").results["dense.run"].evaluation.mean() == 1 / 3
    (tmp_path / "dense.run").write_text("1 Q0 d1 1 1 t\n2 Q0 d2 1 1 t\n")
    assert experiment(plan, tmp_path / "out").results["dense.run"].evaluation.mean() == 2 / 3


def test_a_run_in_the_output_folder_is_not_overwritten(bare_plan, tmp_path, no_plots):
    experiment(bare_plan(DENSE), tmp_path / "out")
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        experiment(bare_plan('[[systems]]\nrun = "out/runs/dense.run.txt"'), tmp_path / "out")


def test_a_server_is_asked_once_on_every_run_and_never_by_check(bare_plan, server, tmp_path, capsys, no_plots):
    plan, name = bare_plan(SERVER + DENSE, top="hits = 7"), "127.0.0.1:8983/solr/books"
    build_app()(["experiment", str(plan), "--check"], standalone_mode=False)
    assert capsys.readouterr().out.splitlines() == [name, "dense.run"] and not server.asked
    findings = experiment(plan, tmp_path / "out")
    assert server.asked == [f"http://{name}", ("river", 7), ("castle", 7), ("harbour", 7), "closed"]
    assert findings.results[name].evaluation.by_topic() == {"1": 0.5, "2": 1, "3": 0}
    assert [(test.system.name, test.baseline.name) for test in findings.tests] == [("dense.run", name)]
    server.answers = {}
    assert experiment(plan, tmp_path / "out").results[name].evaluation.mean() == 0


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (OcrdexError("It is down."), "books: It is down"),
        ([("d1", 2), ("d1", 1)], "more than once"),
        ([("d 1", 1)], "spaces"),
    ],
)
def test_a_failing_server_stops_the_plan_before_any_work(plan_file, server, tmp_path, answer, message):
    server.answers["castle"] = answer
    with pytest.raises(OcrdexError, match=message):
        experiment(plan_file(OWN + SERVER), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_quotes_mark_phrases_only_where_the_plan_says_so(plan_file, server, tmp_path, no_plots):
    def found(top):
        experiment(plan_file('[[systems]]\nversion = "clean"\nterms = "stem"\n' + SERVER, top), tmp_path / "out")
        return {hit.doc_id for hit in read_run(tmp_path / "out/runs/clean_stem.txt")}, server.asked[-2][0].strip()

    with pytest.raises(InputError, match="no topic has quotation marks"):
        found("phrases = true")
    (tmp_path / "topics.tsv").write_text("1\t“river bridge”\n", encoding="utf-8")
    assert found("") == ({"d1", "d4"}, "river bridge") and found("phrases = true") == ({"d1"}, "“river bridge”")


def test_intervals_and_tests_count_sources_and_kinds_are_reported_apart(bare_plan, tmp_path, no_plots):
    """Four pages of five topics. The second run finds 5, 1, 4 and 3 of each page's, and the first run one in all."""
    topics = [(f"t{page}{n}", page, n < found) for page, found in enumerate([5, 1, 4, 3]) for n in range(5)]
    files = {
        "topics.tsv": [f"{topic}\tword" for topic, *_ in topics],
        "qrels.txt": [f"{topic} 0 d 1" for topic, *_ in topics],
        "groups.csv": [
            "topic,kind,source",
            *(f"{t},{'late' if page > 1 else 'early'},p{page}" for t, page, _ in topics),
        ],
        "dense.run": ["t14 Q0 d 1 1 t"],
        "new.run": [f"{topic} Q0 d 1 1 t" for topic, _, is_found in topics if is_found],
    }
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines) + "\n")
    plan = bare_plan('[[systems]]\nrun = ["dense.run", "new.run"]', 'groups = "groups.csv"\nqrels_note = "Made up."')
    [test] = experiment(plan, tmp_path / "out").tests
    by_page = stats.ttest_1samp([1, 0, 0.8, 0.6], 0)
    assert (test.plain.t, test.plain.randomisation, test.plain.won) == (pytest.approx(by_page.pvalue), 2 / 2**3, 13)
    rows = {r["kind"]: r for r in csv.DictReader((tmp_path / "out/intervals.csv").read_text().splitlines())}
    limits = [float(rows["all"][f"change_{end}"]) for end in ("low", "high")]
    assert limits == pytest.approx(list(by_page.confidence_interval()), abs=1e-5)
    assert [(r["mean"], r["sources"], r["lost"]) for r in rows.values()] == [
        ("0.65", "4", "1"),
        ("0.6", "2", "1"),
        ("0.7", "2", "0"),
    ]
    assert "| late | new.run | 0.700 (0.000 to 1.000) |" in " ".join((tmp_path / "out/results.md").read_text().split())
    assert all(
        "Made up." in (tmp_path / "out" / name).read_text() for name in ("report.html", "results.tex", "results.json")
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,a\n", "line 1: the first line must be"),
        ("topic,kind\n1,a\n2\n", "line 3: this row needs"),
        ("topic,kind\n1,a\n1,b\n", "line 3: topic 1 is listed twice"),
        ("topic,kind\n1,all\n", "line 2: the kind all"),
        ("topic,source\n01,a\n", "have no row: 2, 3"),
    ],
)
def test_a_bad_groups_file_is_named_with_its_line(bare_plan, tmp_path, text, message):
    (tmp_path / "groups.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        experiment(bare_plan(DENSE, 'groups = "groups.csv"'), tmp_path / "out")


@pytest.mark.parametrize(
    ("parts", "line", "message"),
    [
        ({"top": 'measures = ["map", "ndcg@10"]'}, 4, "Did you mean nDCG@10?"),
        ({"top": 'measures = ["gm_map", "num_ret"]'}, 4, "a mean over topics"),
        ({"top": 'measures = ["map", "runid"]'}, 4, "runid is not a number"),
        ({"top": 'run = "dense.run"'}, 4, "belongs in a [[systems]] table"),
        ({"versions": 'measures = ["map"]'}, 8, "belongs at the top"),
        ({"systems": '[[systems]]\nrun = "absent.run"'}, 10, "does not exist"),
        ({"systems": '[[systems]]\nrun = "."'}, 10, "is a folder"),
        ({"systems": '[[systems]]\nruns = "dense.run"'}, 10, "Did you mean 'run'?"),
        ({"systems": DENSE + 'repair = "expand"'}, 11, "a table with run cannot have it"),
        ({"systems": DENSE + 'server = "http://127.0.0.1"'}, 11, "its own [[systems]] table"),
        ({"systems": DENSE + 'name = "ocr"'}, 11, "'ocr' is taken"),
        ({"systems": DENSE + 'name = ["a", "b"]'}, 11, "one name for each"),
        ({"systems": DENSE + DENSE}, 11, "'dense.run' is taken"),
        ({"systems": DENSE + 'baseline = "ocr expand"'}, 11, "baseline cannot be 'ocr expand'"),
        ({"systems": DENSE + 'baseline = { repair = "none" }'}, 11, "must be text in quotes"),
        ({"systems": '[[systems]]\nserver = "127.0.0.1:8983"'}, 10, "must be an address"),
        ({"systems": '[[systems]]\nserver = "http://127.0.0.1:port/"'}, 10, "must be an address"),
        ({"systems": '[[systems]]\nserver = "http://me:s3cret@127.0.0.1/"'}, 10, "holds credentials"),
        ({"systems": DENSE + '[[systems]]\nfuse = ["ocr", "dense"]'}, 12, "Did you mean 'dense.run'?"),
        ({"systems": DENSE + '[[systems]]\nfuse = ["ocr", "ocr"]'}, 12, "two or more different"),
        ({"systems": DENSE + '[[systems]]\nfuse = ["ocr", "dense.run"]\nrrf_k = -1'}, 13, "0 or more"),
    ],
)
def test_each_fault_is_named_with_its_line(plan_file, parts, line, message):
    with pytest.raises(InputError) as error:
        read_plan(plan_file(**parts))
    assert f"line {line}: " in str(error.value) and message in str(error.value) and "s3cret" not in str(error.value)


def test_a_version_may_still_be_named_as_a_newer_key(plan_file):
    assert "phrases" in read_plan(plan_file(versions='phrases = "other.jsonl"')).versions


def test_a_users_plans_with_measures_and_an_outside_run_are_sound(shared_data):
    folder = shared_data.parent / "cases" / "search" / "experiment-plan"
    assert [measure.name for measure in read_plan(folder / "measures.toml").measures] == ["ndcg_cut_10", "recip_rank"]
    assert [s.name for s in read_plan(folder / "outside-run.toml").systems()] == ["ocr", "ocr expand", "dense.run"]
