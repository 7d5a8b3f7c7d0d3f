import json

import pytest

import ocrdex


def write(path, documents):
    path.write_text("".join(json.dumps({"id": one.id, "contents": one.contents}) + "\n" for one in documents))
    return path


def read(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


@pytest.fixture(scope="module")
def files(tmp_path_factory, clean, versions, model):
    folder = tmp_path_factory.mktemp("versions")
    model.save(folder / "model")
    for name, documents in {
        "clean": clean[:12],
        "a": versions[0][:12],
        "b": versions[1][11::-1],
        "c": versions[2][:11],
    }.items():
        write(folder / f"{name}.jsonl", documents)
    return folder


def test_the_command_fuses_and_reports(cli, files, tmp_path):
    out = tmp_path / "out.jsonl"
    result = cli(
        "fuse", "c.jsonl", "a.jsonl", "b.jsonl", "-o", out, "--model", "model", "--no-correct", "--json", cwd=files
    )
    report = json.loads(result.stdout)
    assert (report["documents"], report["base"], [one["missing"] for one in report["versions"]]) == (12, 2, [1, 0, 0])
    assert "c.jsonl lacks 1 of the 12 documents" in result.stderr
    assert [record["id"] for record in read(out)] == [record["id"] for record in read(files / "clean.jsonl")]
    assert (
        ocrdex.score(files / "clean.jsonl", out).total.wer
        < ocrdex.score(files / "clean.jsonl", files / "b.jsonl").total.wer / 3
    )


def test_the_edit_log_leads_from_the_first_version_to_the_output(files, tmp_path):
    out, log = tmp_path / "out.jsonl", tmp_path / "edits.jsonl"
    ocrdex.fuse([files / "a.jsonl", files / "b.jsonl"], out, model=files / "model", edits=log, workers=1)
    texts = {record["id"]: record["contents"] for record in read(files / "a.jsonl")}
    for edit in reversed(read(log)):
        texts[edit["id"]] = texts[edit["id"]][: edit["start"]] + edit["after"] + texts[edit["id"]][edit["end"] :]
    assert texts == {record["id"]: record["contents"] for record in read(out)}


def test_a_folder_mirrors_the_first_version_with_its_boxes(files, tmp_path):
    words = ["the", "surveyxr", "advised", "the", "river", "be", "deepened"]
    strings = "".join(
        f'<String CONTENT="{word}" HPOS="{100 * at}" VPOS="0" WIDTH="90" HEIGHT="20"/>' for at, word in enumerate(words)
    )
    page = f"<Page><PrintSpace><TextBlock><TextLine>{strings}</TextLine></TextBlock></PrintSpace></Page>"
    for name, path, text in [
        ("alto", "p1.xml", f"<alto><Layout>{page}</Layout></alto>"),
        ("text", "p1.txt", "the sxrveyor advised that the river be deepened"),
        ("text", "p2.txt", "the town hall"),
    ]:
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / path).write_text(text)
    ocrdex.fuse([tmp_path / "alto", tmp_path / "text"], tmp_path / "out", model=files / "model", correct=False)
    ocrdex.convert(tmp_path / "out", tmp_path / "out.jsonl")
    texts = [record["contents"].strip() for record in read(tmp_path / "out.jsonl")]
    assert texts == ["the surveyor advised that the river be deepened", "the town hall"]
    assert 'CONTENT="surveyor" HPOS="100"' in (tmp_path / "out" / "p1.xml").read_text()


def test_detect_is_surer_with_other_versions(files, tmp_path):
    def f_measure(versions):
        ocrdex.detect(files / "a.jsonl", tmp_path / "out.jsonl", model=files / "model", versions=versions, workers=1)
        assert [one["contents"] for one in read(tmp_path / "out.jsonl")] == [
            one["contents"] for one in read(files / "a.jsonl")
        ]
        return ocrdex.score(files / "clean.jsonl", tmp_path / "out.jsonl", ocr=files / "a.jsonl").total.percentages()[
            "f"
        ]

    assert f_measure([files / "b.jsonl"]) > max(f_measure([]), 95)


def test_an_index_finds_words_that_only_another_version_has(cli, files, tmp_path):
    (tmp_path / "a.txt").write_text("the town hall was flooded and the zzqxv said that it was too damp")
    (tmp_path / "b.txt").write_text("the town hall was flooded by the river and the surveyor said that it was too damp")
    cli("index", "a.txt", "--with", "b.txt", "-o", "index", "--model", files / "model", "--terms", "word", cwd=tmp_path)
    for query in ("river", "surveyor"):
        assert [hit.doc_id for hit in ocrdex.search(tmp_path / "index", query).hits] == ["a"]


def test_the_thesis_recipe_fuses_too(files, tmp_path):
    out, inputs = tmp_path / "out.jsonl", [files / f"{name}.jsonl" for name in "ab"]
    done = ocrdex.fuse(inputs, out, recipe="lm-fusion", lang="und", correct=False)
    seen = {word for path in inputs for one in read(path) for word in one["contents"].lower().replace("-", " ").split()}
    assert done.documents == 12 and done.edits > 0 and done.versions[0].error_rate is None
    assert sum(word not in seen for one in read(out) for word in one["contents"].lower().split() if word.isalpha()) < 10


def test_bad_requests_are_refused_and_write_nothing(files, tmp_path):
    a, b, out = files / "a.jsonl", files / "b.jsonl", tmp_path / "out.jsonl"
    for call, message in [
        (lambda: ocrdex.fuse([a], out), "two versions or more"),
        (lambda: ocrdex.fuse(str(a), out), "come as a list"),
        (lambda: ocrdex.fuse([a, tmp_path / "none"], out), "no such file"),
        (lambda: ocrdex.fuse([a, b], b), "input"),
        (lambda: ocrdex.fuse([a, b], out, edits=b), "input"),
        (lambda: ocrdex.fuse([a, b], out, model=files / "model", lang="ar"), "not 'ar'"),
        (lambda: ocrdex.detect(a, b, versions=[b]), "input"),
        (lambda: ocrdex.index(a, tmp_path / "index", versions=[b], repair="none"), "fuse --no-correct"),
    ]:
        with pytest.raises(ocrdex.OcrdexError, match=message):
            call()
    assert not list(tmp_path.iterdir())
