"""--neural reaches the corrector from every verb and plan, and its folder counts as an input. No model is loaded."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ocrdex
from ocrdex import CorrectOptions, OcrdexError
from ocrdex.api import profiling
from ocrdex.cli.main import build_app
from ocrdex.correction import factory
from ocrdex.correction.rereading import preparing
from ocrdex.eval.experiment.plan_file import read_plan
from ocrdex.eval.experiment.stages import Stages
from ocrdex.eval.experiment.store import Store, fingerprint
from ocrdex.indexing.source import CorrectorChoice

NEURAL = CorrectOptions(neural="lm")


class Asked(Exception):
    """Carries the settings that a corrector was asked for."""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        Path(f"{name}.jsonl").write_text(json.dumps({"id": "1", "contents": "The old bridge"}) + "\n")
    Path("lm").mkdir()
    Path("lm/config.json").write_text("{}")


@pytest.fixture
def asking(monkeypatch):
    def stop(documents, model, lang, recipe, settings, *rest):
        raise Asked(settings.neural, settings.neural_budget)

    for module in factory, preparing, profiling:  # one that was first imported under the patch would keep it
        monkeypatch.setattr(module, "prepare_corrector", stop)


def plan_with(system):
    Path("topics.tsv").write_text("1\tbridge\n")
    Path("qrels.txt").write_text("1 0 1 1\n")
    head = 'topics = "topics.tsv"\nqrels = "qrels.txt"\nlang = "en"\n[versions]\nocr = "a.jsonl"\n[[systems]]\n'
    Path("plan.toml").write_text(head + system)
    return Path("plan.toml").resolve()


@pytest.mark.parametrize("verb", ["correct", "detect", "fuse b.jsonl", "fuse b.jsonl --no-correct", "index", "export"])
def test_each_verb_passes_the_model_and_its_budget_on(verb, asking):
    result = CliRunner().invoke(build_app(), f"{verb} a.jsonl -o out.jsonl --neural org/name --neural-budget 1.5")
    assert result.exception.args == ("org/name", 1.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ocrdex.correct("a.jsonl", "lm", options=NEURAL, overwrite=True), "would overwrite"),
        (lambda: ocrdex.detect("a.jsonl", "lm/flags.jsonl", options=NEURAL), "lies inside"),
        (lambda: ocrdex.fuse(["a.jsonl", "b.jsonl"], "c.jsonl", edits="lm/config.json", options=NEURAL), "lies inside"),
        (lambda: ocrdex.index("a.jsonl", "lm/index", options=NEURAL), "lies inside"),
        (lambda: ocrdex.experiment(plan_with('repair = "correct"\nneural = "lm"'), "lm/out"), "lies inside"),
        (lambda: ocrdex.index("a.jsonl", "index", repair="none", options=NEURAL), "no effect"),
        (lambda: ocrdex.correct("a.jsonl", "c.jsonl", recipe="omni-font", options=NEURAL), "Leave out --neural"),
        (lambda: CorrectOptions(neural_budget=1.25), "Name one with --neural"),
        (lambda: read_plan(plan_with('neural = "lm"')), "line 7: .*neural has no effect"),
        (lambda: read_plan(plan_with('repair = "correct"\nneural_budget = 2')), "neural_budget has no effect"),
        (lambda: read_plan(plan_with('repair = "correct"\nneural = "./absent"')), "line 8: .*does not exist"),
    ],
)
def test_what_cannot_work_is_refused(call, message):
    with pytest.raises(OcrdexError, match=message):
        call()


def test_an_index_records_a_folder_by_its_whole_path_and_a_name_as_it_is(tmp_path):
    def stored(**options):
        return CorrectorChoice.of(None, None, CorrectOptions(**options)).to_json()["options"]

    assert stored(neural=Path("lm"))["neural"] == str(tmp_path / "lm")
    old = CorrectorChoice.from_json({"options": stored(neural="org/name", neural_budget=1.5)})
    assert CorrectorChoice().over(old).options == CorrectOptions(neural="org/name", neural_budget=1.5)
    assert set(stored(fast=True)) == {"caution", "keep_words", "add_words", "adapt", "fast"}  # as older releases read


def test_a_plan_finds_its_folder_from_anywhere_and_repeats_the_work_when_that_changes(asking, monkeypatch, tmp_path):
    path = plan_with('repair = "correct"\nneural = ["lm", "org/name", "default"]\nneural_budget = [1, 2]')
    monkeypatch.chdir("/")
    plan = read_plan(path)

    def keys():
        return [fingerprint(Stages(plan, Store(tmp_path))._text_ingredients(system)) for system in plan.requested]

    before = keys()
    (tmp_path / "lm/config.json").write_text("[]")
    assert len(set(before)) == 5
    assert [old == new for old, new in zip(before, keys(), strict=True)] == [False, False, True, True, True]
    with pytest.raises(Asked) as asked:
        ocrdex.experiment(path, tmp_path / "out", workers=1)
    assert asked.value.args == (str(tmp_path / "lm"), 1)
