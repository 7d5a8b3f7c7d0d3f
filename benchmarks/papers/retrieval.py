"""Magdy's thesis, figures 3-3 and 4-2 and tables 4-6 and 4-7: the plans topics/thesis-*.toml, with their models."""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import ocrdex
from benchmarks.common import DATA, ROOT, cache_folder, data, pair_file, read_documents
from benchmarks.papers.held_out import garbled, held_out_pages, split
from benchmarks.papers.shared import Table, percent
from ocrdex.eval.experiment.results import SIGNIFICANCE, SystemResult
from ocrdex.eval.significance import paired_t, wilcoxon
from ocrdex.text.document import Document

COLLECTIONS = {"arcd": ("ar", "ar-news", "ocr-40", "ocr-29"), "cranfield": ("en", "en", "ocr-42", "ocr-49")}
TERMS = {"word": "words", "stem": "stems", "3gram": "3-grams", "4gram": "4-grams"}
ED, REF = "omni-font", "segments"
CHANNEL_DOCUMENTS = 40  # some 4,000 words, as many as the thesis corrects by hand
THESIS_TOPICS, DRAWS = 25, 2000
MATCHED_PAGES = 100
MATCHED_PLAN = f"""
topics = "topics.tsv"
qrels = "qrels.txt"
lang = "ar"
versions = {{ clean = "truth.jsonl", garbled = "ocr.jsonl" }}

[[systems]]
repair = "correct"
model = ["{ED}", "{REF}", "default"]
terms = {json.dumps(list(TERMS))}
ranker = "dirichlet"
mu = 2500
"""

Results = dict[tuple[str, str, str | None], dict[str | None, SystemResult]]  # by version, repair and model; by terms


def write(path: Path, documents: Iterable[Document]) -> Path:
    records = (json.dumps({"id": one.id, "contents": one.contents}, ensure_ascii=False) for one in documents)
    path.write_text("".join(f"{record}\n" for record in records), encoding="utf-8")
    return path


def train(folder: Path, recipes: Iterable[str], lang: str, text: Path, pair: tuple[Path, Path]) -> None:
    for recipe in recipes:
        if not (folder / recipe).exists():
            ocrdex.train(folder / recipe, lang=lang, text=text, pairs=[pair], recipe=recipe, workers=1)


def run(plan: Path, folder: Path) -> Results:
    found: Results = {}
    for result in ocrdex.experiment(plan, folder / "results", folder=folder, workers=1).results.values():
        system = result.system
        found.setdefault((system.version, system.repair, system.model), {})[system.terms] = result
    return found


def judged(name: str) -> Results:
    """No model may learn from the truth, so the channel learns from ocrdex's fusion of the first documents."""
    lang, text, *versions = COLLECTIONS[name]
    folder = cache_folder("papers", "retrieval", name)
    for path in data("collections", name).iterdir():
        (folder / path.name).write_bytes(path.read_bytes())
    first = [
        write(folder / f"first-{version}.jsonl", read_documents(folder / f"{version}.jsonl")[:CHANNEL_DOCUMENTS])
        for version in versions
    ]
    if not (fused := folder / "first-fused.jsonl").exists():
        ocrdex.fuse(first, fused, lang=lang, workers=1)
    train(folder, (ED, "lm-fusion", REF), lang, data("text", text), (first[0], fused))
    return run(ROOT / "topics" / f"thesis-{name}.toml", folder)


def matched() -> Results:
    """The thesis's condition, a language model that fits. Each topic is a rare word of the held-out pages."""
    folder, clean = cache_folder("papers", "retrieval", "held-out"), held_out_pages("ar-classical", MATCHED_PAGES)
    pages = write(folder / "clean-pages.jsonl", clean), write(folder / "garbled-pages.jsonl", garbled(clean))
    subprocess.run([sys.executable, "-E", DATA.parent / "tools" / "word_topics.py", *pages, folder], check=True)
    (folder / "text.txt").write_text("".join(split("ar-classical")[0]), encoding="utf-8")
    pair = pair_file("ar-zad", "train.ocr"), pair_file("ar-zad", "train.truth")
    train(folder, (ED, REF), "ar", folder / "text.txt", pair)
    (folder / "plan.toml").write_text(MATCHED_PLAN, encoding="utf-8")
    return run(folder / "plan.toml", folder)


def differences(system: SystemResult, baseline: SystemResult) -> np.ndarray:
    ours, theirs = system.evaluation.by_topic(), baseline.evaluation.by_topic()
    return np.round([ours[topic] - theirs[topic] for topic in sorted(ours)], 12)


def map_rows(name: str, results: Results) -> Iterator[list[str]]:
    """A sign marks a significant difference from the raw OCR, by the thesis's test."""
    by_name = {result.system: result for row in results.values() for result in row.values()}
    for (version, repair, model), row in results.items():
        cells = []
        for result in map(row.__getitem__, TERMS):
            change = differences(result, by_name[result.raw])
            sign = (" +" if change.mean() > 0 else " −") if paired_t(change) < SIGNIFICANCE else ""
            cells.append(f"{result.evaluation.mean('map'):.3f}{sign}")
        system = f"`{model}`" if model else "" if repair == "none" else "ocrdex"
        text = f"{version}, corrected" if repair != "none" else version
        yield [name, text, system, percent(row["word"].wer or 0.0), *cells]


def claim_rows(name: str, results: Results) -> Iterator[list[str]]:
    by_model = {model: row for (_, _, model), row in results.items()}
    for terms, label in TERMS.items():
        change, generator = differences(by_model[ED][terms], by_model[REF][terms]), np.random.default_rng(0)
        low, high = stats.ttest_1samp(change, 0).confidence_interval()
        tests = [f"{p:.3f}" if p >= 0.001 else "<0.001" for p in (paired_t(change), wilcoxon(change))]
        draws = [paired_t(generator.choice(change, THESIS_TOPICS, replace=False)) for _ in range(DRAWS)]
        found = percent(float(np.mean(np.array(draws) < SIGNIFICANCE)), digits=0)
        yield [name, str(len(change)), label, f"{change.mean():+.3f}", f"{low:+.3f} to {high:+.3f}", *tests, found]


def tables() -> Iterator[Table]:
    results = {name: judged(name) for name in COLLECTIONS} | {"held-out": matched()}
    rows = [row for name, found in results.items() for row in map_rows(name, found)]
    yield Table("retrieval", ["collection", "text", "system", "word errors", *TERMS.values()], rows)
    rows = [row for name, found in results.items() for row in claim_rows(name, found)]
    header = ["collection", "topics", "terms", "ED − REF", "95% interval", "p, t-test", "p, Wilcoxon"]
    yield Table("retrieval-claim", [*header, f"found with {THESIS_TOPICS} topics"], rows)
