"""No path through links costs an input."""

import os
import random
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image

import ocrdex
from ocrdex import CorrectOptions, OcrdexError, ReadOptions
from ocrdex.formats.atomic import refuse_overwriting_inputs
from ocrdex.indexing.source import CorrectorChoice
from ocrdex.text.edits import Correction

TREES = int(os.environ.get("OCRDEX_TEST_TREES", 80))
PLAIN = {"repair": "none", "terms": "stem", "lang": "en", "workers": 1}
FILE_OUTPUTS = (".jsonl", ".jsonl", ".txt", ".parquet", ".pdf")
PLAN = 'topics = "topics.tsv"\nqrels = "qrels.txt"\nlang = "en"\n[versions]\nocr = "{}"\n'
HOCR = (
    "<html><body><div class='ocr_page' title='image \"../images/p1.png\"; bbox 0 0 9 9'><span class='ocr_line'>"
    "<span class='ocrx_word' title='bbox 0 0 9 9'>heat</span></span></div></body></html>"
)


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    """The commands read, check and write as ever, but learn and correct nothing, which is where their time goes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda file: None)
    idle = SimpleNamespace(correct_all=lambda documents, **_: map(Correction, documents), error_rates=[None, None])
    for verb in "correction", "fusion":
        monkeypatch.setattr(f"ocrdex.api.{verb}.open_corrector", lambda *_: idle)
    monkeypatch.setattr("ocrdex.api.training.with_text", lambda model, text, file: (list(text), model)[1])
    monkeypatch.setattr("ocrdex.eval.experiment.plots.draw", lambda _: ([], [], []))
    monkeypatch.setattr("ocrdex.api.degrade.read_back", lambda collection, *_: collection)


@pytest.mark.parametrize(
    ("links", "source", "out"),
    [
        ({"batch/1865": "../store/1865"}, "batch", "store"),
        ({"batch/p.txt": "../store/1865/p.txt"}, "batch", "store"),
        ({"batch/a": "../b", "b": "c", "c": "store/1865"}, "batch", "store"),
        ({"batch/a": "../other", "other/b": "../store/1865/p.txt"}, "batch", "store"),
        ({"store/way": "../other"}, "store/way", "store"),  # the files would stay, but the input would be gone
        ({"store/way": "../other", "batch/a": "../store/way"}, "batch", "store"),
        ({"out": "store"}, "store/1865", "out"),
        ({"deep": "store/1865"}, "store/1865", "deep/.."),
        ({"deep": "store/1865"}, "deep/../1865", "store"),
        ({}, "store/1865", "absent/../store"),
        ({"batch/a": "../store"}, "batch", "store/1865"),
        ({"batch/a": "../store"}, "batch", "store/new"),
        ({"batch/a": "../new/x.txt"}, "batch", "new"),
        ({"out.jsonl": "store/1865/p.txt"}, "store", "out.jsonl"),
        ({"batch/a": "../.out.partial"}, "batch", "out"),
        ({}, ".out.partial/x.txt", "out"),
        ({}, ".out.journal", "out"),
    ],
)
def test_an_output_that_would_cost_an_input_is_refused(fill, files_in, links, source, out):
    names = "store/1865/p.txt", "batch/b.txt", "other/o.txt", ".out.partial/x.txt", ".out.journal"
    before = files_in(fill(".", dict.fromkeys(names, "heat")))
    for link, to in links.items():
        os.symlink(to, link)
    with pytest.raises(OcrdexError, match=r"would overwrite the input|inside the input folder"):
        ocrdex.convert(source, out, overwrite=True)
    for link in links:
        os.unlink(link)
    assert files_in(".") == before


def test_a_hard_link_of_a_file_in_an_input_folder_is_refused_as_a_file_and_harmless_in_a_folder(fill):
    fill(".", {"in/a.txt": "heat", "out/old.txt": ""})
    os.link("in/a.txt", "out.jsonl")
    os.link("in/a.txt", "out/a.txt")
    with pytest.raises(OcrdexError, match=r"would overwrite the input in/a\.txt"):
        ocrdex.convert("in", "out.jsonl")
    assert ocrdex.convert("in", "out", overwrite=True) == 1
    assert (Path("in/a.txt").read_text(), os.listdir("out")) == ("heat", ["a.txt"])


def test_links_that_cost_nothing_are_no_obstacle(fill, files_in):
    fill(".", {"in/a.txt": "heat", "store/b.txt": "wing", "real/old.txt": ""})
    for link, to in {"in/b": "../store", "in/self": ".", "real/in": "../in", "out": "real"}.items():
        os.symlink(to, link)
    assert ocrdex.convert("real/../in", "out", overwrite=True) == 2
    assert (files_in("real"), os.readlink("out")) == ({"a.txt": "heat", "b/b.txt": "wing"}, "real")
    assert Path("in/a.txt").exists()


def test_links_in_a_circle_get_a_message(fill):
    fill(".", {"in/a.txt": "heat"})
    os.symlink("loop", "loop")
    os.symlink("../loop", "in/loop")
    refuse_overwriting_inputs("out", ["in"])
    for out in "loop", "loop/x.jsonl":
        with pytest.raises(OcrdexError, match="in a circle"):
            ocrdex.convert("in/a.txt", out)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ocrdex.convert("book/ocr", "book/images", overwrite=True),
        lambda: ocrdex.correct("book/ocr", "book/images", overwrite=True),
        lambda: ocrdex.correct("book/ocr", "out.jsonl", edits="book/images/p1.png"),
        lambda: ocrdex.fuse(["p1.txt", "book/ocr"], "book/images", overwrite=True),
        lambda: ocrdex.detect("p1.txt", "image.jsonl", versions=["book/ocr"]),
        lambda: ocrdex.degrade("book/ocr", "out.jsonl", engine="tesseract", images="book/images", overwrite=True),
    ],
)
def test_page_images_outside_the_named_folder_are_inputs_too(fill, call):
    fill(".", {"book/ocr/p1.hocr": HOCR, "book/images/p1.png": "picture", "p1.txt": "heat"})
    os.symlink("book/images/p1.png", "image.jsonl")
    with pytest.raises(OcrdexError, match=r"would overwrite the input .*p1\.png"):
        call()
    assert Path("book/images/p1.png").read_text() == "picture"


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("role", ["journal", "partial"])
def test_leftover_work_that_is_a_link_is_not_written_through(fill, link, role):
    fill(".", {"a.txt": "heat", "notes": "precious"})
    link("notes", f".out.jsonl.{role}")
    ocrdex.correct("a.txt", "out.jsonl", workers=1)
    assert (Path("notes").read_text(), sorted(os.listdir())) == ("precious", ["a.txt", "notes", "out.jsonl"])


@pytest.mark.parametrize("edits", ["out/edits.jsonl", "link/edits.jsonl", ".out.partial/x", ".out.journal"])
def test_a_side_output_needs_its_own_place(fill, edits):
    fill(".", {"a.txt": "heat"})
    os.symlink("out", "link")
    with pytest.raises(OcrdexError, match="a place of its own"):
        ocrdex.correct("a.txt", "out", edits=edits)


@pytest.mark.parametrize(("link", "to"), [("runs", "../docs"), ("results.md", "../qrels.txt"), ("cache", "../docs")])
def test_an_experiment_follows_no_link_of_its_folder_to_an_input(fill, link, to):
    fill(".", {"docs/a.txt": "heat"})
    os.symlink(to, fill("out", {".ocrdex-experiment": ""}) / link)
    with pytest.raises(OcrdexError, match="would overwrite the input"):
        ocrdex.experiment(plan("docs"), "out")


def test_an_index_remembers_the_file_that_a_path_with_dots_after_a_link_names(fill, tmp_path):
    fill(".", {"a/b/x": ""})
    os.symlink("a/b", "link")
    options = CorrectorChoice.of(None, None, CorrectOptions(review="link/../review.jsonl")).options
    assert options.review == str(tmp_path / "a" / "review.jsonl")


def grow_tree(rng):
    """Folders, files and links of every kind in the working folder. Returns their names."""
    folders, files, links = [f"top{number}" for number in range(4)], [], []
    for number in range(5):
        folders.append(f"{rng.choice(folders)}/d{number}")
    for number, folder in enumerate(folders):
        os.mkdir(folder)
        files.append(f"{folder}/f{number}.{rng.choice(['txt', 'jsonl'])}")
        decision = '"ocr": "heat", "text": "heat", "start": 0'  # so it serves as documents, catalogue and review file
        Path(files[-1]).write_text(f'{{"id": "{number}", "contents": "heat {number}", {decision}}}\n')
    Image.new("1", (9, 9), 1).save(scan := Path(rng.choice(folders), "page.png"))
    scan.with_suffix(".hocr").write_text(HOCR.replace("../images/p1", "page"))
    for number in range(rng.randint(2, 6)):
        to, folder = rng.choice(rng.choice([folders, files, links or files])), rng.choice([".", *folders])
        links.append(f"{folder}/l{number}{rng.choice(FILE_OUTPUTS) if to in files else Path(to).suffix}")
        if to in files and rng.random() < 0.3:
            os.link(to, links[-1])
        else:
            os.symlink(rng.choice([os.path.abspath(to), os.path.relpath(to, folder)]), links[-1])
    return folders, files, links


def reachable(name, above=()):
    """What a reader would find at `name`, by the kernel's own following of links."""
    if not os.path.isdir(name):
        return (Path(name).read_bytes(), os.stat(name).st_ino) if os.path.exists(name) else None
    if (real := os.path.realpath(name)) in above:
        return "a circle"
    return {child: reachable(f"{name}/{child}", (*above, real)) for child in os.listdir(name)}


def plan(documents):
    for name, text in {"topics.tsv": "1\theat", "qrels.txt": "1 0 1 1", "plan.toml": PLAN.format(documents)}.items():
        Path(name).write_text(text)
    return "plan.toml"


def commands(a, b, out, side, index):
    """By name: the call, and what it reads."""
    loose = {"overwrite": True, "reading": ReadOptions(skip_bad=True)}
    catalogued = ReadOptions(skip_bad=True, metadata=b)
    slow = {"experiment": (lambda: ocrdex.experiment(plan(a), out, workers=1), a)} if TREES >= 1000 else {}
    return slow | {
        "convert": (lambda: ocrdex.convert([a, b], out, **loose), a, b),
        "pdf": (lambda: ocrdex.convert([a, b], out, pdf=True, **loose), a, b),
        "metadata": (lambda: ocrdex.convert([a, "top.jsonl"], out, overwrite=True, reading=catalogued), a, b),
        "correct": (lambda: ocrdex.correct(a, out, model=b, edits=side, workers=1, **loose), a, b),
        "review": (lambda: ocrdex.correct(a, out, options=CorrectOptions(review=b), edits=side, **loose), a, b),
        "detect": (lambda: ocrdex.detect(a, out, model=b, workers=1), a, b),
        "fuse": (lambda: ocrdex.fuse([a, a], out, model=b, edits=side, workers=1, **loose), a, b),
        "degrade": (lambda: ocrdex.degrade(a, out, engine="tesseract", images=side, **loose), a),
        "train": (lambda: ocrdex.train(out, text=a, lang="en", arpa=side, workers=1, **loose), a),
        "export": (lambda: ocrdex.export(a, out, **PLAIN, **loose), a),
        "index": (lambda: ocrdex.index(a, out, **PLAIN, **loose), a),
        "search": (lambda: ocrdex.search_topics(index, a, out), a),
    }


def test_over_random_trees_with_links_no_command_changes_or_removes_an_input(tmp_path, fill):
    index = ocrdex.index(fill(".", {"a.txt": "heat"}) / "a.txt", tmp_path / "index", **PLAIN).path
    records = "".join(f'{{"id": "{number}", "contents": "wing"}}\n' for number in range(9))
    written, refused = Counter(), Counter()
    for seed in range(TREES):
        rng = random.Random(seed)
        os.chdir(fill(tmp_path / str(seed) / "tree", {"top.jsonl": records}))
        folders, files, links = grow_tree(rng)
        detours = [f"{name}/.." for name in links if os.path.isdir(name)] + [f"absent/../{rng.choice(folders)}"]
        ends = "", "", rng.choice(FILE_OUTPUTS), ".jsonl"
        fresh = [f"{name}/new{end}" for name in (*folders, *links) if os.path.isdir(name) for end in ends]
        a, b = (rng.choice(rng.choice([folders, files, links])) for _ in range(2))
        out, side = (rng.choice(rng.choice([folders, files, links, detours, fresh, fresh])) for _ in range(2))
        for name, (call, *inputs) in rng.sample(list(commands(a, b, out, side, index).items()), 4):
            before = list(map(reachable, inputs))
            try:
                call()
                written[name] += 1
            except OcrdexError as error:
                refused[name] += "the input" in str(error)
            assert list(map(reachable, inputs)) == before, (seed, name, a, b, out, side)
    print(f"written: {written.total()}; refused for an input's sake: {refused.total()}")
    assert written.keys() == (+refused).keys() == commands(*"12345").keys(), (written, refused)
