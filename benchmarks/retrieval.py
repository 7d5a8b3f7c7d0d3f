"""Search quality: MAP at 100 hits on cranfield and arcd, whose OCR is typeset.

python -m benchmarks.retrieval [baselines] [defaults] [expansion] [garbling] [export] [terms] [rankers]

Each version is corrected once, from its own text alone.
"""

import argparse
import shlex
import subprocess
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.common import cache_folder, collection_file, print_table, qrels_file, read_documents, topics_file
from benchmarks.models import corrected
from ocrdex.api.search import Index, SearchOptions
from ocrdex.eval.retrieval import average_precisions
from ocrdex.eval.significance import compare
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import ScoredDoc, read_run
from ocrdex.formats.topics import read_topics
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.indexing.export import write_export
from ocrdex.indexing.jvm import anserini_command
from ocrdex.text.edits import Correction

Scores = dict[str, float]  # average precision by topic

LANGUAGES = {"cranfield": "en", "arcd": "ar"}
PLAIN_TERMS = {"cranfield": "stem", "arcd": "3gram"}  # the best of plain Lucene's
NOISIEST = [("cranfield", "ocr-49"), ("arcd", "ocr-40")]
DEFAULT, BM25 = SearchOptions(), SearchOptions(ranker="bm25")


def corrections(name: str, version: str) -> list[Correction]:
    return corrected(collection_file(name, version))


def index_of(name: str, version: str, repair: str, terms: str | None) -> Path:
    analysis = Analysis.choose(LANGUAGES[name], repair, terms)
    path = cache_folder("retrieval") / f"{name}-{version}-{repair}-{analysis.terms}"
    if not path.exists():
        unrepaired = map(Correction, read_documents(collection_file(name, version)))
        index_corrections(unrepaired if repair == "none" else corrections(name, version), path, analysis)
    return path


def judged(name: str, run: Iterable[ScoredDoc]) -> Scores:
    return average_precisions(read_qrels(qrels_file(name)), run, 100)


@cache
def searched(name: str, path: Path, options: SearchOptions) -> Scores:
    with Index(path) as index:
        return judged(name, index.run(read_topics(topics_file(name)), hits=100, options=options))


def scores(
    name: str, version: str, repair: str = "expand", terms: str | None = None, options: SearchOptions = DEFAULT
) -> Scores:
    return searched(name, index_of(name, version, repair, terms), options)


def average(by_topic: Scores) -> float:
    return mean(by_topic.values())


def even(by_topic: Scores) -> float:
    """The topics that no setting was tuned on."""
    return mean(score for topic, score in by_topic.items() if int(topic) % 2 == 0)


def p_value(system: Scores, baseline: Scores) -> str:
    p = compare(system, baseline).t
    return "< .001" if p < 0.001 else f"{p:.3f}"


def quietly(command: list[str]) -> None:
    subprocess.run(command, check=True, capture_output=True)


def baselines() -> None:
    cases = [("cranfield", "truth", 0.273), ("cranfield", "ocr-21", 0.225), ("arcd", "ocr-29", 0.684)]
    rows = [
        (name, version, PLAIN_TERMS[name], lucene, average(scores(name, version, "none", PLAIN_TERMS[name], BM25)))
        for name, version, lucene in cases
    ]
    print_table(["collection", "version", "terms", "plain Lucene", "ours"], rows, "--repair none --bm25", 3)


def defaults() -> None:
    rows = []
    for name, version in ("cranfield", "ocr-21"), ("cranfield", "ocr-49"), ("arcd", "ocr-29"):
        ours, raw = scores(name, version), scores(name, version, "none")
        plain, clean = scores(name, version, "none", PLAIN_TERMS[name], BM25), scores(name, "truth", "none")
        won_back = (average(ours) - average(raw)) / (average(clean) - average(raw))
        compared = average(plain), p_value(ours, plain), average(raw), p_value(ours, raw), average(clean)
        rows.append((f"{name} {version}", average(ours), even(ours), *compared, f"{won_back:.0%}"))
    header = ["collection", "no options", "even topics", "raw OCR, plain BM25", "p"]
    print_table([*header, "raw OCR, our ranking", "p", "clean, our ranking", "won back"], rows, "Defaults", 3)


def expansion() -> None:
    rows = []
    for name, version in [*NOISIEST, ("cranfield", "truth"), ("arcd", "truth")]:
        for terms in (None, "stem") if version != "truth" else (None,):
            none, correct, expand = (scores(name, version, repair, terms) for repair in ("none", "correct", "expand"))
            figures = average(none), average(correct), average(expand), f"{average(expand) - average(none):+.4f}"
            tested = p_value(expand, correct), even(correct), even(expand)
            rows.append((f"{name} {version}", terms or "default", *figures, *tested))
    header = ["collection", "terms", "none", "correct", "expand", "expand − none", "p, expand against correct"]
    print_table([*header, "correct, even", "expand, even"], rows, "Expansion", 3)


def garbling() -> None:
    cases = [("cranfield", "ocr-42"), ("arcd", "ocr-40"), ("cranfield", "truth"), ("arcd", "truth")]
    rows = []
    for method in "none", "fuzzy", "or", "balanced", "structured", "psq":
        row: list[object] = [method]
        for name, version in cases:
            if version == "truth" and method not in ("none", "psq"):
                row.append(None)
                continue
            garbled = scores(name, version, "none", "stem", SearchOptions(ranker="bm25", garble=method))
            row.append(average(garbled))
            if version != "truth":
                plain = scores(name, version, "none", "stem", BM25)
                row += [even(garbled), None if method == "none" else p_value(garbled, plain)]
        rows.append(row)
    header = ["--garble", "cranfield ocr-42", "even", "p", "arcd ocr-40", "even", "p", "cranfield clean", "arcd clean"]
    print_table(header, rows, "Garbling (--repair none --terms stem, --bm25)", 3)

    rows = []
    for name, version in cases[:2]:
        path = cache_folder("retrieval") / f"{name}-{version}-anserini"
        if not path.exists():
            with TemporaryDirectory() as folder:
                Path(folder, "documents.jsonl").symlink_to(collection_file(name, version))
                options = "-collection", "JsonCollection", "-threads", 1, "-language", LANGUAGES[name]
                quietly(anserini_command("index.IndexCollection", "-input", folder, "-index", path, *options))
        none, psq = (searched(name, path, SearchOptions(ranker="bm25", garble=method)) for method in ("none", "psq"))
        rows.append([f"{name} {version}", average(none), average(psq), even(psq), p_value(psq, none)])
    print_table(["collection", "none", "psq", "even", "p"], rows, "Garbling on Anserini's index, no text stored", 3)


def export() -> None:
    name, version = "cranfield", "ocr-21"
    with TemporaryDirectory() as temporary:
        folder, analysis = Path(temporary), Analysis.choose(LANGUAGES[name], "expand")
        done = write_export(corrections(name, version), read_topics(topics_file(name)), analysis, folder, folder)
        quietly(shlex.split(done.index_command))
        quietly(shlex.split(f"{done.search_command} -hits 100"))
        theirs = judged(name, read_run(folder / "run.txt"))
    rows = [(f"{name} {version}", average(scores(name, version, options=BM25)), average(theirs))]
    print_table(["collection", "our index, --bm25", "exported, by Anserini"], rows, "Export", 3)


def terms() -> None:
    rows = []
    for kinds in "word", "stem", "3gram", "4gram", "3gram-edges", "4gram-edges", "5gram-across", None:
        figures = [average(scores(*case, repair, kinds)) for case in NOISIEST for repair in ("none", "expand")]
        rows.append((kinds or "default", *figures))
    header = [f"{name} {version}, {repair}" for name, version in NOISIEST for repair in ("none", "expand")]
    print_table(["--terms", *header], rows, "Terms", 3)


def rankers() -> None:
    choices = {"default": DEFAULT, "--bm25": BM25, "--dirichlet": SearchOptions(ranker="dirichlet")}
    choices["--rm3"] = SearchOptions(rm3=True)
    rows = [
        (label, *(average(scores(*case, options=chosen)) for case in NOISIEST)) for label, chosen in choices.items()
    ]
    print_table(["ranker", *(" ".join(case) for case in NOISIEST)], rows, "Rankers, on the default index", 3)


def main() -> None:
    parts = {part.__name__: part for part in (baselines, defaults, expansion, garbling, export, terms, rankers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
