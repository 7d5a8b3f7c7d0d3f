"""From versions to texts, indexes and runs. Each is made once and shared by every system that needs it."""

import re
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ocrdex.eval import run_files
from ocrdex.eval.experiment import repairs
from ocrdex.eval.experiment.groups import read_groups
from ocrdex.eval.experiment.plan import (
    CORRECTOR_SETTINGS,
    Plan,
    System,
    correct_options,
    label,
    search_options,
    unrepaired,
)
from ocrdex.eval.experiment.result_tables import MEASURE_REQUESTS
from ocrdex.eval.experiment.results import Costs, Measurement
from ocrdex.eval.experiment.store import (
    CachedWork,
    Store,
    code_digest,
    fingerprint,
    load_corrections,
    save_corrections,
)
from ocrdex.eval.measures import parse_measures
from ocrdex.eval.retrieval import Evaluation, Rankings, measure_run, rank_hits
from ocrdex.eval.text_measures import TextCounts, count_document
from ocrdex.eval.topic_ids import examples
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.page_images import file_and_frame
from ocrdex.formats.runs import ScoredDoc, read_run, write_run
from ocrdex.formats.tesseract import require_tesseract
from ocrdex.formats.topics import read_topics
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.build import index_corrections
from ocrdex.indexing.changing import lucene_version
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.options import SearchOptions
from ocrdex.indexing.searcher import Index
from ocrdex.indexing.source import languages_in
from ocrdex.indexing.syntax import QUOTES
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import InputError
from ocrdex.text.progress import log, track

_TEXT, _INDEX, _RUN = "corrections.jsonl.gz", "index", "run.txt"
QUOTE = re.compile(f"[{QUOTES}]")


class Stages:
    def __init__(self, plan: Plan, store: Store, workers: int | None = None) -> None:
        self.plan, self.store, self.workers = plan, store, workers
        self._image_digests: dict[str, str] = {}
        self.judgments = run_files.load_judgments(plan.qrels, plan.encoding)
        topics = list(read_topics(plan.topics, plan.fields, plan.encoding))
        # Runs carry the judgments' ids, so that trec_eval reads them as they are.
        judged_ids = run_files.judged_topics([topic.query_id for topic in topics], self.judgments, plan.topics)
        self.topics = [topic._replace(query_id=judged_ids.get(topic.query_id, topic.query_id)) for topic in topics]
        self._asked = {topic.query_id for topic in self.topics if topic.text.strip()}
        if unasked := [topic for topic in self.judgments if topic not in self._asked]:
            log.warning("%s: judged topics that are absent or empty score zero: %s.", plan.topics, examples(unasked))
        if plan.phrases and not any(QUOTE.search(topic.text) for topic in topics):
            hint = "A table drops the quotes around a whole cell: use “curly” ones, or JSON Lines."
            raise InputError(plan.topics, f"the plan sets phrases, but no topic has quotation marks. {hint}")
        self.groups = read_groups(plan.groups, self.judgments, plan.encoding) if plan.groups else None
        name = plan.clean or next((name for name, version in plan.versions.items() if not version.members), None)
        # Every system gets the same languages, so that a noisier version is not analysed differently.
        found = languages_in(plan.versions[name].collection(), plan.language) if name else [plan.language or "und"]
        self.lang = ",".join(found)

    def check_inputs(self) -> None:
        """Read every model and version once, so that a broken file or foreign ids show before hours of correction."""
        for model, recipe in dict.fromkeys((self.plan.model_path(s), s.recipe) for s in self.plan.own_systems()):
            if model:
                repairs.check_model(model, recipe, self.lang)
        for name in dict.fromkeys(system.version for system in self.plan.own_systems() if system.reread):
            require_tesseract((self.plan.versions[name].reading or ReadOptions()).ocr_lang)
        relevant = dict.fromkeys(doc for grades in self.judgments.values() for doc in grades if grades[doc] > 0)
        for name in dict.fromkeys(system.version for system in self.plan.own_systems()):
            if self.plan.versions[name].members:
                continue
            ids = dict.fromkeys(document.id for document in self.plan.versions[name].collection())
            if spaced := [repr(doc_id) for doc_id in ids if doc_id.split() != [doc_id]]:
                problem = f"version {name} has ids with spaces, which a TREC run cannot hold: {examples(spaced)}."
                raise InputError(self.plan.path, problem)
            absent = [doc_id for doc_id in relevant if doc_id not in ids]
            if absent and len(absent) == len(relevant):
                raise InputError(
                    self.plan.path,
                    f"version {name} holds none of the relevant documents. Its ids are {examples(ids, 3)}; the qrels "
                    f"have {examples(relevant, 3)}. Check that the two belong together.",
                )
            if absent:
                log.warning("Version %s lacks documents that are judged relevant: %s.", name, examples(absent))

    def repair(self, system: System) -> CachedWork | None:
        """Correct or fuse the system's version; None if it is indexed as it stands."""
        members = self.plan.versions[system.version].members
        if system.repair == "none" and not members:
            return None

        def make(folder: Path) -> dict[str, Any]:
            action = "Correcting" if not members else "Fusing" if system.repair == "none" else "Fusing and correcting"
            log.info("%s %s.", action, label(system, ["version", *CORRECTOR_SETTINGS]))
            start = time.perf_counter()
            corrections = repairs.repair(
                [self.plan.versions[name].collection() for name in members or [system.version]],
                correct=system.repair != "none",
                lang=self.lang,
                is_detected=not self.plan.language,
                model=self.plan.model_path(system),
                recipe=system.recipe,
                options=correct_options(system, self.plan.neural_path(system)),
                workers=self.workers,
            )
            save_corrections(corrections, folder / _TEXT)
            return {"repair_seconds": time.perf_counter() - start}

        return self.store.entry("texts", self._text_ingredients(system), make)

    def measure(self, system: System, run_name: str) -> Measurement:
        evaluation = self.evaluate(system, rank_hits(self.hits(system)), run_name)
        return Measurement(evaluation, self._word_error_rate(system), Costs(**self._run(system).facts))

    def evaluate(self, system: System, rankings: Rankings, run_name: str) -> Evaluation:
        measures = {measure.name: measure for measure in (*parse_measures(MEASURE_REQUESTS), *self.plan.measures)}
        evaluation = measure_run(self.judgments, rankings, list(measures.values()), name=run_name)
        unanswered = [topic for topic in evaluation.without_hits if topic in self._asked]
        run_files.report_topics_without_hits(system.name, unanswered, self.judgments)
        return evaluation

    def hits(self, system: System) -> Iterator[ScoredDoc]:
        path = self._run(system).folder / _RUN
        return read_run(path, "utf-8") if path.stat().st_size else iter(())

    def _corrections(self, system: System) -> Iterator[Correction]:
        if repaired := self.repair(system):
            return load_corrections(repaired.folder / _TEXT)
        # Layout is left out here as it is from stored corrections, so that index sizes compare.
        documents = self.plan.versions[system.version].collection()
        return (Correction(Document(document.id, document.contents)) for document in documents)

    def _index(self, system: System) -> CachedWork:
        def make(folder: Path) -> dict[str, Any]:
            log.info("Indexing %s.", label(system, ["version", "repair", *CORRECTOR_SETTINGS, "terms"]))
            corrections, repaired = self._corrections(system), self.repair(system)
            if system.repair == "none":  # a fusion's edits are its text, which this kind of index would ignore
                corrections = (Correction(Document(c.document.id, c.text)) for c in corrections)
            with calling(folder):
                pass  # Java starts here, so that the first index is not charged for it
            start = time.perf_counter()
            index_corrections(track(corrections, "Indexing"), folder / _INDEX, self._analysis(system))
            return {
                "repair_seconds": repaired.facts["repair_seconds"] if repaired else 0.0,
                "index_seconds": time.perf_counter() - start,
                "index_bytes": sum(path.stat().st_size for path in (folder / _INDEX).iterdir()),
            }

        return self.store.entry("indexes", self._index_ingredients(system), make)

    def _run(self, system: System) -> CachedWork:
        garbles = system.garble not in ("none", "fuzzy")
        model = self.plan.model_path(system) if garbles else None

        def make(folder: Path) -> dict[str, Any]:
            entry = self._index(system)
            log.info("Searching %s.", system.name)
            with Index(entry.folder / _INDEX) as index:
                start = time.perf_counter()
                write_run(self._search(index, search_options(system, model)), folder / _RUN)
                return entry.facts | {"search_seconds": time.perf_counter() - start}

        search = [asdict(search_options(system)), self.store.digest(model), garbles and code_digest("correction")]
        search += ["phrases"] if self.plan.phrases else []
        return self.store.entry("runs", [self._index_ingredients(system), self.topics, self.plan.hits, search], make)

    def _search(self, index: Index, options: SearchOptions) -> Iterator[ScoredDoc]:
        for topic in track(self.topics, "Searching", len(self.topics)):
            if self.plan.phrases and QUOTE.search(topic.text):
                found = index.search(topic.text, hits=self.plan.hits, options=options).hits
                yield from (ScoredDoc(topic.query_id, hit.doc_id, hit.score) for hit in found)
            else:
                yield from index.run([topic], hits=self.plan.hits, options=options)

    def _word_error_rate(self, system: System) -> float | None:
        if (clean := self.plan.clean) is None:
            return None

        def make(_: Path) -> dict[str, Any]:
            truth = {document.id: document.contents for document in self.plan.versions[clean].collection()}
            total, unmatched = TextCounts(), []
            for correction in self._corrections(system):
                if (doc_id := correction.document.id) in truth:
                    total += count_document(truth.pop(doc_id), correction.text, characters=False)
                else:
                    unmatched.append(doc_id)
            return {"wer": total.wer if total.words else None, "unmatched": examples([*unmatched, *truth])}

        ingredients = [self._text_ingredients(system), self._version_ingredients(clean), code_digest("eval")]
        facts = self.store.entry("scores", ingredients, make).facts
        if facts["unmatched"] and system == unrepaired(system, system.version):
            log.warning("%s: WER omits documents that it or %s lacks: %s.", system.name, clean, facts["unmatched"])
        wer: float | None = facts["wer"]
        return wer

    def _analysis(self, system: System) -> Analysis:
        return Analysis.choose(self.lang, system.repair, system.terms)

    def _version_ingredients(self, name: str) -> list[object]:
        version = self.plan.versions[name]
        if version.members:
            return [self._version_ingredients(member) for member in version.members]
        reading = asdict(version.reading or ReadOptions())
        return [[self.store.digest(path) for path in version.inputs], reading, code_digest("text", "formats")]

    def _text_ingredients(self, system: System) -> list[object]:
        ingredients = self._version_ingredients(system.version)
        if system.repair == "none" and not self.plan.versions[system.version].members:
            return ingredients
        model = self.store.digest(self.plan.model_path(system))
        options = asdict(correct_options(system))
        if system.reread:
            options["reread"] = self._page_images(system.version)
        else:
            del options["reread"], options["reread_above"]
        if system.neural is None:
            del options["neural"], options["neural_budget"]
        elif folder := self.plan.neural_path(system):
            options["neural"] = self.store.digest(folder)
        settings = [system.repair != "none", self.lang, model, system.recipe, options]
        return [ingredients, settings, code_digest("jobs", "correction")]

    def _page_images(self, version: str) -> str:
        """A digest of them all, since they may lie outside the version's folders."""
        if version not in self._image_digests:
            pages = (page for document in self.plan.versions[version].collection() for page in document.pages)
            paths = (page.image and file_and_frame(page.image)[0] for page in pages)
            images = [self.store.digest(Path(path)) if path else None for path in paths]
            self._image_digests[version] = fingerprint(images)
        return self._image_digests[version]

    def _index_ingredients(self, system: System) -> list[object]:
        makers = [code_digest("indexing"), lucene_version()]  # an older Lucene cannot open a newer one's index
        return [self._text_ingredients(system), self._analysis(system).to_json(), *makers]
