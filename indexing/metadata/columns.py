"""Counting a field's values over a query's hits.

The jar has no facet module, and a call into Java for each hit would cost seconds. So a field's values cross once for
each commit, a query's hits cross as a bit set, and NumPy counts. Use all of this inside `jvm.calling`.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ocrdex.indexing.jvm import Java, cast, java, lucene
from ocrdex.indexing.reader import Reader, Similarity
from ocrdex.text.metadata import value_key

Mask = NDArray[np.bool_]  # by Lucene's document number
Counts = tuple[tuple[str, int], ...]

_BLOCK = 1 << 16  # documents whose values cross in one string


class Matches:
    """Finds the documents that match a query, less the deleted ones."""

    def __init__(self, reader: Reader) -> None:
        self._searcher, self._size = reader.searcher(Similarity()), reader.lucene.maxDoc()
        self._leaves = [(leaf, leaf.docBase, leaf.reader().maxDoc()) for leaf in reader.lucene.leaves().toArray()]
        self.live = np.ones(self._size, bool)
        for leaf, base, size in self._leaves:
            if (bits := leaf.reader().getLiveDocs()) is not None:
                self.live[base : base + size] = _unpacked(lucene("util.FixedBitSet").copyOf(bits), size)

    def of(self, query: Java) -> Mask:
        unscored = lucene("search.ScoreMode").COMPLETE_NO_SCORES
        weight = self._searcher.createWeight(self._searcher.rewrite(query), unscored, 1.0)
        mask = np.zeros(self._size, bool)
        for leaf, base, size in self._leaves:
            if (scorer := weight.scorer(leaf)) is not None:
                bits = lucene("util.FixedBitSet")(size)
                getattr(bits, "or")(cast("search.DocIdSetIterator", scorer.iterator()))
                mask[base : base + size] = _unpacked(bits, size)
        mask &= self.live
        return mask


class Column:
    """One field of every document. Most documents repeat another's cell, so cells are counted first, then values."""

    def __init__(self, reader: Reader, field: str, keys_of: Callable[[str], Iterable[str]]) -> None:
        cells: dict[str, int] = {}
        self._cell_of = np.array([cells.setdefault(cell, len(cells)) for cell in _cells(reader, field)], np.int32)
        self.cells = list(cells)
        keys: dict[str, int] = {}
        pairs = [
            (number, keys.setdefault(key, len(keys)))
            for number, cell in enumerate(cells)
            if cell
            for key in dict.fromkeys(keys_of(cell))
        ]
        self._pair_cells, self._pair_keys = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        self.keys = list(keys)

    def cell_counts(self, mask: Mask) -> NDArray[np.int64]:
        return np.bincount(self._cell_of[mask], minlength=len(self.cells))

    def key_counts(self, mask: Mask) -> NDArray[np.int64]:
        weights = self.cell_counts(mask)[self._pair_cells]
        return np.bincount(self._pair_keys, weights, len(self.keys)).astype(np.int64)


class YearFacet:
    """A document counts in every year that its date may lie in, as a filter on that year would find it."""

    def __init__(self, reader: Reader, field: str) -> None:
        self._column = Column(reader, field, _years_in)

    def count(self, mask: Mask) -> Counts:
        counted = zip(self._column.keys, self._column.key_counts(mask).tolist(), strict=True)
        return tuple(sorted((pair for pair in counted if pair[1]), key=lambda pair: int(pair[0])))


class ValueFacet:
    """Values that one filter finds count as one, under their commonest spelling."""

    def __init__(self, reader: Reader, field: str, live: Mask, most: int) -> None:
        key_of = cache(value_key)
        self._column, self._most = Column(reader, field, lambda cell: map(key_of, cell.split("\t"))), most
        uses: Counter[str] = Counter()
        for cell, count in zip(self._column.cells, self._column.cell_counts(live).tolist(), strict=True):
            for label in cell.split("\t"):
                uses[label] += count
        self._labels = {key_of(label): label for label, _ in reversed(uses.most_common())}
        keys = self._column.keys
        self._alphabetical = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)

    def count(self, mask: Mask) -> Counts:
        counts = self._column.key_counts(mask)
        found = self._alphabetical[counts[self._alphabetical] > 0]
        best = found[np.argsort(-counts[found], kind="stable")[: self._most]].tolist()
        return tuple((self._labels[self._column.keys[number]], int(counts[number])) for number in best)


def _years_in(cell: str) -> Iterator[str]:
    for span in cell.split("\t"):
        first, last = map(int, span.split())
        yield from map(str, range(first, last + 1))


def _unpacked(bits: Java, size: int) -> Mask:
    words = np.array(bits.getBits(), "<i8")
    return np.unpackbits(words.view(np.uint8), count=size, bitorder="little").view(bool)


def _cells(reader: Reader, field: str) -> Iterator[str]:
    """Each document's binary doc value as text, which is empty where it has none."""
    size = reader.lucene.maxDoc()
    if (values := lucene("index.MultiDocValues").getBinaryValues(reader.lucene, field)) is None:
        yield from [""] * size
        return
    function = java("java.lang.invoke.MethodHandleProxies").asInterfaceInstance(
        _class("java.util.function.IntFunction"), _cell_reader().bindTo(values)
    )
    lines = java("java.util.stream.Collectors").joining(java("java.lang.String")("\n"))
    for start in range(0, size, _BLOCK):
        numbers = java("java.util.stream.IntStream").range(start, min(start + _BLOCK, size))
        yield from numbers.mapToObj(function).collect(lines).split("\n")


@cache
def _cell_reader() -> Java:
    """Java's `(values, doc) -> values.advanceExact(doc) ? values.binaryValue().utf8ToString() : ""`.

    It is put together from method handles, so that the loop runs in Java although nothing is compiled.
    """
    handles, loader = java("java.lang.invoke.MethodHandles"), java("java.lang.ClassLoader").getSystemClassLoader()

    def method(owner: str, name: str, descriptor: str) -> Java:
        kind = java("java.lang.invoke.MethodType").fromMethodDescriptorString(descriptor, loader)
        return handles.publicLookup().findVirtual(_class(owner), name, kind)

    values = "org.apache.lucene.index.BinaryDocValues"
    advance = method(values, "advanceExact", "(I)Z")
    text = handles.filterReturnValue(
        method(values, "binaryValue", "()Lorg/apache/lucene/util/BytesRef;"),
        method("org.apache.lucene.util.BytesRef", "utf8ToString", "()Ljava/lang/String;"),
    )
    nothing = handles.constant(_class("java.lang.String"), java("java.lang.String")(""))
    arguments = advance.type().parameterList()
    return handles.guardWithTest(
        advance, handles.dropArguments(text, 1, arguments.subList(1, 2)), handles.dropArguments(nothing, 0, arguments)
    )


def _class(name: str) -> Java:
    from jnius import find_javaclass  # importing it starts Java, which `calling` has done by now

    return find_javaclass(name)
