"""A plan's `groups` file: each topic's kind, which is reported apart, and its source, which is the unit of sampling."""

import csv
import io
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ocrdex.eval.topic_ids import examples, match_topic_ids
from ocrdex.formats.plain import read_text
from ocrdex.text.errors import InputError

COLUMNS = ("topic", "kind", "source")
ALL = "all"

Groups = dict[str, "Group"]


class Group(NamedTuple):
    kind: str
    source: str


def ungrouped(topics: Collection[str]) -> Groups:
    return {topic: Group("", topic) for topic in topics}


def read_groups(path: Path, judged: Collection[str], encoding: str | None = None) -> Groups:
    """The group of each judged topic. Without a column of sources, each topic is its own."""
    rows = csv.reader(io.StringIO(read_text(path, encoding), newline=""))
    groups: Groups = {}
    try:
        header = [name.strip().lower() for name in next(rows, [])]
        if header not in (list(COLUMNS), ["topic", "kind"], ["topic", "source"]):
            raise InputError(path, "the first line must be topic,kind,source. Kind or source may be left out.", 1)
        for row in filter(None, rows):
            if len(row) != len(header) or not all(map(str.strip, row)):
                raise InputError(path, f"this row needs a value for each of {', '.join(header)}.", rows.line_num)
            cells = dict(zip(header, row, strict=True))
            topic, kind = cells["topic"].strip(), cells.get("kind", "").strip()
            if topic in groups:
                raise InputError(path, f"topic {topic} is listed twice. Keep one row.", rows.line_num)
            if kind == ALL:
                raise InputError(path, f"the kind {ALL} stands for every topic. Choose another name.", rows.line_num)
            groups[topic] = Group(kind, cells.get("source", topic))
    except csv.Error as error:
        raise InputError(path, f"not valid CSV: {error}.", rows.line_num) from None
    matches = match_topic_ids(groups, judged)
    matched = {matches[topic]: group for topic, group in groups.items() if topic in matches}
    if absent := [topic for topic in judged if topic not in matched]:
        raise InputError(path, f"these judged topics have no row: {examples(absent)}. Add one for each.")
    return matched


def sources_by_kind(groups: Groups) -> dict[str, dict[str, str]]:
    """For all topics, and then for each kind, its topics with their sources."""
    kinds: dict[str, dict[str, str]] = {ALL: {topic: group.source for topic, group in groups.items()}}
    for topic, (kind, source) in groups.items():
        if kind:
            kinds.setdefault(kind, {})[topic] = source
    return kinds
