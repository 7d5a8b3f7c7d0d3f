"""Adaptation for `--fast`: the channel and the words from distinct chunks, then n-grams from the sure readings."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import chain

import numpy as np

from ocrdex.correction.base.hashing import NO_WORD, START
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.fast.chunk_table import ChunkTable
from ocrdex.correction.fast.chunks import CHUNK, Chunks
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.learning.adaptation import language_model_of, merged_channel
from ocrdex.correction.learning.own_words import OwnWords
from ocrdex.correction.learning.span_counts import SpanCounts
from ocrdex.correction.lexicon.lexicon import Lexicon, spelled
from ocrdex.correction.lm.leave_one_out import count_words
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.two_pass import has_word, word_sources
from ocrdex.correction.settings import Settings
from ocrdex.text.tokens import split_words

_MOST_WORDS = 50_000  # of the language's, in the search
_FITTED_WORDS = 10_000
_SURE = 0.7


def learn_from_chunks(
    texts: Sequence[str], model: Model, settings: Settings, keep: Set[str]
) -> tuple[ChunkTable, LanguageModel]:
    """The table that proposes readings, and the model that chooses among them."""
    stream = list(chain.from_iterable(map(CHUNK.findall, texts)))
    seen: Counter[str] = Counter()
    for chunk, count in Counter(stream).items():
        for word in (chunk,) if chunk.isalnum() else split_words(chunk):
            seen[word] += count
    repeated = spelled(Counter({word: count for word, count in seen.items() if count > 1}))
    written = repeated + Counter(model.domain_words)
    lexicon = Lexicon(model.language, model.written, written, settings.add_words, _MOST_WORDS)
    reader = CandidateGenerator(lexicon, model.channel, language_model_of(model, lexicon), settings)
    rounds = settings.rounds_with_model if model.channel.word_count else settings.rounds
    if not (rounds and seen):
        return ChunkTable(reader, keep), reader.model
    words = OwnWords(repeated, seen.total(), lexicon)
    reader = words.counted_in(reader)
    for size in rounds:
        reader = words.counted_in(_relearned(reader, Counter(stream[:size]), model, keep))
    table = ChunkTable(reader, keep)
    return table, _with_ngrams(table, texts)


def _relearned(
    reader: CandidateGenerator, sample: Mapping[str, int], model: Model, keep: Set[str]
) -> CandidateGenerator:
    settings, chunks, spans = reader.settings, Chunks(list(sample), reader, keep), SpanCounts()
    arcs, posteriors = chunks.read(reader, settings.learning_cost)
    counts = chunks.by_token(list(sample.values()))
    spans.add(chunks.batch, arcs, posteriors, reader.lexicon, counts)
    channel = merged_channel(model.channel, spans.channel(model.language, settings))
    sure = np.flatnonzero((posteriors > 0.5) & (arcs["size"] == 1))
    sure = np.repeat(sure, counts[arcs["first"][sure]].astype(int))
    slots = np.where(arcs["kind"][sure] == KEEP, -1, 0)
    sources = reader.model.sources(arcs["hashes"][sure, 0], arcs["oov_costs"][sure, 0], slots)
    return CandidateGenerator(reader.lexicon, channel, reader.model.fitted_alone(sources, settings.most_oov), settings)


def _with_ngrams(table: ChunkTable, texts: Sequence[str]) -> LanguageModel:
    tokens, arcs, posteriors = table.string(texts, only_doubts=False)
    # A token's own arc marks a gap unless it is sure. No two sure arcs overlap.
    covered = np.zeros(len(tokens.types) + 1, int)
    sure = posteriors > _SURE
    np.add.at(covered, arcs["first"][sure], 1)
    np.add.at(covered, arcs["last"][sure], -1)
    chosen = np.flatnonzero(sure | ((arcs["kind"] == KEEP) & (np.cumsum(covered) == 0)[arcs["first"]]))
    path = arcs.take(chosen)
    words = np.where(sure[chosen, None], path["hashes"], NO_WORD)[has_word(path)]
    slots = np.repeat(tokens.slots[path["first"]], path["size"])
    model = replace(table.candidates.model, collection=count_words(words, slots, order=2))

    sources = word_sources(path[:_FITTED_WORDS], tokens.near_slots, model)[1]
    rows = np.flatnonzero(~np.isin(words[: len(sources)], (NO_WORD, START)))
    ngrams = np.column_stack([np.full(len(rows), NO_WORD), words[rows - 1], words[rows]])
    contexts = model.contexts(ngrams, slots[rows], sources, rows)
    return model.fitted(contexts, sources[rows], table.candidates.settings.most_oov)
