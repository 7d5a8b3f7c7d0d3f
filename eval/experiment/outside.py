"""The rankings of systems that have no index here: runs made elsewhere, search servers, and fusions of rankings.

None is cached. A server's collection can change with no sign in the plan, and the others cost next to nothing.
"""

import time
from collections import Counter
from collections.abc import Iterator

from ocrdex.eval import run_files
from ocrdex.eval.experiment.plan import Outside, System
from ocrdex.eval.experiment.results import Costs, Measurement
from ocrdex.eval.experiment.stages import QUOTE, Stages
from ocrdex.eval.rank_fusion import fuse_rankings
from ocrdex.eval.retrieval import Rankings, rank_hits
from ocrdex.formats.runs import ScoredDoc
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log, track


class OutsideRuns:
    def __init__(self, stages: Stages) -> None:
        self.stages, self.plan = stages, stages.plan
        self._rankings: dict[System, Rankings] = {}
        self._seconds: dict[System, float] = {}

    def fetch(self) -> None:
        """Read each run and ask each server now, so that a fault shows before hours of correction."""
        for system in self.plan.requested:
            if system.outside and not system.outside.members:
                self.rankings(system)

    def measure(self, system: System, run_name: str) -> Measurement:
        evaluation = self.stages.evaluate(system, self.rankings(system), run_name)
        return Measurement(evaluation, None, Costs(0.0, 0.0, self._seconds.get(system, 0.0), 0))

    def hits(self, system: System) -> Iterator[ScoredDoc]:
        """The scores count down the ranks: a run file's six decimals would make new ties among the true ones."""
        for topic, documents in self.rankings(system).items():
            yield from (ScoredDoc(topic, doc_id, len(documents) - rank) for rank, doc_id in enumerate(documents))

    def rankings(self, system: System) -> Rankings:
        if system.outside is None:
            return rank_hits(self.stages.hits(system))
        if system not in self._rankings:
            self._rankings[system] = self._make(system, system.outside)
        return self._rankings[system]

    def _make(self, system: System, outside: Outside) -> Rankings:
        if outside.members:
            return fuse_rankings(map(self.rankings, outside.members), outside.rrf_k, self.plan.hits)
        if outside.run:
            return run_files.load_rankings(self.plan.folder / outside.run, self.stages.judgments, self.plan.hits)
        log.info("Searching %s.", system.name)
        start = time.perf_counter()
        try:
            rankings = rank_hits(self._ask(outside.server), self.plan.hits)
        except OcrdexError as error:
            raise OcrdexError(f"System {system.name}: {error}") from None
        self._seconds[system] = time.perf_counter() - start
        run_files.warn_if_nothing_is_judged(rankings, self.stages.judgments, system.name)
        return rankings

    def _ask(self, url: str) -> Iterator[ScoredDoc]:
        from ocrdex.indexing.servers.searching import ServerSearcher

        topics = [topic for topic in self.stages.topics if topic.text.strip()]
        with ServerSearcher(url) as server:
            for topic, text in track(topics, "Searching", len(topics)):
                found = server.ranking(text if self.plan.phrases else QUOTE.sub(" ", text), self.plan.hits)
                for doc_id, times in Counter(doc_id for doc_id, _ in found).items():
                    if times > 1 or doc_id.split() != [doc_id]:
                        fault = "more than once" if times > 1 else "as an id, with spaces"
                        raise OcrdexError(f"topic {topic} got {doc_id!r} {fault}, which a TREC run cannot hold.")
                yield from (ScoredDoc(topic, doc_id, score) for doc_id, score in found)
