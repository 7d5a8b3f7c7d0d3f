"""Records in memory must give what a file of the same records gives."""

import datetime
import http.server
import json
import subprocess
import sys
import threading
import tracemalloc
from collections import Counter, namedtuple
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import ir_datasets
import ir_measures
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import ocrdex
from ocrdex.api import correction
from ocrdex.api.corrector import as_documents
from ocrdex.formats.collection import Collection
from ocrdex.formats.given.spool import as_inputs, as_versions
from ocrdex.formats.topics import read_topics, stream_topics

DEMO = Path(__file__).parents[2] / "topics" / "demo"
PAIRS = [("1", "Tbe lifeboat"), ("2", "was launcbed\nat midnight")]


@dataclass
class Page:
    docno: str
    body: str


def read(given, **options):
    return [(one.id, one.contents) for one in Collection(given, ocrdex.ReadOptions(**options))]


def records(path, count=None):
    return [json.loads(line) for line in Path(path).read_text("utf-8").splitlines()[:count]]


@pytest.mark.parametrize(
    "given",
    [
        PAIRS,
        dict(PAIRS),
        {key: {"text": text} for key, text in PAIRS},
        ({"id": np.int64(key), "contents": np.str_(text)} for key, text in PAIRS),
        [{"docid": 7, "docno": key, "text": text} for key, text in PAIRS],
        [namedtuple("Doc", "doc_id text")(*pair) for pair in PAIRS],
        [Page(*pair) for pair in PAIRS],
        pd.DataFrame(PAIRS, columns=["docno", "text"]).astype({"docno": float}),
        pd.DataFrame(PAIRS, columns=["docno", "text"]).set_index("docno"),
        pa.Table.from_pandas(pd.DataFrame(PAIRS, columns=["id", "text"])),
    ],
)
def test_every_shape_gives_the_same_documents_at_each_pass(given):
    collection = Collection(given)
    assert [[(one.id, one.contents) for one in collection] for _ in range(2)] == [PAIRS, PAIRS]


def test_paths_still_come_in_any_iterable(tmp_path):
    (path := tmp_path / "a.txt").write_text("one")
    keyed = dict.fromkeys([path]), Counter([str(path)]), namedtuple("Files", "ocr")(path)
    for given in (tmp_path.glob("*.txt"), pd.Series([str(path)]), {path}, (path,), *keyed):
        assert read(given) == [("a", "one")]
    assert read([path, pd.DataFrame(PAIRS, columns=["id", "text"])]) == [("a", "one"), *PAIRS]


def test_sets_and_keys_are_still_lists():
    assert as_inputs(set(), None) == as_inputs({}.keys(), None) == as_versions({}, None) == []
    assert [one.contents for one in as_documents(dict.fromkeys(["Tbe boat"]), "Corrector")] == ["Tbe boat"]


def test_a_record_under_another_id_keeps_its_own():
    (document,) = Collection({"a": {"id": "b", "text": "x"}})
    assert (document.id, document.metadata) == ("a", {"source_id": "b"})


def test_metadata_becomes_json(tmp_path, caplog):
    columns = {"id": ["a", "b"], "text": ["x", None], "day": pd.to_datetime(["1887-03-01", None])}
    columns |= {"n": pd.array([3, None], "Int64"), "tags": [np.array([1, 2]), {"b", "a"}]}
    columns |= {"price": [Decimal("1.10"), np.nan], "at": [datetime.time(9), object()]}
    ocrdex.convert(pd.DataFrame(columns), tmp_path / "out.jsonl")
    assert (tmp_path / "out.jsonl").read_text().splitlines() == [
        '{"id": "a", "contents": "x", "day": "1887-03-01", "n": 3, "tags": [1, 2], "price": 1.10, "at": "09:00:00"}',
        '{"id": "b", "contents": "", "day": null, "n": null, "tags": ["a", "b"], "price": null}',
    ]
    assert "record 2: 'at' is left out" in caplog.text


def test_ir_datasets_chooses_the_text_unless_the_user_does():
    class Paper(NamedTuple):
        doc_id: str
        title: str
        text: str

        def default_text(self):
            return f"{self.title} {self.text}"

    assert read([Paper("1", "Boats", "float")]) == [("1", "Boats float")]
    assert read([Paper("1", "Boats", "float")], text_fields="text") == [("1", "float")]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([PAIRS[0], None], r"<documents>, record 2: None is no record. Documents are a path, records such as"),
        ([("1", "a", "b")], r"record 1: \('1', 'a', 'b'\) \(tuple\) is no record"),
        ([PAIRS[0], {"id": "2", "words": "x"}], r"record 2: no 'contents' among the fields \('id', 'words'\)"),
        ([{"id": None, "text": "x"}], "record 1: the id must be text or a number"),
        ([{"id": "1", "text": b"x"}], r"record 1: 'text' must be text, not b'x' \(bytes\)"),
        ([*PAIRS, PAIRS[0]], "record 3: duplicate id '1', first used in <documents>, record 1"),
        ({"id": "a", "contents": "x"}, r"one record, or columns. Pass \[record\]"),
        ({"identifier": "a", "body": "x"}, r"If its keys are ids, pass tuples of \(id, contents\)"),
        ({"shelfmark": "a", "text": "x"}, "one record"),
        (Page("a", "x"), "one record"),
        (pd.DataFrame([("1", "a", "b")], columns=["id", "text", "text"]), "two columns are called 'text'"),
        (pd.DataFrame(columns=["id", "text"]), "The collection is empty"),
        (["Tbe lifeboat was launcbed. " * 20], r"Is it a text\? Documents are"),
        (["a.txt", {"id": 1}], "item 2 is .* in a list of paths"),
        (iter([]), "can be read only once"),
        (None, "None cannot be read. Documents are"),
        (b"a.txt", r"\(bytes\) cannot be read"),
        ("irds:no/such/set", "no data set of this name"),
    ],
)
def test_wrong_documents_are_explained(given, message, tmp_path):
    with pytest.raises(ocrdex.OcrdexError, match=message):
        ocrdex.convert(given, tmp_path / "out.jsonl")
    assert list(tmp_path.iterdir()) == []


def test_bad_records_can_be_skipped():
    reading = ocrdex.ReadOptions(skip_bad=True)
    assert [one.id for one in Collection([PAIRS[0], 5, {"id": "x"}, PAIRS[1]], reading)] == ["1", "2"]
    assert [str(error).partition(":")[0] for error in reading.skipped] == [f"<documents>, record {n}" for n in (2, 3)]


def test_an_iterator_is_not_held_in_memory():
    tracemalloc.start()
    collection = Collection((number, f"{number} " + "x" * 50_000) for number in range(200))
    sizes = [sum(len(one.contents) for one in collection) for _ in range(2)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sizes[0] == sizes[1] > 10_000_000 > 5 * peak


def test_other_records_are_another_job(tmp_path, monkeypatch):
    """Or a rerun would resume with the corrections of different texts."""
    jobs = []

    def note(out, job):
        jobs.append(job)
        raise KeyboardInterrupt

    monkeypatch.setattr(correction, "resumable", note)
    for first, second in [("a", "x"), ("a", "x"), ("b", "x"), ("a", "y")]:
        with pytest.raises(KeyboardInterrupt):
            ocrdex.detect({"1": first}, tmp_path / "out.jsonl", versions=[{"1": second}])
    assert jobs[0] == jobs[1] and len(set(jobs)) == 3


def test_verbs_treat_iterators_as_they_treat_files(tmp_path):
    ocr, clean = records(DEMO / "ocr.jsonl", 2), records(DEMO / "clean.jsonl", 2)
    for name, some in (("ocr", ocr), ("clean", clean)):
        (tmp_path / f"{name}.jsonl").write_text("".join(json.dumps(one) + "\n" for one in some))
    settings, found = {"lang": "en", "workers": 1, "options": ocrdex.CorrectOptions(adapt=False)}, []
    for name, a, b in [
        ("files", lambda: tmp_path / "ocr.jsonl", lambda: tmp_path / "clean.jsonl"),
        ("memory", lambda: iter(ocr), lambda: pd.DataFrame(clean)),
    ]:
        (out := tmp_path / name).mkdir()
        ocrdex.correct(a(), out / "correct.jsonl", **settings)
        rates = ocrdex.detect(a(), out / "detect.jsonl", **settings)
        ocrdex.fuse([a(), b()], out / "fuse.jsonl", **settings)
        ocrdex.export(a(), out / "export", topics=[("1", "boats")], repair="none", lang="en")
        flagged = out / "detect.jsonl" if name == "files" else iter(records(out / "detect.jsonl"))
        score = ocrdex.score(b(), flagged, ocr=a(), lang="en")
        found.append((rates, score, {path.name: path.read_bytes() for path in out.rglob("*.jsonl")}))
    assert found[0] == found[1] and found[1][1].total.found_stretches and len(found[1][2]) >= 4
    assert list(ocrdex.to_frame(found[1][0])) == ["doc_id", "words", "error_rate"]


def test_a_model_learns_from_records_and_degrades_them(tmp_path):
    ocr, clean = pd.DataFrame(records(DEMO / "ocr.jsonl", 2)), pd.DataFrame(records(DEMO / "clean.jsonl", 2))
    ocrdex.train(tmp_path / "model", lang="en", text=clean, pairs=[(ocr, clean)], workers=1)
    assert ocrdex.degrade(clean, tmp_path / "noisy.jsonl", model=tmp_path / "model") == 2
    assert 0 < ocrdex.score(clean, tmp_path / "noisy.jsonl", lang="en").total.wer < 1
    with pytest.raises(ocrdex.OcrdexError, match=r"pairs=\[\(ocr, truth\)\]"):
        ocrdex.train(tmp_path / "other", pairs=(ocr, clean))


def test_a_folder_or_parquet_gets_records_too(tmp_path):
    ocrdex.convert(PAIRS, tmp_path / "folder")
    ocrdex.convert(PAIRS, tmp_path / "out.parquet")
    assert read(tmp_path / "folder" / "documents.jsonl") == read(tmp_path / "out.parquet") == PAIRS


def test_topics_in_every_shape():
    pairs = [("1", "life boat"), ("2", "")]
    frame = pd.DataFrame([(1, "life  boat"), (2, None)], columns=["qid", "query"])
    for given in (pairs, dict(pairs), iter(map(ocrdex.Topic._make, pairs)), frame):
        assert read_topics(given) == pairs
    trec = [ir_datasets.formats.TrecQuery("1", "boats", "Do they float?", "")]
    assert read_topics(trec, "title,description") == [("1", "boats Do they float?")]
    for given, message in [(["boats"], "record 1: 'boats' .* Topics are"), (pairs * 2, "already in record 1")]:
        with pytest.raises(ocrdex.InputError, match=message):
            read_topics(given)


def test_a_run_gets_the_id_of_a_pair_back_as_it_came():
    pairs = [(key, "boats") for key in (1, 1, 1.0, None, "", " a ", "e\u0301", ("fold", 2), "\udc80")]
    assert repr([tuple(topic) for topic in stream_topics(iter(pairs))]) == repr(pairs)
    others = [namedtuple("Row", "n words")("1", "a"), np.array(["1", "a"]), namedtuple("Row", "query qid")("a", 1)]
    assert list(stream_topics([*others, {"qid": 1, "query": "a"}])) == [("1", "a")] * 4
    with pytest.raises(ocrdex.InputError, match="record 2: None is no record"):
        list(stream_topics([("1", "a"), None]))


QRELS = {"1": {"a": 1, "b": 0, "c": 2}, "2": {"b": 1}}
RUN = {"1": {"a": 0.5, "b": 0.9, "c": 0.1}, "2": {"a": 2.0, "b": 1.0}}


def flat(nested):
    return [(topic, doc_id, value) for topic, values in nested.items() for doc_id, value in values.items()]


@pytest.mark.parametrize(
    ("qrels", "run"),
    [
        (QRELS, RUN),
        (flat(QRELS), iter(flat(RUN))),
        ([ir_measures.Qrel(*one) for one in flat(QRELS)], [ir_measures.ScoredDoc(*one) for one in flat(RUN)]),
        (QRELS, [dict(zip(("qid", "docno", "score"), one, strict=True)) for one in flat(RUN)]),
        (
            pd.DataFrame(flat(QRELS), columns=["qid", "docno", "label"]).astype({"qid": float}),
            pd.DataFrame(flat(RUN), columns=["qid", "docno", "score"]).assign(docid=range(5), query="boats"),
        ),
    ],
)
def test_judgments_and_runs_in_every_shape(qrels, run):
    (evaluation,) = ocrdex.evaluate(qrels, run, measures="map")
    assert evaluation.by_topic() == pytest.approx({"1": (1 / 2 + 2 / 3) / 2, "2": 1 / 2})


def test_one_measure_of_ir_measures_and_a_table_with_two_ids(tmp_path):
    (path := tmp_path / "run.csv").write_text("query_id,doc_id,docno,score\n2,b,7,1\n")
    assert ocrdex.evaluate(QRELS, path, measures=ir_measures.AP)[0].summary == {"AP": 1}


def test_several_runs_and_their_frames(tmp_path):
    (path := tmp_path / "best.run").write_text("1 Q0 a 1 2 best\n1 Q0 c 2 1 best\n2 Q0 b 1 1 best\n")
    listed = ocrdex.evaluate(QRELS, [RUN, flat(RUN), path], measures="map")
    assert [one.name for one in listed] == ["run 1", "run 2", "best"]
    named = ocrdex.evaluate(QRELS, {"base": RUN, "new": path}, measures="map")
    frame = ocrdex.to_frame(named).set_index("run")
    assert frame["map"].to_dict() == pytest.approx({"base": 13 / 24, "new": 1}) and frame["map p"]["new"] == 0.5
    assert ocrdex.to_frame(named, detail=True).values.tolist()[1:] == [
        ["base", "2", 0.5],
        ["new", "1", 1],
        ["new", "2", 1],
    ]
    for wrong in ("best.run", None, [1], {"a": 1}):
        with pytest.raises(ocrdex.OcrdexError, match="to_frame takes what a verb returned"):
            ocrdex.to_frame(wrong)


@pytest.mark.parametrize(
    ("qrels", "run", "message"),
    [
        ([("1", "a", 1), ("1", "b", 0.5)], RUN, "<qrels>, record 2: the relevance must be a small whole number"),
        ({"1": ["a"]}, RUN, r"topic '1' has \['a'\] \(list\), and not a dictionary. Judgments are"),
        (QRELS, {"1": {"a": float("nan")}}, "the score of a for topic 1 is nan"),
        (QRELS, {"1": 0.5}, "not a dictionary. A run is"),
        (QRELS, [RUN, [("1", None, 1)]], "<run 2>, record 1: an id must be text or a number, not None"),
        ({"1": {"a\udc80": 1}}, RUN, "an id must be text"),  # pytrec_eval would crash
        (QRELS, {"1": {"a\0b": 1}}, "an id must be text"),  # or take it for `a`
        (QRELS, flat(RUN) * 2, "record 6: topic 1 retrieves a twice"),
        (QRELS, pd.DataFrame({"qid": [1], "docno": ["a"], "rank": [0]}), "fields qid, docno, rank, and needs"),
        (QRELS, {}, "holds no hits"),
        (QRELS, None, "None cannot be read. A run is"),
    ],
)
def test_wrong_judgments_and_runs_are_explained(qrels, run, message):
    with pytest.raises(ocrdex.OcrdexError, match=message):
        ocrdex.evaluate(qrels, run)


def test_a_data_set_is_downloaded_only_by_its_user(tmp_path):
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"1\tboat\n")

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        mirror = ir_datasets.util.RequestsDownload(f"http://127.0.0.1:{server.server_port}/docs")
        download = ir_datasets.util.Download([mirror, mirror], cache_path=str(tmp_path / "docs.tsv"))
        ir_datasets.registry.register("loopback", dataset := ir_datasets.Dataset(ir_datasets.formats.TsvDocs(download)))
        for given, name in (("irds:loopback", "loopback"), (dataset, "NAME")):
            with pytest.raises(ocrdex.InputError, match=f"downloads nothing.*ir_datasets export {name} docs"):
                read(given)
        assert requests == list(tmp_path.iterdir()) == []
        assert read(dataset.docs_iter()) == read("irds:loopback") == [("1", "boat")] and requests == ["/docs"]
        server.shutdown()
    with pytest.raises(ocrdex.InputError, match="has no queries"):
        read_topics("irds:loopback")


def test_records_need_no_extra_and_a_missing_one_is_named():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "pyterrier", "ir_datasets"]))
import ocrdex
print(ocrdex.evaluate({"1": {"a": 1}}, {"1": {"a": 1}}, measures="map")[0].mean())
for call in ("ocrdex.to_frame([])", "ocrdex.evaluate('irds:x', 'y')", "import ocrdex.pyterrier"):
    try:
        exec(call)
    except ocrdex.OcrdexError as error:
        print(str(error).partition("Install it: ")[2])
"""
    printed = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).splitlines()
    assert printed == ["1.0", "pip install pandas", "pip install ir-datasets", "pip install pyterrier"]
