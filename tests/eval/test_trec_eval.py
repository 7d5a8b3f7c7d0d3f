"""`eval` against trec_eval 10's own expected outputs, and against examples worked by eye."""

import json
import logging
import math

import pytest

from ocrdex.api.evaluation import evaluate
from ocrdex.cli.main import build_app
from ocrdex.eval.measures import parse_measures
from ocrdex.eval.retrieval import average_precisions, measure_run, rank_hits
from ocrdex.eval.run_reports import trec_eval_lines
from ocrdex.eval.topic_ids import match_topic_ids
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.topics import read_topics
from ocrdex.text.errors import OcrdexError

PARAMETERS = (
    "-miprec_at_recall..10,.20,.25,.75,.50 -m P.5,7,3 -m recall.20,2000 -m Rprec_mult.5.0,0.2,0.35 -mutility.2,-1,0,0 "
    "-m 11pt_avg..25,.5,.75 -mndcg.1=3,2=9,4=4.5 -mndcg_cut.10,20,23.4 -msuccess.2,5,20"
)


@pytest.mark.parametrize(
    ("expected", "arguments"),
    [
        ("out.test", "qrels.test results.test"),
        ("out.test", "qrels.test.with-comments results.test"),
        ("out.test.a", "-m all_trec qrels.test results.test"),
        ("out.test.aq", "-m all_trec -q qrels.test results.test"),
        ("out.test.aqc", "-m all_trec -q -c qrels.test results.trunc"),
        ("out.test.aqcM", "-m all_trec -q -c -M100 qrels.test results.trunc"),
        ("out.test.aql", "-m all_trec -mrelstring.20 -q -l2 qrels.rel_level results.test"),
        ("out.test.meas_params", f"-q {PARAMETERS} qrels.test results.test"),
        ("out.comment.test", "qrels.comment.test results.comment.test"),
    ],
    ids=lambda value: value.split()[-1],
)
def test_output_is_trec_evals_byte_for_byte(monkeypatch, capsys, shared_data, expected, arguments):
    folder = shared_data / "formats" / "trec_eval"
    monkeypatch.chdir(folder)
    build_app()(["eval", *arguments.split()], standalone_mode=False)
    assert capsys.readouterr().out == (folder / expected).read_text()


@pytest.fixture
def write(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def qrels(write):
    return write("qrels", "51 0 a 1", "51 0 b 0", "51 0 c 2", "52 0 a 1", "53 0 d 1")


def hits(topic, documents, tag="t"):
    return [f"{topic} Q0 {doc_id} {rank} {100 - rank} {tag}" for rank, doc_id in enumerate(documents, 1)]


def test_a_worked_example(qrels, write):
    run = write("run", *hits(51, "axbc"), *hits(52, "xa"))
    [result] = evaluate(qrels, run, measures=["map", "P.2", "ndcg", "num_rel_ret", "unj.4"])
    assert result.by_topic("map") == pytest.approx({"51": (1 / 1 + 2 / 4) / 2, "52": 1 / 2})
    assert result.topics["51"]["ndcg"] == pytest.approx((1 + 2 / math.log2(5)) / (2 + 1 / math.log2(3)))
    assert (result.mean("P_2"), result.summary["num_rel_ret"], result.mean("unj_4")) == (0.5, 3, 0.25)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"level": 2}, 1 / 4), ({"hits": 3}, (1 / 1) / 2), ({"judged_only": True}, (1 / 1 + 2 / 3) / 2)],
)
def test_flags_change_average_precision_as_worked_by_eye(qrels, write, options, expected):
    [result] = evaluate(qrels, write("run", *hits(51, "axbc")), **options)
    assert result.mean("map") == pytest.approx(expected)


def test_topics_without_hits_are_named_and_score_zero_only_under_c(qrels, write, caplog):
    run = write("run", *hits(51, "ca"))
    assert evaluate(qrels, run)[0].mean() == 1
    assert "2 judged topics have no hits, left out of the means" in caplog.text and "52, 53" in caplog.text
    [complete] = evaluate(qrels, run, complete=True)
    assert complete.mean() == pytest.approx(1 / 3) and complete.without_hits == ("52", "53")
    assert complete.summary["gm_map"] == pytest.approx((1 * 1e-5 * 1e-5) ** (1 / 3))


def test_the_total_of_relevant_documents_is_the_sum_over_topics_at_any_level(qrels, write):
    [result] = evaluate(qrels, write("run", *hits(52, "a")), measures=["num_rel"], complete=True, level=2)
    assert result.by_topic("num_rel") == {"51": 1, "52": 0, "53": 0} and result.summary == {"num_rel": 1}


def test_ties_go_to_the_later_id_and_close_scores_are_no_tie():
    assert rank_hits([("1", "a", 1.0), ("1", "c", 1.0), ("1", "b", 2.0)]) == {"1": ["b", "c", "a"]}
    run = [("1", "a", 1 + 1e-12), ("1", "b", 1.0)]
    assert average_precisions([("1", "a", 1), ("2", "a", 1)], run) == {"1": 1.0, "2": 0.0}


@pytest.mark.parametrize("grades", [{"a": -1}, {"a": -2, "b": -1}, {"a": 0}])
def test_a_topic_with_nothing_relevant_scores_zero(grades):
    result = measure_run({"1": grades}, {"1": ["a", "b"]}, parse_measures(["all_trec"]))
    assert (result.mean("map"), result.mean("ndcg"), result.mean("rbp"), result.summary["num_ret"]) == (0, 0, 0, 2)
    assert not any("nan" in line for line in trec_eval_lines(result, per_topic=True))


def test_parameters_that_pytrec_eval_lacks():
    measures = parse_measures(["ndcg.1=1,2=3", "set_F.0.5", "rbp.p=0.5"])
    result = measure_run({"1": {"a": 1, "b": 2, "c": 1}}, {"1": ["a", "b", "x", "y"]}, measures)
    precision, recall = 2 / 4, 2 / 3
    assert result.summary == pytest.approx(
        {
            "ndcg_1=1,2=3": (1 + 3 / math.log2(3)) / (3 + 1 / math.log2(3) + 1 / 2),
            "set_F_0.5": 1.5 * precision * recall / (0.5 * precision + recall),
            "rbp_p=0.5": 0.5 * (1 / 2 + 0.5 * 2 / 2),
        }
    )


def test_cut_offs_of_one_call_do_not_leak_into_the_next():
    def precisions(request):
        return measure_run({"1": {"a": 1}}, {"1": ["a"]}, parse_measures([request])).summary

    assert precisions("P.2") == {"P_2": 0.5}
    assert precisions("P")["P_5"] == 0.2


def test_measures_come_in_trec_evals_order_under_either_spelling():
    measures = parse_measures(["ndcg_cut_10", "P.10", "map", "P_5", "P.10", "map_cut.5"])
    assert [measure.name for measure in measures] == ["map", "P_5", "P_10", "ndcg_cut_10", "map_cut_5"]


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("Map", "Did you mean map?"),
        ("ndcg10", "Did you mean ndcg_cut.10?"),
        ("ndcg@10", "Did you mean nDCG@10?"),
        ("prefs_pair", "Choose from runid"),
        ("P.0", "P takes ranks"),
        ("P.", "P takes ranks"),
        ("map.10", "takes no parameters"),
        ("P.99999999999", "too large"),
    ],
)
def test_bad_measures_say_what_to_write(measure, message):
    with pytest.raises(OcrdexError) as error:
        parse_measures([measure])
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("ids", "judged", "expected"),
    [
        (["051", "100"], ["51", "100"], {"051": "51", "100": "100"}),
        (["AR26", "MB001"], ["26", "1"], {"AR26": "26", "MB001": "1"}),
        (["26", "301"], ["AR26", "301-AH"], {"26": "AR26", "301": "301-AH"}),
        (["10.2452/301-AH", "q07"], ["301", "Q7"], {"10.2452/301-AH": "301", "q07": "Q7"}),
        (["1", "01"], ["1"], {"1": "1"}),
        (["AR26", "EN26"], ["26"], {}),
        (["AR26"], ["EN26"], {}),
        (["2024-7", "100"], ["7", "1"], {}),
    ],
)
def test_topic_ids_match_only_where_there_is_no_doubt(ids, judged, expected):
    assert match_topic_ids(ids, judged) == expected


@pytest.mark.parametrize(("topics", "qrels_name"), [("adhoc.51-100", "adhoc.51-100"), ("trec02ar-ar", "trec02ar")])
def test_real_topic_files_match_their_qrels(shared_data, topics, qrels_name):
    folder = shared_data / "formats" / "trec"
    ids = [topic.query_id for topic in read_topics(folder / "topics" / f"topics.{topics}.txt")]
    judged = {qrel.query_id for qrel in read_qrels(folder / "qrels" / f"qrels.{qrels_name}.txt")}
    assert set(match_topic_ids(ids, judged).values()) == judged


def test_matched_ids_get_a_notice(qrels, write, caplog):
    [result] = evaluate(qrels, write("run", *hits("051", "ac"), *hits("AR52", "a"), *hits(99, "a")))
    assert result.by_topic() == {"51": 1, "52": 1}
    assert "051 as 51, AR52 as 52" in caplog.text
    assert "1 topic has no judgments and will not be scored: 99" in caplog.text


def test_foreign_document_ids_get_a_warning(qrels, write, caplog):
    with caplog.at_level(logging.WARNING):
        evaluate(qrels, write("run", *hits(51, ["a.txt"])))
    assert "no hit is a judged document" in caplog.text and "a.txt" in caplog.text


def test_no_shared_topic_stops_with_examples_of_both(cli, qrels, write):
    message = cli("eval", qrels, write("run", *hits(301, "a")), fails=True).stderr
    assert "share no topic" in message and "301" in message and "51, 52, 53" in message


@pytest.mark.parametrize(
    ("qrels_lines", "run_lines", "message"),
    [
        (["1 0 a 1", "1 0 b"], hits(1, "a"), "qrels, line 2"),
        (["1 0 a 1", "1 0 b yes"], hits(1, "a"), "qrels, line 2"),
        (["1 0 a 1"], [*hits(1, "a"), "1 Q0 b 2 high t"], "run, line 2"),
        (["1 0 a 1"], [*hits(1, "a"), "1 Q0 b 2 nan t"], "run, line 2"),
        (["1 0 a 1"], hits(1, "aba"), "run"),
        (hits(1, "a"), ["1 0 a 1"], "qrels, line 1"),
        (["1 0 1 20240101"], hits(1, "a"), "columns"),
        ([], hits(1, "a"), "qrels"),
        (["1 0 a 1"], [], "run"),
    ],
)
def test_malformed_files_are_named(write, tmp_path, qrels_lines, run_lines, message):
    with pytest.raises(OcrdexError) as error:
        evaluate(write("qrels", *qrels_lines), write("run", *run_lines))
    assert message in str(error.value).replace(str(tmp_path), "")


def test_several_runs_are_compared_on_the_same_topics(cli, qrels, write):
    first = write("first", *hits(51, "xac", "old"))
    second = write("second", *hits(51, "ac", "new"), *hits(52, "a", "new"))
    old, new = map(json.loads, cli("eval", qrels, first, second, "--json", "-m", "map").stdout.splitlines())
    assert old["summary"]["map"] == pytest.approx(((1 / 2 + 2 / 3) / 2 + 0) / 2)
    assert new["comparisons"]["map"]["difference"] == pytest.approx(1 - old["summary"]["map"])
    assert (new["name"], new["comparisons"]["map"]["won"], new["comparisons"]["map"]["lost"]) == ("new", 2, 0)
    table = " ".join(cli("eval", qrels, first, second, "-q").stdout.split())
    assert "| map | 0.2917 | 1.0000 |" in table and "| 52 | map | 0.0000 | 1.0000 |" in table
    assert "| map | new | +0.7083 | 2 | 0 |" in table


def test_runs_with_one_tag_go_by_their_files_and_are_corrected_for_their_number(qrels, write):
    base = write("base", *hits(51, "xyac"), *hits(52, "xa"), *hits(53, "xyd"))
    better = [write(name, *hits(51, "ac"), *hits(52, "a"), *hits(53, "d")) for name in ("one", "two")]
    results = evaluate(qrels, [base, *better])
    assert [result.name for result in results] == ["base", "one", "two"]
    assert results[1].comparisons["map"].randomisation == 2 * (2 / 2**3)


def test_a_run_may_come_through_a_pipe(cli, qrels):
    output = cli("eval", "-m", "map", qrels, "/dev/stdin", input="\n".join(hits(52, "xa"))).stdout
    assert output.split() == ["map", "all", "0.5000"]
