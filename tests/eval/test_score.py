import json
import random
import runpy

import pytest

from ocrdex.api.scoring import score
from ocrdex.eval.mistakes import Confusion, Mistake, MistakeTally
from ocrdex.eval.text_measures import TextCounts, count_document
from ocrdex.eval.text_score import as_json
from ocrdex.eval.words import scoring_words
from ocrdex.text.edits import Flag
from ocrdex.text.errors import OcrdexError

TRUTH = "The modern house stood by the river today."
OCR = "Tbe modem house stood by tbe rivor to day."
TEXT = "The modem horse stood by the rover today."


@pytest.fixture
def write(tmp_path):
    def write(name, texts, flags=None):
        records = [{"id": doc_id, "contents": contents} for doc_id, contents in texts.items()]
        records = [record | ({"flags": flags[record["id"]]} if flags else {}) for record in records]
        path = tmp_path / f"{name}.jsonl"
        path.write_text("".join(json.dumps(record) + "\n" for record in records), encoding="utf-8")
        return path

    return write


@pytest.fixture
def reference(shared_data):
    script = shared_data.parent / "tools" / "score.py"
    if not script.exists():
        pytest.skip(f"the reference scorer is not at {script}")
    return runpy.run_path(script)["score"]


def test_words_ignore_case_punctuation_marks_and_line_end_hyphens():
    assert scoring_words("The ﬁrst re-\n  port, Ge¬ schichte_X") == ["the", "first", "report", "geschichte", "x"]
    assert scoring_words("إِلَى المستشـفى") == ["الي", "المستشفي"]


def test_indic_vowel_signs_are_letters_and_a_small_e_is_an_umlaut():
    assert scoring_words("किताबें Uͤber Ge⸗\nschichte a⸗b") == ["किताबें", "über", "geschichte", "a", "b"]


def test_a_worked_example():
    counts = count_document(TRUTH, OCR, TEXT)
    assert counts.ocr_wer == (5 + 1) / 8  # five substitutions, and the split adds a word
    assert (counts.wer, counts.reduction, counts.broken) == (3 / 8, (6 - 3) / 6, 1 / 3)
    assert counts.cer == (2 + 1 + 1) / len("the modern house stood by the river today")
    assert (counts.ocr_accuracy, counts.accuracy, counts.err) == (3 / 8, 5 / 8, (3 - 1) / (3 + 2))


def test_err_of_the_best_system_of_marovic_et_al():
    assert TextCounts(fixed_words=152, missed_words=409, broken_words=24).percentages("err") == {"err": 22.82}


def test_stem_errors_forgive_endings(write):
    result = score(write("truth", {"1": "dogs walked home"}), write("text", {"1": "dog walking hame"}), lang="en")
    assert (result.total.wer, result.total.stem_error_rate) == (1, 1 / 3)


def test_detection_counts_stretches_with_a_flag_of_a_half_or_more():
    flags = [Flag(0, 1, 0.5), Flag(4, 9, 0.49), Flag(10, 15, 0.9), Flag(25, 28, 1)]  # Tbe, modem, house, tbe
    counts = count_document(TRUTH, OCR, flags=flags)
    assert (counts.precision, counts.recall, counts.f) == (2 / 3, 2 / 6, 2 * 2 / (3 + 6))


def test_mistakes_are_listed_by_outcome():
    tally = MistakeTally()
    tally.add(TRUTH, OCR, TEXT)
    assert tally.commonest("fixed", 5) == (Mistake("the", "tbe", "the", 2), Mistake("today", "to day", "today", 1))
    assert set(tally.commonest("missed", 5)) == {("modern", "modem", "modem", 1), ("river", "rivor", "rover", 1)}
    assert tally.commonest("broken", 5) == (Mistake("house", "house", "horse", 1),)
    assert tally.confusions(1) == (Confusion("h", "b", 2, 0),)
    assert {("rn", "m", 1, 1), ("", " ", 1, 0), ("u", "r", 0, 1)} <= set(tally.confusions(10))


def test_stray_and_lost_words_are_mistakes_but_no_confusions():
    tally = MistakeTally()
    tally.add("one two three four five", "one xx two three four five", "one two three five")
    assert (tally.commonest("fixed", 5), tally.commonest("broken", 5)) == (
        (("", "xx", "", 1),),
        (("four", "four", "", 1),),
    )
    assert tally.confusions(5) == ()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("en-bln600", "peer-bart-base"),
        ("ar-openiti", "ocr2"),
        ("hr-news", "truth"),
        ("de-dta19", "ocr"),
        ("hi-book", "ocr"),
    ],
)
def test_figures_equal_the_reference_scorers(shared_data, reference, name, text):
    truth, ocr, text = (shared_data / "pairs" / name / f"test.{part}.jsonl" for part in ("truth", "ocr", text))
    assert reference(truth, ocr, text).items() <= as_json(score(truth, text, ocr=ocr, lang=name[:2])).items()


@pytest.mark.parametrize("seed", range(10))
def test_figures_equal_the_reference_scorers_on_awkward_text(write, reference, seed):
    generator = random.Random(seed)
    pieces = [*"aabİΣ1_.أىـَ\u0301\u200f\u00adﷺﬁ¬-⸗\u0364कि्ं", "-\r\n", "\n", *" " * 8]

    def damaged(text):
        return "".join(generator.choice(pieces) if generator.random() < 0.1 else piece for piece in text)

    def flag(text):
        start = generator.randrange(len(text) - 3)
        return {"start": start, "end": start + generator.randrange(4), "probability": generator.random()}

    truths = {str(i): "".join(generator.choices(pieces, k=400)) for i in range(3)}
    scans = {i: damaged(text) for i, text in truths.items()}
    flags = {i: [flag(text) for _ in range(30)] for i, text in scans.items()}
    truth, ocr = write("truth", truths), write("ocr", scans)
    text = write("text", {i: damaged(text) for i, text in scans.items()}, flags)
    expected = reference(truth, ocr, text)
    assert "f" in expected and expected.items() <= as_json(score(truth, text, ocr=ocr, lang="und")).items()


def test_the_command_prints_figures_and_mistakes(cli, write):
    files = write("truth", {"d": TRUTH}), write("text", {"d": TEXT}), "--ocr", write("ocr", {"d": OCR})
    output = " ".join(cli("score", *files, "--per-document").stdout.split())
    for row in ("| word error rate | 75.00 | 37.50 |", "| h | b | 2 | 0 |", "| tbe | the | 2 |", "| d | 8 | 75.00 |"):
        assert row in output
    assert "detection" not in output
    record = json.loads(cli("score", *files, "--json").stdout)
    assert (record["reduction"], record["commonest"]["broken"][0]["text"]) == (50, "horse")


def test_flags_are_scored_without_a_separate_ocr(write):
    flagged = write("flagged", {"a": "tbe end", "b": "tbe end"}, {"a": [Flag(0, 3, 1)._asdict()], "b": []})
    result = score(write("truth", {"b": "the end", "a": "the end"}), flagged, lang="en")
    assert result.has_flags and (result.total.precision, result.total.recall) == (1, 1 / 2)


def test_two_lone_files_are_paired_whatever_their_names(tmp_path):
    (tmp_path / "page.gt.txt").write_text(TRUTH)
    (tmp_path / "scan.txt").write_text(TEXT)
    assert score(tmp_path / "page.gt.txt", tmp_path / "scan.txt", lang="en").total.wer == 3 / 8


def test_truth_without_text_is_reported(write, caplog):
    result = score(write("truth", {"a": "x", "b": "y", "c": "z"}), write("text", {"c": "z"}), lang="en")
    assert list(result.documents) == ["c"] and "not scored: a, b" in caplog.text


@pytest.mark.parametrize(
    ("truth", "text", "ocr", "flags", "message"),
    [
        ({"a": "x", "b": "y"}, {"a": "x", "B": "y"}, None, None, "'B' .* unmatched ids are b"),
        ({"a": "x", "b": "y"}, {"a": "x"}, {"a": "x", "b": "y"}, None, "lacks 1 of the documents .*: b"),
        ({"a": "..."}, {"a": "x"}, None, None, "holds no words"),
        ({"a": "x"}, {"a": "x"}, None, {"a": [{"start": 0}]}, "line 1"),
        ({"a": "x"}, {"a": "x"}, None, {"a": [Flag(0, 9, 1)._asdict()]}, "ends past its text"),
    ],
)
def test_inputs_that_do_not_belong_together_are_refused(write, truth, text, ocr, flags, message):
    with pytest.raises(OcrdexError, match=message):
        score(write("truth", truth), write("text", text, flags), ocr=ocr and write("ocr", ocr), lang="en")
