"""--reread through the verbs, with the real Tesseract, on small pages of model-written text."""

import io
import json
import logging
import os
import re
import shutil
from pathlib import Path

import pytest
from PIL import Image
from rapidfuzz.distance import Levenshtein

import ocrdex
from ocrdex import CorrectOptions, OcrdexError
from ocrdex.eval.experiment.plan_file import read_plan
from ocrdex.eval.experiment.stages import Stages
from ocrdex.eval.experiment.store import Store, fingerprint
from ocrdex.formats import reading_cache
from ocrdex.formats.collection import Collection
from ocrdex.formats.tesseract import installed_languages, run_tesseract
from ocrdex.formats.typeset import Typesetting, typeset
from ocrdex.indexing.source import CorrectorChoice

TRUTH = (
    "The lifeboat was launched at midnight and the crew of the schooner was saved. The harbour board met on Monday "
    "and resolved that the houses near the bridge should have new roofs before the winter. Captain Thornby reported "
    "that 347 barrels had been brought ashore, and that the rest of the cargo was lost."
)
OTHER = (
    "A concert will be given in the town hall on Friday evening by the pupils of the music school. Tickets may be had "
    "from the secretary, and all the money that is taken at the door will go to the hospital for sick children."
)
# No corrector can mend these from the text alone.
DAMAGE = {"schooner": "xqzvvkj", "Thornby": "Tlicmbv", "347": "841", "barrels": "bwzqfs", "roofs": "zzqfx"}
OCR = re.sub(r"\w+", lambda word: DAMAGE.get(word[0], word[0]), TRUTH)
REREAD, EVERY_PAGE = CorrectOptions(reread=True), CorrectOptions(reread=True, reread_above=0)

pytestmark = pytest.mark.slow
needs_tesseract = pytest.mark.skipif("eng" not in installed_languages(), reason="Tesseract with eng is not installed")


def png(text, **settings):
    encoded = io.BytesIO()
    next(typeset(text, Typesetting(**{"dpi": 150, "blur": 0, "noise": 0} | settings))).save(encoded, "PNG")
    return encoded.getvalue()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("ocrdex"), "propagate", True)
    caplog.set_level(logging.INFO, "ocrdex")
    Path("in").mkdir()
    Path("in/a.txt").write_text(OCR)


@pytest.fixture
def page():
    """The damaged words in Tesseract's own hOCR, beside a clean image."""
    image = png(TRUTH)
    hocr = run_tesseract(image, output="hocr").decode()
    Path("in/a.txt").unlink()
    Path("in/a.hocr").write_text(re.sub(r">(\w+)<", lambda word: f">{DAMAGE.get(word[1], word[1])}<", hocr))
    Path("in/a.png").write_bytes(image)


def corrected(options, inputs="in", **more):
    ocrdex.correct(inputs, "out.jsonl", lang="en", options=options, workers=1, overwrite=True, **more)
    records = map(json.loads, Path("out.jsonl").read_text().splitlines())
    return {record["id"]: " ".join(record["contents"].split()) for record in records}


def plan_with(system, versions='ocr = "in"'):
    Path("topics.tsv").write_text("1\tschooner\n")
    Path("qrels.txt").write_text("1 0 a 1\n")
    head = f'topics = "topics.tsv"\nqrels = "qrels.txt"\nlang = "en"\n[versions]\n{versions}\n[[systems]]\n'
    Path("plan.toml").write_text(head + system)
    return Path("plan.toml")


@needs_tesseract
def test_it_mends_what_correction_cannot_and_keeps_the_boxes(page, caplog):
    assert not {"schooner", "347", "barrels"} & set(corrected(None)["a"].split())
    ocrdex.correct("in", "out", lang="en", options=REREAD, workers=1)
    (before,), (after,) = Collection("in"), Collection("out")
    assert after.contents.split() == TRUTH.split()
    assert [word.box for word in after.words] == [word.box for word in before.words]
    assert "Read 1 of 1 page(s) again" in caplog.text


@needs_tesseract
@pytest.mark.parametrize("more", [{}, {"fast": True}, {"keep_words": ["xqzvvkj"]}])
def test_plain_text_beside_its_image_with_other_options(more):
    Path("in/a.png").write_bytes(png(TRUTH))
    wanted = TRUTH.replace("schooner", "xqzvvkj") if "keep_words" in more else TRUTH
    assert corrected(CorrectOptions(reread=True, **more)) == {"a": wanted}


@needs_tesseract
def test_detect_flags_the_wrong_number_and_no_right_word(page):
    ocrdex.detect("in", "flags.jsonl", lang="en", options=REREAD, workers=1)
    record = json.loads(Path("flags.jsonl").read_text())
    flags = (flag for flag in record["flags"] if flag["probability"] >= 0.5)
    assert {record["contents"][flag["start"] : flag["end"]] for flag in flags} == set(DAMAGE.values())


@needs_tesseract
def test_an_index_an_export_and_a_plan_get_the_word_that_only_the_image_has(page):
    ocrdex.index("in", "index", lang="en", options=REREAD, workers=1)
    with ocrdex.Index("index") as index:
        assert [hit.doc_id for hit in index.search("schooner").hits] == ["a"]
    ocrdex.export("in", "export", lang="en", options=REREAD, workers=1)
    assert any("schooner" in path.read_text() for path in Path("export").rglob("*.jsonl"))
    found = ocrdex.experiment(plan_with('repair = "correct"\nreread = [false, true]'), "results", workers=1)
    scores = {name: result.evaluation.mean("map") for name, result in found.results.items()}
    assert scores == {"ocr": 0, "ocr correct": 0, "ocr correct reread": 1}


@needs_tesseract
def test_a_poor_image_alone_is_read_better_at_several_scales():
    Path("in/a.txt").unlink()
    Path("in/a.png").write_bytes(png(TRUTH, dpi=62, blur=0.6, noise=0.1))
    alone, reread = (Levenshtein.distance(corrected(one)["a"].split(), TRUTH.split()) for one in (None, EVERY_PAGE))
    assert reread < alone


@needs_tesseract
def test_only_the_poor_page_of_a_document_is_read_again(caplog):
    Path("in/1.txt").write_text(OTHER)
    Path("in/1.png").write_bytes(b"never opened")
    Path("in/a.png").write_bytes(png(TRUTH))
    (text,) = corrected(REREAD, reading=ocrdex.ReadOptions(unit="folder")).values()
    assert text == f"{OTHER} {TRUTH}"
    assert "Read 1 of 2 page(s) again" in caplog.text


@needs_tesseract
def test_a_page_that_cannot_be_helped_is_named_and_only_corrected(caplog):
    blank = io.BytesIO()
    Image.new("L", (600, 200), 255).save(blank, "PNG")
    images = {"cut": png(TRUTH)[:200], "swapped": png(OTHER), "blank": blank.getvalue()}
    images |= {"blurred": png(TRUTH, dpi=44, blur=0.8, noise=0.1), "short": png(OTHER[:100])}
    for name, image in images.items():
        Path(f"in/{name}.txt").write_text(OCR[:100] if name == "short" else OCR)
        Path(f"in/{name}.png").write_bytes(image)
    assert corrected(EVERY_PAGE) == corrected(None)
    for name, reason in {"a": "no image", "cut": "cannot be read", "swapped": "another", "short": "another"}.items():
        assert re.search(f"{reason}.*'{name}'", caplog.text)
    assert re.search("much worse.*'blank', 'blurred'", caplog.text)


@needs_tesseract
def test_lines_that_the_image_lacks_stay_and_a_facing_page_is_not_added():
    lines = "Messrs Ogilvy and Farquharson of Auchtermuchty sent 25 pounds to the Wzxqkham fund."
    Path("in/a.txt").write_text(f"{OCR}\n{lines}")
    Path("in/a.png").write_bytes(png(f"{OTHER}\n{TRUTH}"))
    assert corrected(REREAD) == {"a": f"{TRUTH} {lines}"}


@needs_tesseract
def test_a_rerun_takes_its_readings_from_the_cache_unless_they_are_damaged_or_stale(monkeypatch, tmp_path, caplog):
    runs = []

    def counted(*arguments, **options):
        runs.append(1)
        return run_tesseract(*arguments, **options)

    monkeypatch.setattr(reading_cache, "run_tesseract", counted)
    monkeypatch.setattr(reading_cache, "cache_folder", lambda name: tmp_path / name)
    Path("in/a.png").write_bytes(png(TRUTH))
    first, count = corrected(REREAD), len(runs)
    assert (corrected(REREAD), len(runs)) == (first, count)
    assert "(1 from the cache)" in caplog.text
    kept = next(Path("readings").iterdir())
    kept.write_bytes(kept.read_bytes()[:50])
    assert (corrected(REREAD), len(runs)) == (first, count + 1)
    Path("in/a.png").write_bytes(png(TRUTH.replace("347", "592")))
    assert "592" in corrected(REREAD)["a"]


@needs_tesseract
def test_workers_give_the_same_text(cli):
    Path("in/a.png").write_bytes(png(TRUTH))
    result = cli("correct", "in", "-o", "-", "--lang", "en", "--reread", "--reread-above", "0.01", "--workers", "2")
    assert json.loads(result.stdout)["contents"] == TRUTH
    assert "Read 1 of 1 page(s) again" in result.stderr


@pytest.mark.parametrize("verb", ["correct", "detect", "index", "export"])
def test_no_tesseract_gets_one_message(verb, cli):
    result = cli(verb, "in", "-o", "out.jsonl", "--reread", env={"PATH": "in"}, fails=True)
    assert result.stderr.count("\n") == 1
    assert "apt install tesseract-ocr" in result.stderr
    assert os.listdir() == ["in"]


def test_a_plan_with_no_tesseract_stops_before_any_work(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(OcrdexError, match="apt install tesseract-ocr"):
        ocrdex.experiment(plan_with('repair = "correct"\nreread = [false, true]'), "results", workers=1)
    assert not list(Path().glob("results/cache/texts/*"))


@needs_tesseract
@pytest.mark.parametrize("named", [{"lang": "fi"}, {"reading": ocrdex.ReadOptions(ocr_lang="fi")}])
def test_a_missing_language_pack_is_named(named):
    if "fin" in installed_languages():
        pytest.skip("Tesseract has fin here")
    Path("in/a.png").write_bytes(png(TRUTH))
    with pytest.raises(OcrdexError, match="apt install tesseract-ocr-fin"):
        ocrdex.correct("in", "out.jsonl", options=EVERY_PAGE, workers=1, **named)
    assert os.listdir() == ["in"]


@needs_tesseract
def test_an_image_outside_the_input_is_not_overwritten():
    Path("images").mkdir()
    Path("images/a.png").write_bytes(image := png(TRUTH))
    with pytest.raises(OcrdexError, match="images"):
        ocrdex.correct("in", "images", lang="en", options=REREAD, workers=1, overwrite=True)
    assert Path("images/a.png").read_bytes() == image


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CorrectOptions(reread=True, reread_above=3), "from 0 to 1"),
        (lambda: CorrectOptions(reread_above=0.5), "Add that"),
        (lambda: ocrdex.correct_texts([OCR], options=REREAD), "reads no page again"),
        (lambda: ocrdex.Corrector(lang="en", options=REREAD), "reads no page again"),
        (lambda: ocrdex.fuse(["in", "in"], "out.jsonl", options=REREAD), "reads no page again"),
        (lambda: corrected(REREAD, recipe="omni-font"), "Leave out --reread"),
        (lambda: corrected(REREAD, reading=ocrdex.ReadOptions(unit="line")), "whole pages"),
        (lambda: ocrdex.detect("in", "out.jsonl", versions=["in"], options=REREAD), "Choose one"),
        (lambda: ocrdex.index("in", "index", repair="none", options=REREAD), "no effect"),
        (lambda: read_plan(plan_with("reread = true")), "line 7: .*reread has no effect"),
        (lambda: read_plan(plan_with('repair = "correct"\nreread_above = 0')), "reread_above has no effect"),
        (lambda: read_plan(plan_with('repair = "correct"\nreread = true\nreread_above = 2')), "line 9: .*0 to 1"),
    ],
)
def test_what_cannot_work_is_refused(call, message):
    with pytest.raises(OcrdexError, match=message):
        call()


def test_an_index_remembers_the_option_for_additions():
    stored = CorrectorChoice.of(None, None, EVERY_PAGE).to_json()
    assert CorrectorChoice().over(CorrectorChoice.from_json(stored)).options == EVERY_PAGE


def test_a_plan_repeats_the_work_when_an_image_outside_its_folders_changes(tmp_path):
    plan = read_plan(plan_with('repair = "correct"\nreread = [false, true]'))
    Path("images").mkdir()

    def keys(image):
        Path("images/a.png").write_bytes(image)
        return [fingerprint(Stages(plan, Store(tmp_path))._text_ingredients(system)) for system in plan.requested]

    assert [old == new for old, new in zip(keys(b"one"), keys(b"another"), strict=True)] == [True, False]
