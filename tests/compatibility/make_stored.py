"""Store a small model and index, made from the demo data, for every later version to open.

Run it when a format version rises, and keep the older archives: python tests/compatibility/make_stored.py
Use Python 3.11, whose Lucene is the oldest supported: newer ones read its files, and not the other way round.
"""

import json
import shutil
import sys
from contextlib import chdir
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import ocrdex
from ocrdex.correction.model import FORMAT_VERSION as MODEL_FORMAT
from ocrdex.correction.model import Model
from ocrdex.formats.collection import Collection
from ocrdex.indexing.analysis import FORMAT_VERSION as INDEX_FORMAT

DOCUMENTS = 40
RECIPE_DOCUMENTS = 12
RECIPES = ("segments", "context-rules", "confusions", "problem-zones:features=word+nw-ngrams", "omni-font", "lm-fusion")
QUERIES = ("lifeboat rescue", "typhoid fever", '"medical officer"')


def make(folder):
    """`folder` is the working folder."""
    for name in ("clean.jsonl", "ocr.jsonl"):
        lines = (files("ocrdex.topics") / "demo" / name).read_text("utf-8").splitlines(keepends=True)
        (folder / name).write_text("".join(lines[:DOCUMENTS]), "utf-8")
        (folder / f"few-{name}").write_text("".join(lines[:RECIPE_DOCUMENTS]), "utf-8")
    other = list(Collection("clean.jsonl"))[RECIPE_DOCUMENTS : 2 * RECIPE_DOCUMENTS]
    (folder / "other.txt").write_text("\n".join(document.contents for document in other), "utf-8")
    found = {}
    for recipe in RECIPES:
        model = f"recipe-{recipe.partition(':')[0]}"
        ocrdex.train(model, lang="en", text=["other.txt"], pairs=[("few-ocr.jsonl", "few-clean.jsonl")], recipe=recipe)
        corrections = ocrdex.correct_texts([document.contents for document in Collection("few-ocr.jsonl")], model=model)
        found[model] = sum(len(correction.edits) + len(correction.flags) for correction in corrections)
    ocrdex.train("model", lang="en", text=["clean.jsonl"], pairs=[("ocr.jsonl", "clean.jsonl")])
    ocrdex.index("ocr.jsonl", "index", model="model", workers=1)
    ocrdex.correct("ocr.jsonl", "corrected.jsonl", model="model", workers=1)
    with ocrdex.Index("index") as index:
        options = ocrdex.SearchOptions(ranker="bm25")
        hits = {q: [[hit.doc_id, hit.score] for hit in index.search(q, hits=3, options=options).hits] for q in QUERIES}
        texts = {document.id: index.document(document.id).text for document in Collection("ocr.jsonl")}
    rate = Model.load("model").channel.character_error_rate
    expected = {"hits": hits, "texts": texts, "character_error_rate": rate, "recipes": found}
    (folder / "expected.json").write_text(json.dumps(expected))


if __name__ == "__main__":
    target = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent / "stored").resolve()
    if sys.version_info >= (3, 12):
        sys.exit("Run this with Python 3.11: its Lucene cannot read an index that a newer one wrote.")
    with TemporaryDirectory() as name, chdir(name):
        make(Path(name))
        archive = shutil.make_archive(str(target / f"model{MODEL_FORMAT}-index{INDEX_FORMAT}"), "zip", name)
    print(f"{archive}: {Path(archive).stat().st_size:,} bytes")
