"""What decoding says about the channel: expected counts of (what was read, the words that it stands for)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.lattice.arcs import BRIDGE, GLYPH, KEEP, MOST_TOKENS, Arcs
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.scoring.two_pass import changes_real_words
from ocrdex.correction.settings import Settings
from ocrdex.text.languages import Language

_LEAST_POSTERIOR = 0.1  # less likely arcs are many, and would mostly teach the channel its own guesses
_FEWEST_ANSWERS = 5


class SpanCounts:
    def __init__(self) -> None:
        self.plain: dict[tuple[str, str], float] = defaultdict(float)
        self._real_words: dict[tuple[str, str], float] = defaultdict(float)

    def add(
        self, batch: Batch, arcs: Arcs, posteriors: Floats, lexicon: Lexicon, weights: Floats | None = None
    ) -> None:
        """`weights` say how many times each token counts."""
        keeps, counts = arcs["kind"] == KEEP, posteriors if weights is None else posteriors * weights[arcs["first"]]
        totals = np.bincount(batch.types, counts[keeps] * ~batch.protected)
        for word, total in zip(batch.type_words, totals.tolist(), strict=True):
            if total > _LEAST_POSTERIOR:
                self.plain[word, word] += total
        changes = ~keeps & (posteriors > _LEAST_POSTERIOR) & ~np.isin(arcs["kind"], (BRIDGE, GLYPH))
        real = changes_real_words(arcs)
        for size in range(1, MOST_TOKENS + 1):
            chosen = np.flatnonzero(changes & (arcs["last"] - arcs["first"] == size))
            texts = lexicon.alphabet.decode_all(arcs["text"][chosen])
            seen = batch.spans(arcs["first"][chosen].astype(np.int64), size)
            for span, text, count, is_real in zip(
                seen, texts, counts[chosen].tolist(), real[chosen].tolist(), strict=True
            ):
                (self._real_words if is_real else self.plain)[span, text] += count

    def extend(self, other: "SpanCounts") -> None:
        for ours, theirs in (self.plain, other.plain), (self._real_words, other._real_words):
            for pair, count in theirs.items():
                ours[pair] += count

    def channel(self, language: Language, settings: Settings) -> Channel:
        """Only errors that make no word can show a confusion: others may be the language model's taste."""
        plain = Channel.from_spans(self.plain, language)
        if settings.known_spans:
            plain = plain.merged(_confirmed(settings.known_spans, language))
        if not self._real_words:
            return plain
        return plain.merged(Channel.from_spans(self._real_words, language)).capped(plain, settings.real_word_support)


def _confirmed(spans: Sequence[tuple[str, str]], language: Language) -> Channel:
    """The confusions that many answers show. Readers get the wildest errors, and a few of those mislead."""
    shown = Channel.from_spans(Counter(spans), language)
    edits, in_context = (
        {rule: counts for rule, counts in rules.items() if sum(counts) >= _FEWEST_ANSWERS}
        for rules in (shown.edits, shown.in_context)
    )
    return replace(shown, edits=edits, in_context=in_context, noise={})
