"""An experiment with the real corrector, fusion and recipes must give the runs that the separate verbs give."""

import json
from pathlib import Path

import pytest

import ocrdex
from ocrdex.api.fusion import fuse
from ocrdex.formats.runs import read_run

DEMO = Path(__file__).parents[2] / "topics" / "demo"


@pytest.fixture
def run_plan(tmp_path):
    for name in ("clean", "ocr"):
        lines = (DEMO / f"{name}.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
        (tmp_path / f"{name}.jsonl").write_text("".join(lines[:10]), encoding="utf-8")

    def run(systems, versions=""):
        files = "".join(f"{key} = {json.dumps(str(next(DEMO.glob(f'{key}.*'))))}\n" for key in ("topics", "qrels"))
        versions = f'[versions]\nclean = "clean.jsonl"\nocr = "ocr.jsonl"\n{versions}\n'
        (tmp_path / "plan.toml").write_text(f'{files}lang = "en"\n{versions}[[systems]]\n{systems}\n')
        return ocrdex.experiment(tmp_path / "plan.toml", tmp_path / "out", workers=1).results

    return run


def test_an_expanded_system_is_what_index_and_search_give(run_plan, tmp_path):
    results = run_plan('repair = "expand"')
    ocrdex.index(tmp_path / "ocr.jsonl", tmp_path / "index", lang="en", workers=1)
    ocrdex.search_topics(tmp_path / "index", DEMO / "topics.tsv", tmp_path / "run", hits=100)
    assert list(read_run(tmp_path / "out" / "runs" / "ocr_expand.txt")) == list(read_run(tmp_path / "run"))
    assert results["ocr expand"].wer < results["ocr"].wer


@pytest.mark.parametrize("recipe", [None, "lm-fusion"])
def test_a_fused_version_has_the_text_that_fuse_gives(run_plan, tmp_path, recipe):
    clean, ocr, other, fused = (tmp_path / f"{name}.jsonl" for name in ("clean", "ocr", "other", "fused"))
    other.write_text(clean.read_text(encoding="utf-8").replace("he ", "be ").replace("in", "m"), encoding="utf-8")
    versions = 'other = "other.jsonl"\nboth = { fuse = ["ocr", "other"] }'
    results = run_plan(f'version = "both"\nterms = "stem"\nrecipe = "{recipe or "default"}"', versions)
    fuse([ocr, other], fused, lang="en", recipe=recipe, correct=False, workers=1)
    wer = results[f"both recipe={recipe} stem" if recipe else "both stem"].wer
    assert wer == ocrdex.score(clean, fused, lang="en").total.wer
    assert wer not in (results["ocr stem"].wer, results["other stem"].wer)


def test_a_plan_sets_fast_and_caution_as_correct_does(run_plan, tmp_path):
    results = run_plan('repair = "correct"\nterms = "stem"\nfast = [false, true]\ncaution = [0.1, 0.7]')
    rates = {(one.system.fast, one.system.caution): one.wer for one in results.values() if one.system.caution}
    assert len(set(rates.values())) == 4
    for (fast, caution), rate in rates.items():
        options = ocrdex.CorrectOptions(fast=fast, caution=caution)
        ocrdex.correct(tmp_path / "ocr.jsonl", tmp_path / "fixed.jsonl", lang="en", options=options)
        assert rate == ocrdex.score(tmp_path / "clean.jsonl", tmp_path / "fixed.jsonl", lang="en").total.wer


@pytest.mark.parametrize(
    ("systems", "message"),
    [
        ("fast = true", "fast has no effect"),
        ('repair = "correct"\nrecipe = "omni-font"\ncaution = 0.9', "caution has no effect"),
        ('repair = "correct"\ncaution = 2', "line 10: .*between 0 and 1"),
    ],
)
def test_options_that_cannot_apply_are_refused(run_plan, systems, message):
    with pytest.raises(ocrdex.InputError, match=message):
        run_plan(systems)
