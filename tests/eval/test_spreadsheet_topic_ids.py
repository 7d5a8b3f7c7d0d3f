import pytest

from ocrdex.eval.run_files import judged_topics, load_judgments, load_rankings
from ocrdex.eval.topic_ids import match_topic_ids
from ocrdex.formats.topics import read_topics


@pytest.mark.parametrize(
    ("ids", "judged", "matches"),
    [
        (["1.0", "10.00", "2,0"], ["1", "2", "10"], {"1.0": "1", "10.00": "10", "2,0": "2"}),
        (["051", "AR26"], ["51.0", "26.0"], {"051": "51.0", "AR26": "26.0"}),
        (["1.10", "2.01", "3.1.0"], ["1.1", "2.1", "3.1"], {}),
        (["1", "1.0"], ["1"], {"1": "1"}),
        (["1.0"], ["1", "1.0"], {"1.0": "1.0"}),
        (["1.0", "1.00"], ["1"], {}),
        (["1.0"], ["10"], {}),
    ],
)
def test_a_spreadsheets_zero_is_ignored_but_ids_that_differ_stay_apart(ids, judged, matches):
    assert match_topic_ids(ids, judged) == matches


@pytest.mark.parametrize("saved", ["topics", "qrels", "run"])
def test_any_of_the_three_files_may_have_it_and_a_notice_says_so(tmp_path, caplog, saved):
    for name, line in ("topics", "{},old ships"), ("qrels", "{} 0 d 1"), ("run", "{} Q0 d 1 2.5 mine"):
        (tmp_path / name).write_text(line.format("1.0" if name == saved else "1") + "\n")
    judgments = load_judgments(tmp_path / "qrels")
    ids = [topic.query_id for topic in read_topics(tmp_path / "topics")]
    assert list(judged_topics(ids, judgments, "topics").values()) == list(judgments)
    assert list(load_rankings(tmp_path / "run", judgments)) == list(judgments)
    assert ("Matched 1 as 1.0" if saved == "qrels" else "Matched 1.0 as 1") in caplog.text
