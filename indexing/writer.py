"""Lucene's IndexWriter: write a shard, and merge shards into an index in one commit.

A shard is a whole small index. Any process or machine can write one; merged in order, shards give the same hits as one
writer would.
"""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ocrdex.indexing.analysis import CONTENTS, ID, METADATA, OCR, RAW, Analysis
from ocrdex.indexing.fields import FieldMaker
from ocrdex.indexing.jvm import Java, calling, custom_analyzer, field_terms, java, lucene, open_directory, string_map
from ocrdex.indexing.likeliest import with_likeliest_shown
from ocrdex.indexing.manifest import COMMIT_KEY, Manifest
from ocrdex.indexing.metadata import encoding
from ocrdex.indexing.positions import SAME_PLACE
from ocrdex.indexing.stored import pack
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError

_UNSCORED = (ID, encoding.NAMES, encoding.TERMS)
_BUFFER_MEGABYTES = 64.0
_LONGEST_ID = 8000  # characters; a Lucene term has at most 32,766 bytes

_field_maker = lru_cache(maxsize=1)(FieldMaker)  # its caches serve every document


class Entry(NamedTuple):
    """A document as Lucene takes it. Making one needs no Java."""

    fields: dict[str, str]
    characters: int
    values: tuple[encoding.Value, ...] = ()  # of the metadata, for filters, orders and facets


def entry_of(correction: Correction, analysis: Analysis) -> Entry:
    doc_id = correction.document.id
    if len(doc_id) > _LONGEST_ID:
        raise OcrdexError(f"The id that begins {doc_id[:40]!r} has over {_LONGEST_ID} characters. Shorten it.")
    if analysis.repair == "expand" and analysis.version > 1:
        correction = with_likeliest_shown(correction, analysis.language)
    fields = {ID: doc_id, RAW: pack(correction, analysis.repair), **_field_maker(analysis).fields(correction)}
    if not correction.document.metadata or analysis.version == 1:
        return Entry(fields, len(correction.document.contents))
    terms, values = encoding.encode(correction.document.metadata, analysis.language_code)
    return Entry(fields | terms, len(correction.document.contents), values)


def write_shard(entries: Iterable[Entry], folder: Path, analysis: Analysis, created_by: int | None = None) -> int:
    """Index the entries in a new folder, and count them. Until it is whole, the folder is no index.

    Lucene merges only indexes that name the same major version as their creator, so additions give `created_by`.
    """
    shutil.rmtree(folder, ignore_errors=True)
    count = 0
    with _writing(folder, Manifest(analysis), create=True, merge=False, created_by=created_by) as writer:
        template = None
        for entry in entries:
            with calling(f"Indexing the document {entry.fields[ID]!r}"):
                template = template or _Template()
                writer.addDocument(template.fill(entry))
            count += 1
    return count


def merge_shards(shards: Sequence[Path], out: Path, manifest: Manifest, *, add: bool = False) -> None:
    """Make `out` hold the shards' documents, in one commit: until then it answers as before.

    With `add`, its other documents stay, and those whose ids the shards repeat are replaced.
    """
    with _writing(out, manifest, create=not add) as writer, calling(out):
        for shard in shards:
            directory = open_directory(shard)
            try:
                if add:
                    _delete(writer, _ids_in(directory))
                writer.addIndexes(directory)
            finally:
                directory.close()
        _purge(writer)
        writer.maybeMerge()


def delete_documents(path: Path, ids: Iterable[str], manifest: Manifest) -> None:
    with _writing(path, manifest, create=False) as writer, calling(path):
        _delete(writer, ids)
        _purge(writer)


def _purge(writer: Java) -> None:
    """Lucene only marks deleted and replaced documents. Their text stays in its files until they are rewritten."""
    writer.forceMergeDeletes()


def _delete(writer: Java, ids: Iterable[str]) -> None:
    terms = java("java.util.ArrayList")()
    for doc_id in ids:
        terms.add(lucene("index.Term")(ID, doc_id).bytes())
    writer.deleteDocuments(lucene("search.TermInSetQuery")(ID, terms))


def _ids_in(directory: Java) -> Iterator[str]:
    reader = lucene("index.DirectoryReader").open(directory)
    try:
        terms = field_terms(reader, ID).iterator()
        while (term := terms.next()) is not None:
            yield term.utf8ToString()
    finally:
        reader.close()


@contextmanager
def _writing(
    path: Path, manifest: Manifest, *, create: bool, merge: bool = True, created_by: int | None = None
) -> Iterator[Java]:
    """A writer that commits once, if the block succeeds."""
    with calling(path):
        config = lucene("index.IndexWriterConfig")(_analyzer(manifest.analysis))
        modes = lucene("index.IndexWriterConfig$OpenMode")
        config.setOpenMode(modes.CREATE if create else modes.APPEND)
        if created_by:
            config.setIndexCreatedVersionMajor(created_by)
        config.setRAMBufferSizeMB(_BUFFER_MEGABYTES)
        config.setCommitOnClose(False)
        config.setUseCompoundFile(False)
        # This policy merges neighbours only. Documents keep their order, which breaks ties between scores.
        config.setMergePolicy(lucene("index.LogByteSizeMergePolicy")() if merge else _no_merges())
        config.setMergeScheduler(lucene("index.SerialMergeScheduler")())
        directory = open_directory(path)
        writer = lucene("index.IndexWriter")(directory, config)
    try:
        yield writer
        with calling(path):
            writer.setLiveCommitData(string_map({COMMIT_KEY: manifest.dump()}).entrySet())
            writer.commit()
    finally:
        with suppress(OcrdexError), calling(path):
            writer.rollback()  # closes, and removes whatever was not committed
            directory.close()


def _no_merges() -> Java:
    return lucene("index.NoMergePolicy").INSTANCE


def _analyzer(analysis: Analysis) -> Java:
    in_order = lucene("analysis.core.WhitespaceAnalyzer")()
    counted = custom_analyzer("whitespace", ("delimitedTermFrequency", {}))
    # The captures of one token share its position, and count once in the field's length.
    captures = {"pattern": f"([^{SAME_PLACE}]+)", "preserve_original": "false"}
    stacked = custom_analyzer("whitespace", ("patternCaptureGroup", captures))
    by_field = java("java.util.HashMap")()
    by_field.put(CONTENTS, stacked if analysis.repair == "expand" or analysis.version > 1 else in_order)
    by_field.put(OCR, stacked if analysis.version > 1 else in_order)
    by_field.put(METADATA, stacked)
    by_field.put(encoding.NAMES, lucene("analysis.core.WhitespaceAnalyzer")(_LONGEST_ID))
    by_field.put(encoding.TERMS, in_order)
    return lucene("analysis.miscellaneous.PerFieldAnalyzerWrapper")(counted, by_field)


class _Template:
    """One Lucene document, refilled for each of ours: making Java objects costs far more than calling them."""

    def __init__(self) -> None:
        self._document = lucene("document.Document")()
        self._made: dict[tuple[str, int], Java] = {}  # by name, and by place among the fields of that name
        self._names: list[str] = []
        self._fields: list[Java] = []
        self._id_value = lucene("document.BinaryDocValuesField")(ID, lucene("util.BytesRef")())

    def fill(self, entry: Entry) -> Java:
        if (names := [*entry.fields, *(value.field for value in entry.values)]) != self._names:
            self._arrange(names, [*[None] * len(entry.fields), *(value.kind for value in entry.values)])
        for field, text in zip(self._fields, entry.fields.values(), strict=False):
            field.setStringValue(text)
        for field, value in zip(self._fields[len(entry.fields) :], entry.values, strict=True):
            field.setBytesValue(value.data)
        self._id_value.setBytesValue(entry.fields[ID].encode())
        return self._document

    def _arrange(self, names: list[str], kinds: list[str | None]) -> None:
        """Documents differ in their metadata's fields, and in how many values each has."""
        self._names, self._fields, seen = names, [], Counter[str]()
        self._document.clear()
        self._document.add(self._id_value)
        for name, kind in zip(names, kinds, strict=True):
            seen[name] += 1
            if (place := (name, seen[name])) not in self._made:
                self._made[place] = self._value_field(name, kind) if kind else self._field(name)
            self._fields.append(self._made[place])
            self._document.add(self._fields[-1])

    @staticmethod
    def _value_field(name: str, kind: str) -> Java:
        if kind in (encoding.DAYS, encoding.NUMBER):
            point = lucene("document.FieldType")()
            point.setDimensions(*((2, 4) if kind == encoding.DAYS else (1, 8)))  # two ints, or a double
            signature = "(Ljava/lang/String;[BLorg/apache/lucene/index/IndexableFieldType;)V"
            return lucene("document.Field")(name, bytes(8), point, signature=signature)
        is_order = kind in (encoding.ORDER, encoding.DATE_ORDER)
        maker = lucene("document.SortedSetDocValuesField" if is_order else "document.BinaryDocValuesField")
        return maker(name, lucene("util.BytesRef")())

    @staticmethod
    def _field(name: str) -> Java:
        options, kind = lucene("index.IndexOptions"), lucene("document.FieldType")()
        kind.setStored(name in (ID, RAW))
        kind.setTokenized(name != ID)
        kind.setOmitNorms(name in _UNSCORED or name.endswith(".doubt"))
        special = {RAW: options.NONE} | dict.fromkeys(_UNSCORED, options.DOCS)
        special |= dict.fromkeys((CONTENTS, OCR, METADATA), options.DOCS_AND_FREQS_AND_POSITIONS)
        kind.setIndexOptions(special.get(name, options.DOCS_AND_FREQS))
        signature = "(Ljava/lang/String;Ljava/lang/CharSequence;Lorg/apache/lucene/index/IndexableFieldType;)V"
        return lucene("document.Field")(name, "", kind, signature=signature)
