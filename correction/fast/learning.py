"""Adaptation for `--fast`: the channel and the words from distinct chunks, then n-grams from the sure readings."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import accumulate, chain
from typing import NamedTuple, Self

import numpy as np

from ocrdex.correction.base.hashing import NO_WORD, START
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.fast.chunk_table import ChunkTable
from ocrdex.correction.fast.chunks import Chunks, split_chunks
from ocrdex.correction.fast.scoring import calibrated
from ocrdex.correction.lattice.arcs import KEEP, has_word
from ocrdex.correction.learning.adaptation import language_model_of, merged_channel
from ocrdex.correction.learning.own_words import OwnWords
from ocrdex.correction.learning.self_training import Evidence, Round, self_train
from ocrdex.correction.learning.span_counts import SpanCounts
from ocrdex.correction.lexicon.lexicon import spelled
from ocrdex.correction.lm.leave_one_out import ALL_SLOTS, count_words
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.as_printed import observe
from ocrdex.correction.scoring.decoding import word_sources
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.observed import Observed
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.correction.spelling.profile import Profile, learn_forms, profile_of
from ocrdex.text.tokens import split_words

_MOST_WORDS = 50_000  # of the language's, in the search
_SPELLING_CHARACTERS = 130_000
_FITTED_WORDS = 10_000
_LIKELY = 0.5  # the posterior at which a word counts for the mixture's weights


class Learned(NamedTuple):
    table: ChunkTable  # proposes readings
    context: LanguageModel  # chooses among them
    forms: PrintedForms
    profile: Profile


def learn_from_chunks(texts: Sequence[str], model: Model, settings: Settings) -> Learned:
    split = list(map(split_chunks, texts))
    stream = list(chain.from_iterable(parts[1::2] for parts in split))
    seen: Counter[str] = Counter()
    for chunk, count in Counter(stream).items():
        for word in (chunk,) if chunk.isalnum() else split_words(chunk):
            seen[word] += count
    repeated = spelled(Counter({word: count for word, count in seen.items() if count > 1}))
    lexicon, keep = model.lexicon(repeated, settings.add_words, _MOST_WORDS), settings.kept(model.language)
    generator = CandidateGenerator(lexicon, model.channel, language_model_of(model, lexicon), settings)
    rounds = [Round([Counter(stream[:size])], is_whole=False) for size in settings.rounds_for(model.channel.word_count)]
    if not (rounds and seen):
        nothing = Observed.joined([])
        forms = learn_forms(nothing, model.known_spelling, settings.spelling, lexicon)
        return Learned(ChunkTable(generator, keep), generator.model, forms, profile_of(nothing, forms))
    words = OwnWords(repeated, seen.total(), lexicon)
    student = self_train(_Student(words.counted_in(generator), model.channel, words, keep), rounds, settings)
    table = ChunkTable(student.generator, keep)
    context = _with_ngrams(table, texts, split)
    return Learned(table, context, *_learn_printing(table, texts, model))


def _learn_printing(table: ChunkTable, texts: Sequence[str], model: Model) -> tuple[PrintedForms, Profile]:
    generator, count = table.generator, 1 + bisect_left(list(accumulate(map(len, texts))), _SPELLING_CHARACTERS)
    tokens, arcs, posteriors = table.lattice(texts[:count], only_doubts=False)
    observed = observe(tokens, arcs, posteriors, tokens.unexplained, generator.forms)
    forms = learn_forms(observed, model.known_spelling, generator.settings.spelling, generator.lexicon)
    wrong = calibrated(tokens, arcs, posteriors, generator, forms).wrong
    return forms, profile_of(observed._replace(wrong=float(wrong[tokens.types != 0].sum())), forms)


@dataclass(frozen=True)
class _Student:
    generator: CandidateGenerator
    trained: Channel
    words: OwnWords
    keep: Set[str]

    @property
    def model(self) -> LanguageModel:
        return self.generator.model

    def observe(self, task: Mapping[str, int]) -> Evidence:
        """`task` counts chunks."""
        chunks, spans = Chunks(list(task), self.generator, self.keep), SpanCounts()
        arcs, posteriors = chunks.read(self.generator, self.generator.settings.learning_cost)
        counts = chunks.by_token(list(task.values()))
        spans.add(chunks.batch, arcs, posteriors, self.generator.lexicon, counts)
        likely = np.flatnonzero((posteriors > _LIKELY) & (arcs["size"] == 1))
        likely = np.repeat(likely, counts[arcs["first"][likely]].astype(int))
        slots = np.where(arcs["kind"][likely] == KEEP, ALL_SLOTS, 0)
        return Evidence(
            [spans], lone_words=[self.model.sources(arcs["hashes"][likely, 0], arcs["oov_costs"][likely, 0], slots)]
        )

    def relearned(self, evidence: Evidence, model: LanguageModel, left: int) -> Self:
        settings = self.generator.settings
        channel = merged_channel(self.trained, evidence.spans[0].channel(self.trained.language, settings))
        return replace(
            self, generator=self.words.counted_in(CandidateGenerator(self.generator.lexicon, channel, model, settings))
        )


def _with_ngrams(table: ChunkTable, texts: Sequence[str], split: Sequence[list[str]]) -> LanguageModel:
    tokens, arcs, posteriors = table.lattice(texts, False, split)
    # A token's own arc marks a gap unless it is sure. No two sure arcs overlap.
    covered = np.zeros(len(tokens.types) + 1, int)
    sure = posteriors > table.generator.settings.sure
    np.add.at(covered, arcs["first"][sure], 1)
    np.add.at(covered, arcs["last"][sure], -1)
    chosen = np.flatnonzero(sure | ((arcs["kind"] == KEEP) & (np.cumsum(covered) == 0)[arcs["first"]]))
    path = arcs.take(chosen)
    words = np.where(sure[chosen, None], path["hashes"], NO_WORD)[has_word(path)]
    slots = np.repeat(tokens.slots[path["first"]], path["size"])
    model = replace(table.generator.model, collection=count_words(words, slots, order=2))

    sources = word_sources(tokens, path[:_FITTED_WORDS], model)
    rows = np.flatnonzero(~np.isin(words[: len(sources)], (NO_WORD, START)))
    ngrams = np.column_stack([np.full(len(rows), NO_WORD), words[rows - 1], words[rows]])
    contexts = model.contexts(ngrams, slots[rows], sources, rows)
    return model.fitted(contexts, sources[rows], table.generator.settings.most_oov)
