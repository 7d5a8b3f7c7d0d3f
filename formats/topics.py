"""Topics: TREC's tagged dialects, tables, JSON and plain numbered lines."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat, tee
from typing import Any, NamedTuple

from ocrdex.formats.decoding import compose, decode_lines
from ocrdex.formats.given.shapes import (
    TOPICS,
    Given,
    RecordSource,
    as_pair,
    fields_of,
    is_iterable,
    is_path,
    is_whole,
    label_of,
)
from ocrdex.formats.given.values import read_given
from ocrdex.formats.record_readers import RECORD_READERS
from ocrdex.formats.records import Fields, Record, Records, read_json, read_table
from ocrdex.formats.rows import choose_delimiter, find_column
from ocrdex.formats.sgml import TAG, read_sgml, strip_markup
from ocrdex.formats.source import Source
from ocrdex.formats.tables.kinds import table_kind
from ocrdex.text.errors import InputError, OcrdexError

# The names that each field goes by, as a tag, a key or a column.
_NAMES = {
    "title": ("title", "query", "text", "question", "contents", "query_text", "topic_text"),
    "description": ("description", "desc"),
    "narrative": ("narrative", "narr"),
}
_ID_NAMES = ("id", "query_id", "qid", "topic_id", "num", "number", "topic_number", "identifier", "topic")
_FIELDS = Fields(
    _ID_NAMES,
    _NAMES["title"],
    id_advice="Name that field `id`.",
    text_advice="Name the text `title`, `description` or `narrative`, and choose among those that the file has.",
)
_LINE_ADVICE = "A line needs an id, a tab and the text."
_TOPIC_START = re.compile(r"<(?:top|topic)(\s[^<>]*)?>", re.I)
_TOPIC_END = re.compile(r"</(?:top|topic)\s*>", re.I)
_ID_ATTRIBUTE = re.compile(r"""\b(?:number|num|id)\s*=\s*["']?([^"'\s>]+)""", re.I)
_LABEL = re.compile(r"\A\s*(?:(?:number|topic|title|description|narrative)\s*:|(?:description|narrative) *\n)", re.I)
_NUMBERED_LINE = re.compile(r"\s*([^\s:]*\d[^\s:]*?)(?:\s*:\s*|[.)]?\s+|\Z)(.*)")


class Topic(NamedTuple):
    query_id: str
    text: str


def read_topics(path: Given, fields: str | Sequence[str] = "title", encoding: str | None = None) -> list[Topic]:
    """The topics of a file or of records in memory, with their ids as written. An empty topic is kept.

    `fields` are any of title, description and narrative: a list, or joined by `,` or `+`.
    """
    source, records = _open(path, fields, encoding)
    topics: dict[str, Record] = {}
    unit, advice = ("on line", _LINE_ADVICE) if is_path(path) else ("in record", TOPICS.taken)
    for record in records:
        if isinstance(record, InputError):
            raise record
        if record.id in topics:
            raise source.error(f"topic {record.id!r} is already {unit} {topics[record.id].line}.", record.line)
        if len(record.id.split()) > 1:
            raise source.error(f"{record.id[:40]!r} is no topic id. {advice}", record.line)
        topics[record.id] = record
    if not topics:
        raise source.error(f"it holds no topics. {advice}")
    return [Topic(record.id, compose(" ".join(record.text.split()))) for record in topics.values()]


def stream_topics(given: Given) -> Iterator[Topic]:
    """For a run that stays in memory, whose ids need not fit a TREC file. That of a pair comes back as it was given."""
    if is_path(given):
        yield from read_topics(given)
        return
    pairs: Iterable[tuple[Any, Any] | None] = repeat(None)
    if is_iterable(given) and not (is_whole(given) or fields_of(given) is not None):
        items, again = tee((item, _id_and_text(item)) for item in given)
        given, pairs = (("any", pair[1]) if pair else item for item, pair in items), (pair for _, pair in again)
    for record, pair in zip(_open(given, "title", None)[1], pairs, strict=False):
        if isinstance(record, InputError):
            raise record
        yield Topic(pair[0] if pair else record.id, record.text)


def _id_and_text(item: object) -> tuple[Any, Any] | None:
    """Of a pair, unless its names say that the id comes second."""
    return None if find_column(list(map(str, fields_of(item) or ())), _ID_NAMES) else as_pair(item)


def _open(given: Given, fields: str | Sequence[str], encoding: str | None) -> tuple[Source, Records]:
    wanted = _parse_fields(fields)
    if is_path(given):
        source = Source.from_path(os.fspath(given), encoding)
        return source, _read(source, wanted)
    source = RecordSource.named(label_of(given, "topics"))
    return source, _with_fields(source, read_given(given, TOPICS, source, _FIELDS), wanted)


def _parse_fields(fields: str | Sequence[str]) -> list[str]:
    chosen = []
    for name in re.findall(r"[^\s,+]+", fields if isinstance(fields, str) else ",".join(fields)) or ["title"]:
        field = next((field for field, names in _NAMES.items() if name.lower() in names[:2]), None)
        if field is None:
            raise OcrdexError(f"Topics have no field {name!r}. Choose from title, description and narrative.")
        chosen.append(field)
    return chosen


def _read(source: Source, wanted: list[str]) -> Records:
    if kind := table_kind(source):
        return _with_fields(source, RECORD_READERS[kind](source, _FIELDS), wanted)
    lines = list(map(compose, decode_lines(source)))
    text = "\n".join(lines)
    if re.search(rf"(?:^|>)[ \t]*{_TOPIC_START.pattern}", text, re.I | re.M):
        return _tagged(source, text, wanted)
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        return _with_fields(source, read_json(source, _FIELDS, text), wanted)
    if re.match(r"\s*<DOC[\s>]", text, re.I):
        return _with_fields(source, read_sgml(source, lines), wanted)
    if re.match(r"\s*<[?!\w]", text):
        raise source.error("this markup holds no <top> or <topic> elements.")
    lines = ["" if re.match(r"#(\s|$)", line) and "\t" not in line else line for line in lines]
    filled = [line for line in lines if line.strip()]
    delimiter = choose_delimiter(lines, (*_ID_NAMES, *_NAMES["title"]))
    if delimiter is None or 2 * sum(delimiter in line for line in filled) < len(filled) or _is_numbered(filled):
        return _with_fields(source, _numbered(source, lines), wanted)
    # An editor trims the tab after the id of an empty topic.
    lines = [line + delimiter if re.fullmatch(r"[\w.-]*\d[\w.-]* *", line) else line for line in lines]
    return _with_fields(source, read_table(source, _FIELDS, lines), wanted)


def _with_fields(source: Source, records: Records, wanted: list[str]) -> Records:
    """Choose among the title, which is a record's text, and its other fields."""
    for record in records:
        if isinstance(record, InputError):
            raise record
        found = {name.strip().lower(): str(value or "") for name, value in record.other_fields.items()}
        texts = [_pick({**found, "title": record.text}, field) for field in wanted]
        if None in texts:
            raise source.error(f"these topics have no {wanted[texts.index(None)]}. Use the title.", record.line)
        yield record._replace(text=" ".join(filter(None, texts)))


def _pick(found: dict[str, str], field: str) -> str | None:
    return next((found[name] for name in _NAMES[field] if name in found), None)


def _is_numbered(lines: list[str]) -> bool:
    return all("\t" not in line and re.match(r"\s*[\w.-]*\d[\w.)-]*(:| +[^\s,;|]|\s*$)", line) for line in lines)


def _numbered(source: Source, lines: list[str]) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if match := _NUMBERED_LINE.match(line):
            yield Record(number, match[1], match[2])
        elif line.strip():
            raise source.error(f"this line has no topic id. {_LINE_ADVICE}", number)


def _tagged(source: Source, text: str, wanted: list[str]) -> Iterator[Record]:
    text = re.sub(r"<!--.*?(?:-->|\Z)", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.S)
    starts = list(_TOPIC_START.finditer(text))
    topics, line, counted = [], 1, 0
    for start, end in zip(starts, [*(start.start() for start in starts[1:]), len(text)], strict=True):
        line, counted = line + text.count("\n", counted, start.start()), start.start()
        body, *after = _TOPIC_END.split(text[start.end() : end], 1)
        if not after and end == len(text) and not start[0].endswith("/>") and _TOPIC_END.search(text):
            raise source.error("the last topic is never closed. Is the file cut short?", line)
        if after and re.search("<num>", after[0], re.I):
            raise source.error("the topic after this one has no <top>.", line)
        found = _elements(body)
        attribute = _ID_ATTRIBUTE.search(start[1] or "")
        query_id = next((found[name] for name in _ID_NAMES if found.get(name)), attribute[1] if attribute else None)
        if not query_id:
            raise source.error("this topic has no <num>.", line)
        topics.append((line, query_id, found))
    for field in wanted:
        if topics and all(_pick(found, field) is None for _, _, found in topics):
            present = [other for other in _NAMES if _pick(topics[0][2], other) is not None]
            raise source.error(f"these topics have no {field}, only: {', '.join(present) or 'ids'}.")
    for line, query_id, found in topics:
        yield Record(line, query_id, " ".join(_pick(found, field) or "" for field in wanted))


def _elements(body: str) -> dict[str, str]:
    """Each element's text, which runs to its end tag or, in the dialects that have none, to the next tag."""
    found: dict[str, str] = {}
    tags = list(TAG.finditer(body))
    names = [re.split(r"[\s>]", tag[0][1:], maxsplit=1)[0].lower() for tag in tags]
    last_place = {name: place for place, name in enumerate(names)}
    for place, (tag, name) in enumerate(zip(tags, names, strict=True)):
        key = re.sub(r"^[a-z]{1,2}-", "", name)  # CLEF writes <FR-title>
        if key in found or name.startswith("/"):
            continue
        after = names.index(f"/{name}", place) if last_place.get(f"/{name}", 0) > place else place + 1
        content = body[tag.end() : tags[after].start() if after < len(tags) else len(body)]
        found[key] = strip_markup(_LABEL.sub("", content))
    return found
