"""Remembers the lattice of each distinct chunk, and joins those lattices for running text."""

from collections.abc import Sequence, Set
from itertools import chain

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, Table, join, ranges
from ocrdex.correction.base.hashing import START
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.fast.chunks import Chunks, split_chunks
from ocrdex.correction.lattice.arcs import ARC, KEEP, Arcs
from ocrdex.correction.lattice.token_row import TokenRow
from ocrdex.correction.scoring.calibration import unexplained

_MOST_CHUNKS = 300_000
_LEAST_DOUBT = 0.01
_CHUNK = np.dtype([("arc", "i8"), ("arcs", "i8"), ("token", "i8"), ("tokens", "i8"), ("doubtful", "?")])
_TOKEN = np.dtype(
    [("start", "i8"), ("end", "i8"), ("unexplained", "f8"), ("shape", "i8")]
)  # offsets count from the chunk's start


class ChunkedBatch(TokenRow):
    """The tokens of some chunks of each text. Their `places` count chunks, so they hold when others are left out."""

    def __init__(
        self, texts: Sequence[str], openings: Ints, places: Ints, types: Ints, type_terms: Sequence[str], tokens: Table
    ) -> None:
        super().__init__(texts, openings, places)
        self.types, self.type_terms = types, type_terms
        self.starts, self.ends, self.unexplained = (tokens[field] for field in ("start", "end", "unexplained"))
        self.shapes = tokens["shape"]

    def offsets(self, page: int) -> tuple[Ints, Ints]:
        tokens = slice(self.openings[page] + 1, self.openings[page + 1])
        return self.starts[tokens], self.ends[tokens]


class ChunkTable:
    """Chunk 0 stands before each text and after the last. What is stored for a chunk depends on that chunk alone."""

    def __init__(self, generator: CandidateGenerator, keep: Set[str]) -> None:
        self.generator, self.keep = generator, keep
        self._forget()

    def _forget(self) -> None:
        self._numbers, self._words = {"": 0}, [""]
        self._chunks, self._tokens = np.array([(0, 1, 0, 1, True)], _CHUNK), np.zeros(1, _TOKEN)
        self._arcs, self._posteriors = np.zeros(1, ARC), np.ones(1)
        self._arcs["last"], self._arcs["size"], self._arcs["hashes"][0, 0] = 1, 1, START

    def lattice(
        self, texts: Sequence[str], only_doubts: bool, split: Sequence[list[str]] = ()
    ) -> tuple[ChunkedBatch, Arcs, Floats]:
        """Tokens, arcs and their posteriors without context. `only_doubts` leaves out the chunks far from any doubt.

        `split` has the texts' chunks, if the caller has found them already.
        """
        if len(self._numbers) > _MOST_CHUNKS:
            self._forget()
        # Gaps and chunks take turns. A text's first chunk is its boundary, and its last gap is left out.
        split = [*(split or map(split_chunks, texts)), [""]]
        pieces = list(chain.from_iterable(["", "", *parts[:-1]] for parts in split))
        self._add([chunk for chunk in dict.fromkeys(pieces[1::2]) if chunk not in self._numbers])
        numbers = np.fromiter(map(self._numbers.__getitem__, pieces[1::2]), np.int64, len(pieces) // 2)
        offsets = np.cumsum(np.fromiter(map(len, pieces), np.int64, len(pieces)))[::2]
        boundaries, pages = np.flatnonzero(numbers == 0), np.cumsum(numbers == 0) - 1
        places = np.arange(len(numbers)) - boundaries[pages]
        offsets -= offsets[boundaries][pages]

        wanted = self._chunks["tokens"][numbers] > 0
        numbers, offsets, places = numbers[wanted], offsets[wanted], places[wanted]
        if only_doubts:
            doubtful = self._chunks["doubtful"][numbers]
            wanted = doubtful | np.roll(doubtful, 1) | np.roll(doubtful, -1)
            numbers, offsets, places = numbers[wanted], offsets[wanted], places[wanted]

        chunks = self._chunks[numbers]
        firsts = np.cumsum(chunks["tokens"]) - chunks["tokens"]
        types, rows = ranges(chunks["token"], chunks["tokens"]), ranges(chunks["arc"], chunks["arcs"])
        arcs, tokens, offsets = self._arcs.take(rows), self._tokens.take(types), np.repeat(offsets, chunks["tokens"])
        for end in "first", "last":
            arcs[end] += np.repeat(firsts, chunks["arcs"])
        tokens["start"] += offsets
        tokens["end"] += offsets
        batch = ChunkedBatch(
            texts, firsts[numbers == 0], np.repeat(places, chunks["tokens"]), types, self._words, tokens
        )
        return batch, arcs, self._posteriors[rows]

    def _add(self, texts: Sequence[str]) -> None:
        if not texts:
            return
        generator, found = self.generator, Chunks(texts, self.generator, self.keep)
        batch, owners = found.batch, found.owners[1:-1]
        arcs, posteriors = found.read(generator)
        kept = arcs[arcs["kind"] == KEEP]
        sources = generator.model.sources(kept["hashes"][:, 0].copy(), kept["oov_costs"][:, 0].copy(), batch.slots)
        tokens = np.zeros(len(owners), _TOKEN)
        tokens["shape"] = batch.shapes[1:-1]
        tokens["start"], tokens["end"] = (offsets - found.starts[owners] for offsets in found.offsets)
        tokens["unexplained"] = unexplained(batch, sources, generator.model, generator.channel.expected_error_rate)[
            1:-1
        ]

        arcs, posteriors = arcs[1:-1], posteriors[1:-1]
        arc_owners, chunks = found.owners[arcs["first"]], np.zeros(len(texts), _CHUNK)
        chunks["tokens"], chunks["arcs"] = (np.bincount(each, minlength=len(texts)) for each in (owners, arc_owners))
        firsts = np.cumsum(chunks["tokens"]) - chunks["tokens"]
        chunks["token"] = len(self._tokens) + firsts
        chunks["arc"] = len(self._arcs) + np.cumsum(chunks["arcs"]) - chunks["arcs"]
        is_odd = np.bincount(owners, tokens["unexplained"], len(texts)) > _LEAST_DOUBT
        chunks["doubtful"] = is_odd | (chunks["arcs"] > chunks["tokens"])
        for end in "first", "last":
            arcs[end] -= firsts[arc_owners] + 1

        self._numbers.update(zip(texts, range(len(self._numbers), 1 << 62), strict=False))
        self._words += map(batch.type_terms.__getitem__, batch.types[1:-1].tolist())
        self._chunks, self._tokens = join([self._chunks, chunks]), join([self._tokens, tokens])
        self._arcs, self._posteriors = join([self._arcs, arcs]), join([self._posteriors, posteriors])
