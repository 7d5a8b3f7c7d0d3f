"""The one self-training loop: decode a sample, take the result for the truth, re-estimate, and go round again.

The default, `--fast` and fusion each bring a `Student`, which says how they decode and what else they learn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Floats32, Ints
from ocrdex.correction.base.hashing import NO_WORD, START
from ocrdex.correction.candidates.span_search import Searched
from ocrdex.correction.lattice.arcs import has_word
from ocrdex.correction.lattice.token_row import PageWords, TokenRow
from ocrdex.correction.learning.span_counts import SpanCounts
from ocrdex.correction.lm.leave_one_out import count_words
from ocrdex.correction.lm.look_ups import Contexts
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.scoring.decoding import Decoding
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.evidence import Observed
from ocrdex.jobs.memory import collector_paused
from ocrdex.jobs.workers import Workers
from ocrdex.text.progress import track

T = TypeVar("T", contravariant=True)
S = TypeVar("S", bound="Student[Any]")

_FITTED_WORDS = 40_000  # enough for the mixture's few weights


class PathWords(NamedTuple):
    """The words of a decoded path, as the language model learns from them. A doubtful one is NO_WORD: a gap."""

    words: PageWords
    classes: Ints
    slots: Ints
    contexts: Contexts  # these two are of all words but the texts' openings
    sources: Floats32

    @classmethod
    def of(cls, row: TokenRow, decoding: Decoding, sure: Bools) -> "PathWords":
        """`sure` says which arcs of the path to trust."""
        assert decoding.classes is not None
        path, rows = decoding.arcs.take(decoding.path), decoding.rows_of(decoding.path)
        hashes, tokens = path["hashes"][has_word(path)], np.repeat(path["first"], path["size"])
        words, classes = (
            np.where(np.repeat(sure, path["size"]), own, NO_WORD) for own in (hashes, decoding.classes[rows])
        )
        pages = np.minimum(row.page_of[tokens], len(row.texts) - 1)  # the last empty token goes with the last text
        contexts = Contexts(*(part[hashes != START] for part in decoding.path_contexts))
        sources = decoding.sources[rows[hashes != START]]
        return cls(PageWords(row.texts, pages, words), classes, row.slots[tokens], contexts, sources)


@dataclass
class Evidence:
    """What decoding says about each channel and the words. Parts join in order, however many workers made them."""

    spans: list[SpanCounts]
    paths: list[PathWords] = field(default_factory=list)
    lone_words: list[Floats32] = field(default_factory=list)  # the sources of words that were read without context
    searched: list[tuple[int, Searched]] = field(default_factory=list)  # by each of the student's generators
    observed: list[Observed] = field(default_factory=list)
    tallies: list[Floats] = field(default_factory=list)  # whatever else a student counts

    def joined(self, other: "Evidence") -> "Evidence":
        for ours, theirs in zip(self.spans, other.spans, strict=True):
            ours.extend(theirs)
        lists = {name: own + getattr(other, name) for name, own in vars(self).items() if name != "spans"}
        return Evidence(self.spans, **lists)


class Round(NamedTuple):
    tasks: Sequence[Any]
    is_whole: bool  # only a round over the whole sample can recount its n-grams


class Student(Protocol[T]):
    @property
    def model(self) -> LanguageModel: ...

    def observe(self, task: T) -> Evidence:
        """Decode one task. This runs in a worker."""
        ...

    def relearned(self, evidence: Evidence, model: LanguageModel, left: int) -> Self:
        """The student with `model` as its language model, for the real work if no rounds are `left`."""
        ...


@collector_paused()
def self_train(student: S, rounds: Sequence[Round], settings: Settings, workers: Workers | None = None) -> S:
    for number, (tasks, is_whole) in enumerate(track(rounds, "Learning from the input", len(rounds)), 1):
        evidence = reduce(Evidence.joined, (workers or Workers()).map(student.observe, tasks))
        model = _refitted(student.model, evidence, settings.most_oov)
        if is_whole:
            slots = np.concatenate([path.slots for path in evidence.paths])
            words = count_words(np.concatenate([path.words.hashes for path in evidence.paths]), slots)
            classes = count_words(np.concatenate([path.classes for path in evidence.paths]), slots)
            model = replace(model, collection=words, collection_classes=classes)
        student = student.relearned(evidence, model, len(rounds) - number)
    return student


def _refitted(model: LanguageModel, evidence: Evidence, most_oov: float) -> LanguageModel:
    if not evidence.paths:
        return model.fitted_alone(np.concatenate(evidence.lone_words), most_oov)
    stride = 1 + sum(len(path.sources) for path in evidence.paths) // _FITTED_WORDS
    columns = zip(*((*path.contexts, path.sources) for path in evidence.paths), strict=True)
    parts, situations, sources = (np.concatenate(column)[::stride].copy() for column in columns)
    return model.fitted(Contexts(parts, situations), sources, most_oov)
