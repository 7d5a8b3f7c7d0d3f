"""The whole path on a small collection that ships with ocrdex: correct, index, search and evaluate."""

import shutil
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib.resources import as_file, files
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from ocrdex.correction.corrector import prepare
from ocrdex.eval.retrieval import average_precisions
from ocrdex.eval.text_measures import score_corrections
from ocrdex.formats.atomic import atomic_folder
from ocrdex.formats.collection import Collection
from ocrdex.formats.output import write_documents
from ocrdex.formats.places import refuse_replacing_another_kind
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import write_run
from ocrdex.formats.topics import read_topics
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.indexing.searcher import Index
from ocrdex.text.edits import Correction, Edit
from ocrdex.text.languages import get_language
from ocrdex.text.progress import log, track

_FILES = ("README.md", "clean.jsonl", "ocr.jsonl", "topics.tsv", "qrels.txt")


@dataclass(frozen=True, slots=True)
class Demo:
    """Word error rates are in percent. `map` holds each system's mean average precision, under one ranker."""

    documents: int
    topics: int
    edits: tuple[Edit, ...]
    ocr_word_error_rate: float
    corrected_word_error_rate: float
    map: dict[str, float]


def demo(out: str | Path | None = None, *, overwrite: bool = False) -> Demo:
    """Run the demo. The folder `out`, if given, keeps the data, the corrected text, a model, an index and runs."""
    if overwrite and out is not None:
        refuse_replacing_another_kind(out, "runs/raw-ocr.txt", "is not the demo's")
    workspace: AbstractContextManager[str | Path]
    workspace = TemporaryDirectory(prefix="ocrdex-demo-") if out is None else atomic_folder(out, overwrite)
    with workspace as folder:
        return _run(Path(folder))


def _run(folder: Path) -> Demo:
    for name in _FILES:
        with as_file(files("ocrdex.topics") / "demo" / name) as source:
            shutil.copyfile(source, folder / name)
    clean, ocr = list(Collection(folder / "clean.jsonl")), list(Collection(folder / "ocr.jsonl"))
    topics, qrels = list(read_topics(folder / "topics.tsv")), list(read_qrels(folder / "qrels.txt"))
    english = get_language("en")

    log.info("Learning from the OCR alone.")
    corrector = prepare(ocr, None, english)
    corrections = list(corrector.correct_all(ocr, readings=True, workers=1))
    corrector.model.save(folder / "model")
    write_documents(corrections, folder / "corrected.jsonl")

    log.info("Indexing and searching.")
    systems = [
        ("clean", [Correction(document) for document in clean], "none", "stem"),
        ("raw OCR", corrections, "none", "stem"),
        ("n-grams", corrections, "none", "4gram"),
        ("corrected", corrections, "correct", "stem"),
        ("expanded", corrections, "expand", None),
    ]
    (folder / "runs").mkdir()
    scores = {}
    for name, documents, repair, terms in track(systems, "Indexing", len(systems)):
        # Each replaces the one before, which leaves the default index for the user to search.
        index_corrections(documents, folder / "index", Analysis.choose(english, repair, terms), overwrite=True)
        with Index(folder / "index") as index:
            run = list(index.run(topics, hits=100))
        label = name.lower().replace(" ", "-")
        write_run(run, folder / "runs" / f"{label}.txt", label)
        scores[name] = fmean(average_precisions(qrels, run).values())

    rates = score_corrections({document.id: document.contents for document in clean}, corrections).percentages()
    edits = tuple(edit for correction in corrections for edit in correction.edits)
    return Demo(len(ocr), len(topics), edits, rates["ocr_wer"], rates["wer"], scores)
