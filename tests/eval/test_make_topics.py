"""Test collections from a transcribed sample. Judgments are checked by searching the written passages with `re`."""

import csv
import json
import random
import re
from collections import defaultdict
from pathlib import Path

import pytest

from ocrdex.api.experiments import experiment
from ocrdex.api.topics import make_topics
from ocrdex.eval.experiment import plots, repairs
from ocrdex.eval.experiment.groups import read_groups
from ocrdex.eval.experiment.plan_file import read_plan
from ocrdex.eval.sample_passages import cut_sample
from ocrdex.formats.topics import read_topics
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError

DEMO = Path(__file__).parents[2] / "topics" / "demo"
CLEAN, OCR = DEMO / "clean.jsonl", DEMO / "ocr.jsonl"


def texts(path):
    return {record["id"]: record["contents"] for record in map(json.loads, path.read_text("utf-8").splitlines())}


def judged(folder):
    """Each topic's id, text and relevant passages."""
    relevant = defaultdict(set)
    for topic, _, passage, _ in map(str.split, (folder / "derived-qrels.txt").read_text("utf-8").splitlines()):
        relevant[topic].add(passage)
    return [(topic, text, relevant[topic]) for topic, text in read_topics(folder / "topics.jsonl")]


def invented(letters, joint, count=900):
    chance = random.Random(1)
    return joint.join("".join(chance.choices(letters, k=5)) for _ in range(count))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("topics") / "demo"
    return make_topics(CLEAN, OCR, folder, lang="en", per_kind=60), folder


def test_the_judgments_are_the_passages_that_have_the_query(demo):
    made, folder = demo
    assert made.topics == {"rare word": 60, "phrase": 60, "known item": 60} and made.documents == 100
    passages = {
        p: f" {' '.join(re.findall('[a-z0-9]+', text.lower()))} " for p, text in texts(folder / "truth.jsonl").items()
    }
    sources = {row["topic"]: row["source"] for row in csv.DictReader((folder / "groups.csv").read_text().splitlines())}
    for topic, text, relevant in judged(folder):
        needed = [text.strip('"')] if topic.startswith("phrase") else text.split()
        assert relevant == {p for p, words in passages.items() if all(f" {part.lower()} " in words for part in needed)}
        assert 1 <= len(relevant) <= (1 if topic.startswith("item") else 5)
        assert topic.startswith("phrase") == text.startswith('"') and text.lower() not in ("the", "that", "with")
        assert sources[topic] in {passage.partition(":")[2] for passage in relevant}
    assert all("derived from the transcription" in (folder / name).read_text() for name in ("README.txt", "plan.toml"))


def test_another_process_writes_the_same_bytes_and_names_the_next_command(demo, cli, tmp_path):
    arguments = "topics", CLEAN, OCR, "-o", "my sample", "--lang", "en", "--per-kind", 60
    output = cli(*arguments, cwd=tmp_path, env={"PYTHONHASHSEED": "5"}).stdout
    assert "ocrdex experiment 'my sample/plan.toml' -o 'my sample/results'" in output
    written = [{path.name: path.read_bytes() for path in f.iterdir()} for f in (demo[1], tmp_path / "my sample")]
    assert written[0] == written[1]


def test_passages_lose_nothing_and_stay_in_step_past_a_lost_line():
    words = [f"w{number}" for number in range(400)]
    read = ["stray"] * 15 + [word + "x" * (n % 7 == 0) for n, word in enumerate(words) if not 100 <= n < 125]
    passages = cut_sample([("a page", " ".join(words), "\n".join(read))])
    assert "".join(p.truth for p in passages) == " ".join(words) and "".join(p.ocr for p in passages) == "\n".join(read)
    assert len(passages) == 6 and passages[1].id == "p2:a_page"
    assert all({word.rstrip("x") for word in p.ocr.split()} - {"stray"} <= set(p.truth.split()) for p in passages)


@pytest.mark.parametrize(
    ("lang", "letters", "joint"),
    [
        ("ar", "بتجدرسعفقكلمن", " "),
        ("hi", ["का", "कि", "मु", "रे", "न", "सो"], " "),
        ("zh", [chr(code) for code in range(0x4E00, 0x4E80)], "。"),
        ("th", ["กิ", "ก", "นี้", "ม", "รู", "ส", "ดี", "ท", "บ่", "ล"], ""),
    ],
)
def test_every_kind_is_drawn_in_any_script(tmp_path, lang, letters, joint):
    truth = {"page": invented(letters, joint, 400)}
    made = make_topics(truth, truth, tmp_path / "out", lang=lang, per_kind=5)
    assert made.topics == {"rare word": 5, "phrase": 5, "known item": 5}
    passages = texts(tmp_path / "out" / "truth.jsonl")
    for topic, text, relevant in judged(tmp_path / "out"):
        needed = [text.strip('"')] if topic.startswith("phrase") else text.split()
        assert relevant and all(part in passages[p].replace("。", "") for p in relevant for part in needed)


def test_the_plan_measures_what_was_lost_and_the_corrector_reads_only_ocr(tmp_path, monkeypatch):
    """Of ten pages, three are unreadable, and this corrector restores the first of those."""
    words = invented("bdgklmnprtaiou", " ", 300).split()
    truth = {f"page{n}": " ".join(words[30 * n : 30 * n + 30]) for n in range(10)}
    ocr = truth | {f"page{n}": f"zzz {n}" for n in range(3)}
    seen = []

    def repair(versions, **_):
        for document in (document for version in versions for document in version):
            seen.append(document.contents)
            yield Correction(type(document)(document.id, document.contents.replace("zzz 0", truth["page0"])))

    monkeypatch.setattr(repairs, "repair", repair)
    monkeypatch.setattr(plots, "draw", lambda _: ([], [], []))
    made = make_topics(truth, ocr, tmp_path / "out", lang="en", per_kind=10)
    findings = experiment(made.plan, tmp_path / "out" / "results")
    assert seen == list(ocr.values())
    found = {(e.system.name, e.kind): e.mean.value for e in findings.estimates if e.measure == "R@10"}
    pages = [next(iter(relevant))[-1] for topic, _, relevant in judged(tmp_path / "out") if topic.startswith("phrase")]
    assert found["clean", "all"] == 1 and found["ocr stem bm25", "known item"] == 0.7
    assert found["ocr", "phrase"] == sum(page > "2" for page in pages) / 10 < 1
    assert found["ocr expand", "phrase"] == sum(page not in "12" for page in pages) / 10
    report = (tmp_path / "out" / "results" / "report.html").read_text()
    assert "derived from the transcription" in report and "<td>known item</td>" in report


def test_a_sample_with_no_phrase_and_odd_ids_gives_a_plan_that_runs(tmp_path):
    ids = ["=1+1", "a\u2028b", "a\rb", "a\x0cb", "a\0b", 'a,"b"']
    pages = list(zip(ids, invented("bdgklmnprtaiou", " ", 6).split(), strict=True))
    plan = read_plan(make_topics(pages, pages, tmp_path / "out", lang="en").plan)
    assert not plan.phrases
    sources = {group.source for group in read_groups(plan.groups, [f"word-{n + 1}" for n in range(6)]).values()}
    assert len(sources) == 6 and "'=1+1 part 1" in sources


def test_plain_text_pairs_with_a_layout_format_and_a_lone_book_is_sampled_by_stretches(tmp_path, caplog):
    text = invented("bdgklmnprtaiou", " ")
    strings = "".join(f'<String CONTENT="{word}"/><SP/>' for word in text.split())
    (tmp_path / "truth.txt").write_text(text)
    (tmp_path / "ocr.xml").write_text(
        f"<alto><Layout><Page><TextBlock><TextLine>{strings}</TextLine></TextBlock></Page></Layout></alto>"
    )
    made = make_topics(tmp_path / "truth.txt", tmp_path / "ocr.xml", tmp_path / "out", lang="en")
    rows = csv.DictReader((tmp_path / "out" / "groups.csv").read_text().splitlines())
    assert made.passages == 15 and len({row["source"] for row in rows}) == 3
    assert "hold for these documents only" in caplog.text and "so few passages (15)" in caplog.text


def test_whatever_is_left_out_or_looks_mismatched_is_named(tmp_path, caplog):
    truth = {"good": "lifeboat launched", "blank": " ", "swapped": "council meeting"}
    ocr = {"untranscribed": "more", "good": "lifeboat launchcd", "blank": "text", "swapped": "railway accident"}
    assert make_topics(truth, ocr, tmp_path / "out", lang="en").documents == 2
    assert all(part in caplog.text for part in ("scored: untranscribed", "no words: blank", "right in swapped."))


@pytest.mark.parametrize(
    ("truth", "options", "message"),
    [
        ({"a": "lifeboat", "c": "harbour"}, {}, "'c' of .* is not in"),
        ({"a": "...", "b": ""}, {}, "holds no words"),
        ({"a": "it is 1912", "b": "so"}, {}, "Transcribe more"),
        ({"a": "lifeboat"}, {"per_kind": 0}, "1 or more"),
    ],
)
def test_bad_input_leaves_no_folder(tmp_path, truth, options, message):
    with pytest.raises(OcrdexError, match=message):
        make_topics(truth, {"a": "lifeboat", "b": "harbour"}, tmp_path / "out", lang="en", **options)
    assert not list(tmp_path.iterdir())


def test_it_replaces_only_its_own_folder_and_never_its_input(tmp_path):
    sample, out = {"a": "lifeboat launched"}, tmp_path / "out"
    make_topics(sample, sample, out, lang="en")
    with pytest.raises(OcrdexError, match="already exists"):
        make_topics(sample, sample, out, lang="en")
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        make_topics(out / "truth.jsonl", out / "ocr.jsonl", out, overwrite=True)
    with pytest.raises(OcrdexError, match="not made by `topics`"):
        make_topics(sample, sample, tmp_path, overwrite=True)
    assert make_topics(sample, sample, out, lang="en", per_kind=1, overwrite=True).topics["rare word"] == 1
