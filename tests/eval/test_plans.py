from pathlib import Path

import pytest

from ocrdex.eval.experiment.plan_file import read_plan
from ocrdex.formats.options import ReadOptions
from ocrdex.text.errors import InputError

TOPICS = Path(__file__).parents[2] / "topics"


def names(path):
    return [system.name for system in read_plan(path).systems()]


def test_a_plan_without_systems_compares_the_repairs(plan_file):
    assert names(plan_file()) == ["clean", "ocr", "ocr correct", "ocr expand"]


def test_lists_multiply_and_each_search_gets_its_raw_and_clean_systems(plan_file):
    assert names(plan_file('[[systems]]\nrepair = ["correct", "expand"]\nterms = ["stem", "4gram"]')) == [
        *("clean stem", "clean 4gram"),
        *("ocr stem", "ocr correct stem", "ocr expand stem"),
        *("ocr 4gram", "ocr correct 4gram", "ocr expand 4gram"),
    ]


def test_a_setting_multiplies_only_the_systems_that_use_it(plan_file):
    plan = plan_file('[[systems]]\nversion = "clean"\nranker = ["bm25", "dirichlet"]\nmu = [500, 2500]\nb = 0')
    assert names(plan) == ["clean bm25 b=0", "clean dirichlet mu=500", "clean dirichlet mu=2500"]


def test_a_fusion_brings_its_members_and_a_baseline_its_own_references(plan_file):
    versions = 'other = "other.jsonl"\nboth = { fuse = ["ocr", "other"] }'
    plan = plan_file('[[systems]]\nversion = "both"\nbaseline = { version = "ocr", rm3 = true }', versions=versions)
    assert names(plan) == ["clean", "clean rm3", "ocr", "ocr rm3", "other", "both"]


@pytest.mark.parametrize(
    ("parts", "line", "message"),
    [
        ({"top": "hist = 10"}, 4, "unknown key 'hist'. Did you mean 'hits'?"),
        ({"top": 'hits = "10"'}, 4, "hits must be a whole number"),
        ({"top": "hits = true"}, 4, "hits must be a whole number"),
        ({"top": "hits = 0"}, 4, "1 or more"),
        ({"top": 'terms = "stem"'}, 4, "belongs in a [[systems]] table"),
        ({"top": 'clean = "truth"'}, 4, "clean cannot be 'truth'"),
        ({"top": 'folder = "nowhere"'}, 4, "--folder"),
        ({"top": 'encoding = "klingon"'}, 4, "no encoding"),
        ({"top": "title = untitled"}, 4, "not valid TOML"),
        ({"versions": "hits = 10"}, 8, "belongs at the top"),
        ({"versions": 'new = "new.jsonl"'}, 8, "'new.jsonl', which does not exist"),
        (
            {"versions": 'both = { fuze = ["ocr", "clean"] }'},
            8,
            "version both, unknown key 'fuze'. Did you mean 'fuse'",
        ),
        ({"versions": 'both = { fuse = ["ocr", "ocr"] }'}, 8, "two or more different"),
        ({"versions": 'both = { fuse = ["ocr", "both"] }'}, 8, "fuse cannot be 'both'"),
        ({"versions": '[versions.new]\ninput = "ocr.jsonl"\nunits = "page"'}, 10, "Did you mean 'unit'?"),
        ({"systems": "[[system]]"}, 9, "Did you mean 'systems'?"),
        ({"systems": '[[systems]]\n# garbel = 1\n[[systems]]\ngarbel = "or"'}, 12, "number 2, unknown key 'garbel'"),
        ({"systems": '[[systems]]\nrepair = "none"\n[[systems]]\nrepair = ["expnad"]'}, 12, "Did you mean 'expand'?"),
        ({"systems": '[systems]\nversion = "orc"'}, 10, "Did you mean 'ocr'?"),
        ({"systems": '[[systems]]\nterms = "trigram"'}, 10, "not a kind of term"),
        ({"systems": "[[systems]]\nterms = []"}, 10, "empty list"),
        ({"systems": "[[systems]]\nmu = 2500"}, 10, "mu has no effect"),
        ({"systems": "[[systems]]\nb = 2"}, 9, "between 0 and 1"),
        ({"systems": '[[systems]]\nrepair = "correct"\nmodel = "absent"'}, 11, "does not exist"),
        ({"systems": '[[systems]]\nrepair = "correct"\nrecipe = "segmnets"'}, 11, "no recipe 'segmnets'"),
        ({"systems": '[[systems]]\nrepair = "correct"\nrecipe = "segments"'}, 11, "name it with the key model"),
        ({"systems": '[[systems]]\n\nbaseline = { repiar = "none" }'}, 11, "Did you mean 'repair'?"),
    ],
)
def test_each_fault_is_named_with_its_file_and_line(plan_file, parts, line, message):
    with pytest.raises(InputError) as error:
        read_plan(plan_file(**parts))
    assert f"plan.toml, line {line}: " in str(error.value) and message in str(error.value)


def test_a_missing_key_is_named(plan_file):
    path = plan_file()
    path.write_text(path.read_text().replace('qrels = "qrels.txt"', ""))
    with pytest.raises(InputError, match="qrels is missing"):
        read_plan(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_on_windows_reads_the_same(plan_file, encoding):
    path = plan_file(top='title = "Čitanje"')
    expected = read_plan(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_plan(path) == expected


def test_the_command_refuses_a_bad_plan_before_it_writes(cli, plan_file, tmp_path):
    assert (
        "plan.toml, line 4" in cli("experiment", plan_file(top="hist = 1"), "-o", tmp_path / "out", fails=True).stderr
    )
    assert not (tmp_path / "out").exists()


def test_the_demo_plan_is_sound(cli):
    assert "ocr expand stem" in cli("experiment", TOPICS / "demo.toml", "--check").stdout.splitlines()


@pytest.mark.parametrize(("name", "fusions"), [("arcd", 3), ("cranfield", 1)])
def test_the_thesis_plans_cover_every_version_repair_and_term(shared_data, name, fusions, tmp_path):
    for path in (shared_data / "collections" / name).iterdir():
        (tmp_path / path.name).symlink_to(path)
    for model in ("omni-font", "segments", "lm-fusion"):
        (tmp_path / model).mkdir()
    systems = read_plan(TOPICS / f"thesis-{name}.toml", tmp_path).systems()
    assert len(systems) == (3 + 3 + fusions) * 4  # as they stand, corrected, and fused


def test_every_reading_option_of_a_version_reaches_the_reader(plan_file):
    options = {"encoding": "cp1256", "format": "csv", "unit": "page", "id_field": "n", "ocr_lang": "ara"}
    keys = ", ".join(f'{key} = "{value}"' for key, value in options.items())
    plan = read_plan(plan_file(versions=f'new = {{ input = "ocr.jsonl", text_fields = ["a", "b"], {keys} }}'))
    assert plan.versions["new"].reading == ReadOptions(**options, text_fields=("a", "b"))
