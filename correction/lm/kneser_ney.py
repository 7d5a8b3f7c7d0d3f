"""The modified Kneser-Ney trigram model of clean text, from any amount of it in bounded memory.

Trigrams are counted on disk in sorted runs, and read back a range of middle words at a time: every sum that Kneser-Ney
needs stays within one middle word. Within the budget the result is that of `smooth_levels` in ngrams.py.
"""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from typing import NamedTuple, TextIO

import numpy as np

from ocrdex.correction.base import hashing
from ocrdex.correction.base.arrays import Bools, Floats, Ints, Table
from ocrdex.correction.base.hashing import NO_WORD, START, claim_rows, extend_all, hash_words
from ocrdex.correction.base.ngrams import NGRAM, SPECIAL_WORDS, discounts_of
from ocrdex.formats.arpa import Ngrams, write_ngrams
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.passages import cut, grouped
from ocrdex.text.progress import log
from ocrdex.text.tokens import split_words

_UNKNOWN, _BEGIN, _END = SPECIAL_WORDS
_BITS = 21  # a trigram's key is its middle, last and first word
_MASK = (1 << _BITS) - 1
_HIGHEST_THRESHOLD = 1 << 16
_LONGEST_PARAGRAPH = 1_000_000  # characters


class Budget(NamedTuple):
    spellings: int = 1_000_000  # past this the rarer half is forgotten; under 2 ** _BITS
    ngrams: int = 16_000_000  # of two and three words, at 26 bytes each; past this the rarest are pruned
    at_once: int = 1_000_000  # words or trigrams that are worked on in memory


class TextModel(NamedTuple):
    written: Counter[str]
    table: Table


def estimate(
    paragraphs: Iterable[str], language: Language, budget: Budget | None = None, arpa: TextIO | None = None
) -> TextModel | None:
    """None if the text has no words. `arpa` gets the same model as text."""
    budget = budget or Budget()
    with closing(_Spool()) as runs, closing(_Spool()) as ranges:
        with closing(_Spool()) as text:
            written, vocabulary = _read(paragraphs, language, budget, text)
            if not written:
                return None
            begin = int(np.searchsorted(vocabulary, START))
            sizes = _write_runs(text, vocabulary, begin, budget, runs)
        _merge_runs(runs, sizes, budget, ranges)
        runs.close()
        table = _smooth(ranges, vocabulary, begin, budget)
        if arpa:
            _write_arpa(arpa, table, ranges, vocabulary, [hashing.model_form(language.fold(word)) for word in written])
        return TextModel(written, table)


class _Spool:
    """Arrays of whole numbers in a nameless file. It is read, not mapped, so that it takes up no memory."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._starts = [0]

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __iter__(self) -> Iterator[Ints]:
        return map(self.read, range(len(self)))

    def append(self, numbers: Ints) -> None:
        try:
            self._file.write(numbers.tobytes())
            self._file.flush()
        except OSError as error:
            raise OcrdexError(
                f"Cannot count the text in {tempfile.gettempdir()}: {error.strerror}. It takes up to 32 bytes a word. "
                "Free some space, or set TMPDIR to another disk."
            ) from None
        self._starts.append(self._starts[-1] + numbers.size)

    def read(self, number: int, start: int = 0, end: int | None = None) -> Ints:
        end = self._starts[number + 1] - self._starts[number] if end is None else end
        self._file.seek(8 * (self._starts[number] + start))
        return np.frombuffer(self._file.read(8 * (end - start)), np.int64)

    def close(self) -> None:
        self._file.raw.close()  # with no flush, which would fail again on a full disk


def _read(paragraphs: Iterable[str], language: Language, budget: Budget, text: _Spool) -> tuple[Counter[str], Ints]:
    """Spool the text as hashes. Returns the count of each spelling, and the sorted hashes of the vocabulary."""
    specials = dict(zip(SPECIAL_WORDS, hash_words(SPECIAL_WORDS).tolist(), strict=True)) | {_BEGIN: START}
    written: Counter[str] = Counter()
    hashes, has_forgotten = dict(specials), False
    pieces = (part.contents for whole in paragraphs for _, part in cut(Document("", whole), _LONGEST_PARAGRAPH))
    for group in grouped(pieces, len, budget.at_once):
        words: list[str] = []
        for found in filter(None, map(split_words, group)):
            written.update(found)
            words += _BEGIN, *found, _END
        new = list(set(words).difference(hashes))
        hashes.update(zip(new, hash_words([language.fold(word) for word in new]).tolist(), strict=True))
        stream = np.fromiter(map(hashes.__getitem__, words), np.int64, len(words))
        text.append(stream[stream != NO_WORD])
        if len(written) > budget.spellings:
            written, has_forgotten = Counter(dict(written.most_common(budget.spellings // 2))), True
            hashes = specials | {word: hashes[word] for word in written}
    if has_forgotten:
        log.info("The text has over %s different words, so the rarest are left out.", f"{budget.spellings:,}")
    return written, np.setdiff1d(np.fromiter(hashes.values(), np.int64), [NO_WORD])


def _write_runs(text: _Spool, vocabulary: Ints, begin: int, budget: Budget, runs: _Spool) -> Ints:
    """Spool sorted rows of (trigram, count), and return how many rows each middle word has."""
    sizes = np.zeros(len(vocabulary), np.int64)
    unknown = np.searchsorted(vocabulary, hash_words([_UNKNOWN])[0])
    for group in grouped(text, len, budget.at_once):
        stream = np.concatenate(group)
        ids = np.searchsorted(vocabulary, stream).clip(max=len(vocabulary) - 1)
        ids[vocabulary[ids] != stream] = unknown
        places = np.flatnonzero(ids != begin)
        middles = ids[places - 1]
        firsts = np.where(middles == begin, begin, ids[places - 2])
        keys, counts = np.unique(middles << 2 * _BITS | ids[places] << _BITS | firsts, return_counts=True)
        runs.append(np.column_stack([keys, counts]))
        sizes += np.bincount(keys >> 2 * _BITS, minlength=len(sizes))
    return sizes


def _merge_runs(runs: _Spool, sizes: Ints, budget: Budget, ranges: _Spool) -> None:
    firsts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // budget.at_once, prepend=-1))
    limits = np.append(firsts, len(sizes)) << 2 * _BITS
    cuts = np.array([2 * np.searchsorted(run[::2], limits) for run in runs])
    for starts, ends in pairwise(cuts.T.tolist()):
        rows = np.zeros((0, 2), np.int64)
        slices = (runs.read(run, *span).reshape(-1, 2) for run, span in enumerate(zip(starts, ends, strict=True)))
        for group in grouped(slices, len, 2 * budget.at_once):
            rows = np.concatenate([rows, *group])
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
            heads = _heads(rows[:, 0])
            rows = np.column_stack([rows[heads, 0], np.add.reduceat(rows[:, 1], heads)]) if len(rows) else rows
        if len(rows):
            ranges.append(rows)


def _heads(ordered: Ints) -> Ints:
    return np.flatnonzero(np.diff(ordered, prepend=-1))


class _Range:
    """The bigrams that begin with some middle words, and the trigrams that end with those bigrams."""

    def __init__(self, rows: Ints, begin: int) -> None:
        keys, counts = rows[::2], rows[1::2]
        heads = _heads(keys >> _BITS)
        kinds = np.diff(heads, append=len(keys))
        self.middles, self.lasts = keys[heads] >> 2 * _BITS, keys[heads] >> _BITS & _MASK
        self.bigram_counts = np.add.reduceat(counts, heads)
        # Nothing precedes the start of a sentence, so such a bigram keeps its own count.
        self.continuations = np.where(self.middles == begin, self.bigram_counts, kinds)
        is_trigram = keys >> 2 * _BITS != begin
        self.firsts, self.trigram_counts = keys[is_trigram] & _MASK, counts[is_trigram]
        self.suffixes = np.repeat(np.arange(len(heads)), kinds)[is_trigram]


def _smooth(ranges: _Spool, vocabulary: Ints, begin: int, budget: Budget) -> Table:
    size = len(vocabulary)
    preceded, spectra = np.zeros(size, np.int64), np.zeros((3, _HIGHEST_THRESHOLD + 1), np.int64)
    for part in (_Range(rows, begin) for rows in ranges):
        preceded += np.bincount(part.lasts, minlength=size)
        for spectrum, counts in zip(
            spectra, (part.continuations, part.bigram_counts, part.trigram_counts), strict=True
        ):
            spectrum += _spectrum(counts)
    least_bigram, least_trigram, entries = _thresholds(spectra[1], spectra[2], budget.ngrams)

    table, word_keys = hashing.empty_table(NGRAM, size + entries), extend_all(np.zeros(size, np.int64), vocabulary)
    own, backoff = _discounted(preceded, np.zeros(size, np.int64), np.ones(size, bool), _spectrum(preceded))
    unigrams = (own + backoff / (size - 1)) * (np.arange(size) != begin)
    table["probability"][claim_rows(table, word_keys)] = unigrams
    for part in (_Range(rows, begin) for rows in ranges):
        kept, keys = part.bigram_counts >= least_bigram, word_keys[part.middles]
        own, backoff = _discounted(part.continuations, part.middles, kept, spectra[0])
        bigrams = own + backoff * unigrams[part.lasts]
        _store(table, keys[kept], vocabulary[part.lasts[kept]], bigrams[kept], backoff[kept])

        kept = part.trigram_counts >= least_trigram
        contexts = np.unique(part.middles[part.suffixes] << _BITS | part.firsts, return_inverse=True)[1]
        own, backoff = (values[kept] for values in _discounted(part.trigram_counts, contexts, kept, spectra[2]))
        suffixes = part.suffixes[kept]
        keys = extend_all(word_keys[part.firsts[kept]], vocabulary[part.middles[suffixes]])
        _store(table, keys, vocabulary[part.lasts[suffixes]], own + backoff * bigrams[suffixes], backoff)
    table["backoff"][(table["backoff"] == 0) & (table["key"] != 0)] = 1.0
    return table


def _spectrum(counts: Ints) -> Ints:
    """How many n-grams have each count."""
    return np.bincount(np.minimum(counts, _HIGHEST_THRESHOLD), minlength=_HIGHEST_THRESHOLD + 1)


def _thresholds(bigrams: Ints, trigrams: Ints, most: int) -> tuple[int, int, int]:
    """The least counts that fit, and the n-grams that stay. Trigrams go first, so each keeps both of its bigrams."""
    at_least = [np.cumsum(spectrum[::-1])[::-1].tolist() for spectrum in (bigrams, trigrams)]
    for step in range(2, 2 * _HIGHEST_THRESHOLD + 1):
        two, three = step // 2, (step + 1) // 2
        if (entries := at_least[0][two] + at_least[1][three]) <= most:
            break
    if three > 1:
        message = "To stay under %s n-grams, the model keeps bigrams seen at least %d time(s) and trigrams at least %d."
        log.info(message, f"{most:,}", two, three)
    return two, three, entries


def _discounted(counts: Ints, contexts: Ints, kept: Bools, spectrum: Ints) -> tuple[Floats, Floats]:
    """Each n-gram's own probability and its context's back-off weight. A pruned one gives all its count to that."""
    discounts = np.where(kept, np.array([0.0, *discounts_of(spectrum)])[np.minimum(counts, 3)], counts)
    totals = np.bincount(contexts, counts)[contexts]
    return (counts - discounts) / totals, np.bincount(contexts, discounts)[contexts] / totals


def _store(table: Table, contexts: Ints, words: Ints, probabilities: Floats, backoffs: Floats) -> None:
    table["backoff"][claim_rows(table, contexts)] = backoffs
    table["probability"][claim_rows(table, extend_all(contexts, words))] = probabilities


def _write_arpa(file: TextIO, table: Table, ranges: _Spool, vocabulary: Ints, words: Sequence[str]) -> None:
    """The table knows its n-grams only by their hashes, so they are listed once more from the counts."""
    by_hash = dict(zip(hash_words([*words, *SPECIAL_WORDS]).tolist(), [*words, *SPECIAL_WORDS], strict=True))
    names = np.array([_BEGIN if key == START else by_hash[key] for key in vocabulary.tolist()], object)
    begin = int(np.searchsorted(vocabulary, START))

    def listed(length: int) -> Iterator[Ints]:
        """[place, n-gram]"""
        if length == 1:
            yield np.arange(len(vocabulary))[None]
        for part in (_Range(rows, begin) for rows in (ranges if length > 1 else ())):
            bigrams = np.array([part.middles, part.lasts])
            yield bigrams if length == 2 else np.vstack([part.firsts, bigrams[:, part.suffixes]])

    def kept(length: int) -> Iterator[tuple[Ints, Table]]:
        for ngrams in listed(length):
            rows = table[hashing.find_rows(table, hashing.ngram_keys(vocabulary[ngrams]))]
            yield ngrams[:, rows["key"] != 0], rows[rows["key"] != 0]

    def named(length: int) -> Iterator[Ngrams]:
        for ngrams, rows in kept(length):
            yield list(map(" ".join, zip(*names[ngrams], strict=True))), rows["probability"], rows["backoff"]

    write_ngrams(file, [sum(len(rows) for _, rows in kept(length)) for length in (1, 2, 3)], map(named, (1, 2, 3)))
