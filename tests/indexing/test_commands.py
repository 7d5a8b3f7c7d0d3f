import json
import subprocess

import pytest

from ocrdex.api.search import index


@pytest.fixture(scope="module")
def folder(tmp_path_factory, jsonl):
    folder = tmp_path_factory.mktemp("commands")
    jsonl(folder / "in.jsonl", {"a": "The wing \x1b[2J flutters in the wind.", "b": "The heat of the sun."})
    (folder / "topics.tsv").write_text("1\twings\n2\t?\n")
    index(folder / "in.jsonl", folder / "index", repair="none")
    return folder


def test_index_search_and_delete(cli, folder, tmp_path):
    out = tmp_path / "فهرس"
    built = cli("index", folder / "in.jsonl", "-o", out, "--repair", "none", "--terms", "stem", env={"LC_ALL": "C"})
    assert "Language: en" in built.stderr and "2 documents" in built.stderr
    shown = cli("search", out, "fluttering", "wings", "--explain").stdout
    assert "stem: flutter^1 wing^1" in shown and "The [wing] [2J [flutters] in the wind." in shown
    assert "holds 1 document " in cli("index", "-o", out, "--delete", "a").stderr


def test_json(cli, folder):
    (hit,) = json.loads(cli("search", folder / "index", "heat", "--json").stdout)["hits"]
    assert (hit["doc_id"], hit["snippet"]["matches"][0]["start"]) == ("b", 4)


def test_topics_give_a_run_and_an_empty_one_warns(cli, folder):
    result = cli("search", folder / "index", "--topics", folder / "topics.tsv", "--bm25", "--run-name", "mine")
    assert [line.split()[:4] + line.split()[5:] for line in result.stdout.splitlines()] == [
        ["1", "Q0", "a", "1", "mine"]
    ]
    assert "Topic 2 has no words" in result.stderr


def test_the_commands_that_export_prints_run_with_no_python_or_java_on_the_path(cli, folder, tmp_path):
    out = tmp_path / "it's exported"
    result = cli("export", "in.jsonl", "-o", out, "--repair", "none", "--topics", "topics.tsv", cwd=folder)
    assert len(result.stdout.splitlines()) == 2
    subprocess.run(["/bin/sh", "-ec", result.stdout], env={"PATH": ""}, cwd=tmp_path, check=True, capture_output=True)
    assert [line.split()[:3] for line in (out / "run.txt").read_text().splitlines()] == [["1", "Q0", "a"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["search", ".", "wing"], "is not an index"),
        (["search", "absent", "wing"], "no such index"),
        (["search", "index"], "either a query or --topics"),
        (["search", "index", "--topics", "topics.tsv", "-o", "topics.tsv"], "would overwrite the input"),
        (["index", "in.jsonl", "-o", "new", "--terms", "lemma"], "not a kind of term"),
    ],
)
def test_mistakes_get_one_line(cli, folder, arguments, message):
    (line,) = cli(*arguments, cwd=folder, fails=True).stderr.splitlines()
    assert message in line
