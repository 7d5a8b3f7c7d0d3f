"""What the OCR engine itself doubted: its confidence in each word, and the other readings that it offered.

Engines scale confidences as they please, so only their order on a page counts. The lattice of a document with neither
kind of hint is left exactly as it was.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.candidates.arc_writing import arcs_of, can_write
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.channel.likelihood import likelihoods
from ocrdex.correction.channel.tables import ChannelTables
from ocrdex.correction.lattice.arcs import KEEP, MOST_TOKENS, MOST_WORDS, Arcs
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.mixture import LanguageModel
from ocrdex.text.document import Word
from ocrdex.text.tokens import split_words

_FLOOR = 0.03  # the share of errors that confidence does not foresee
_STEEPNESS = 2.2  # the power by which errors thin out from the least confident word to the most
_UNRATED = 0.5  # the confidence of an alternative that came with none
# In nats: the gain of a reading that the engine offered, with no confidence and with full confidence, and the cost of
# one that it did not offer.
_OFFERED, _SURELY_OFFERED, _NOT_OFFERED = -0.5, 3.0, 0.7
_PARTLY = 0.7  # of the gain, where an alternative makes only some of a reading's edits
_DEAREST = 11.0  # however unlike the token an alternative looks
_MARGIN = 7.0  # how much more than the tokens themselves it may cost, without context


class _Offer(NamedTuple):
    first: int
    last: int
    seen: str  # the tokens, folded
    text: str  # and what they may say
    gain: float


def doubts(batch: Batch) -> Floats:
    """For each token, the log of how much likelier its confidence makes an error. 0 where there is none."""
    found = np.zeros(len(batch))
    for page, passage in enumerate(batch.passages):
        if any(word.confidence is not None for word in passage.words):
            confidences = np.full(len(batch.pages[page].tokens), np.nan)
            for word, first, last in _placed(batch, page):
                if word.confidence is not None:  # a hyphenated token is as weak as its weaker half
                    confidences[first:last] = np.fmin(confidences[first:last], word.confidence)
            rated = np.flatnonzero(~np.isnan(confidences))
            found[batch.openings[page] + 1 + rated] = _log_ratios(confidences[rated])
    return found


def _log_ratios(confidences: Floats) -> Floats:
    """Errors crowd among the least confident words. Equal confidences share a value, so a constant one says nothing."""
    _, groups, counts = np.unique(confidences, return_inverse=True, return_counts=True)
    above = 1 - np.append(0, np.cumsum(counts)) / max(len(confidences), 1)
    ratios = np.diff(above ** (_STEEPNESS + 1)) / np.diff(above)
    return np.asarray(np.log(_FLOOR + (1 - _FLOOR) * ratios)[groups])


def with_hints(arcs: Arcs, batch: Batch, lexicon: Lexicon, tables: ChannelTables, model: LanguageModel) -> Arcs:
    """The arcs and the engine's alternatives, at costs that heed its doubts."""
    if not any(passage.words for passage in batch.passages):
        return arcs
    if offers := [offer for page in range(len(batch.passages)) for offer in _offers(batch, page, lexicon)]:
        texts = lexicon.alphabet.decode_all(arcs["text"])
        found = set(zip(arcs["first"].tolist(), arcs["last"].tolist(), texts, strict=True))
        new = [offer for offer in offers if (offer.first, offer.last, offer.text) not in found]
        own = np.append(0, np.cumsum((arcs["cost"] + arcs["prior"])[arcs["kind"] == KEEP].astype(float).round(2)))
        added = _as_arcs(new, batch, lexicon, tables, model)
        added = added[added["cost"] + added["prior"] < (own[added["last"]] - own[added["first"]]).round(2) + _MARGIN]
        arcs = np.concatenate([arcs, added])
        arcs["cost"] -= _gains(arcs, texts + lexicon.alphabet.decode_all(added["text"]), offers, len(batch))
    changes, doubt = np.flatnonzero(arcs["kind"] != KEEP), doubts(batch)
    arcs["cost"][changes] -= np.maximum(doubt[arcs["first"][changes]], doubt[arcs["last"][changes] - 1])
    return arcs


def _placed(batch: Batch, page: int) -> Iterator[tuple[Word, int, int]]:
    """Each of the engine's words with the tokens of the page that it touches."""
    words, (starts, ends) = batch.passages[page].words, batch.offsets(page)
    firsts = np.searchsorted(ends, [word.start for word in words], "right")
    return zip(words, firsts.tolist(), np.searchsorted(starts, [word.end for word in words]).tolist(), strict=True)


def _offers(batch: Batch, page: int, lexicon: Lexicon) -> Iterator[_Offer]:
    if not any(word.alternatives for word in batch.passages[page].words):
        return
    text, shift, fold = batch.pages[page].text, int(batch.openings[page]) + 1, lexicon.language.fold
    starts, ends = (offsets.tolist() for offsets in batch.offsets(page))
    for word, first, last in _placed(batch, page):
        if not word.alternatives or first >= last:
            continue
        own = [batch.type_words[number] for number in batch.types[first + shift : last + shift].tolist()]
        before, after = text[starts[first] : word.start], text[word.end : ends[last - 1]]  # a hyphenated word's rest
        gains: dict[tuple[str, ...], float] = {}
        for reading, confidence in word.alternatives:
            gain = _OFFERED + (_SURELY_OFFERED - _OFFERED) * (_UNRATED if confidence is None else confidence)
            words = tuple(map(fold, split_words(before + reading + after)))
            gains[words] = max(gain, gains.get(words, gain))
        for words, gain in gains.items():
            low = high = 0  # tokens at either end that stay
            while low + 1 < min(len(own), len(words)) and own[low] == words[low]:
                low += 1
            while low + high + 1 < min(len(own), len(words)) and own[-1 - high] == words[-1 - high]:
                high += 1
            seen, changed = own[low : len(own) - high], words[low : len(words) - high]
            span = first + shift + low, last + shift - high
            fits = 0 < len(changed) <= MOST_WORDS and len(seen) <= MOST_TOKENS and all(changed)
            if fits and seen != list(changed) and not batch.protected[slice(*span)].any():
                yield _Offer(*span, " ".join(seen), " ".join(changed), gain)


def _as_arcs(offers: list[_Offer], batch: Batch, lexicon: Lexicon, tables: ChannelTables, model: LanguageModel) -> Arcs:
    offers = [offer for offer in offers if can_write(offer.text, lexicon)]
    arcs = arcs_of([offer.text for offer in offers], lexicon, model)
    if not offers:
        return arcs
    spans = {(offer.first, offer.last): "" for offer in offers}
    for first, last in spans:
        tokens = (batch.type_texts[number] for number in batch.types[first:last].tolist())
        spans[first, last] = seen_form(" ".join(tokens), lexicon.language)[0] + " "
    numbers = {span: number for number, span in enumerate(spans)}
    arcs["first"] = [numbers[offer.first, offer.last] for offer in offers]
    arcs["last"] = arcs["first"] + 1
    seen, cuts = lexicon.alphabet.encode(list(spans.values()))
    scored = likelihoods(arcs, seen, cuts[:, None], [tables])
    arcs["cost"], arcs["edits"] = scored.costs[:, 0].clip(max=_DEAREST), scored.edits[:, 0]
    arcs["first"], arcs["last"] = [offer.first for offer in offers], [offer.last for offer in offers]
    return arcs


def _gains(arcs: Arcs, texts: list[str], offers: list[_Offer], tokens: int) -> Floats:
    """What each arc gains from the best alternative that makes all or some of its edits."""
    places = np.array([offer.first * (tokens + 1) + offer.last for offer in offers])
    order = np.argsort(places, kind="stable")
    wanted = arcs["first"].astype(np.int64) * (tokens + 1) + arcs["last"]
    low, high = (np.searchsorted(places[order], wanted, side) for side in ("left", "right"))
    counts = (high - low) * (arcs["kind"] != KEEP)
    owners = np.repeat(np.arange(len(arcs)), counts)
    chosen = order[np.repeat(low - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())]
    seen, offered = (np.array([offer[side] for offer in offers], object)[chosen] for side in (2, 3))
    read = np.array(texts, object)[owners]
    rest, whole = _distances(offered, read), _distances(seen, read)
    shares = np.where(rest == 0, 1.0, _PARTLY * (_distances(seen, offered) + rest == whole))
    gains = np.zeros(len(arcs))
    np.maximum.at(gains, owners, shares * (np.array([offer.gain for offer in offers])[chosen] + _NOT_OFFERED))
    return np.asarray(gains - _NOT_OFFERED * (counts > 0))


def _distances(texts: np.ndarray, others: np.ndarray) -> Ints:
    return np.asarray(cpdist(texts.tolist(), others.tolist(), scorer=Levenshtein.distance), np.int64)
