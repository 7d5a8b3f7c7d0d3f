"""A corrected document as the values of a server's fields."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ocrdex.indexing.analysis import SCALE, Analysis
from ocrdex.indexing.fields import FieldMaker
from ocrdex.indexing.folding import folding_of, loose
from ocrdex.indexing.metadata.encoding import LONGEST_LABEL
from ocrdex.indexing.servers.layout import DAYS, EDITION, FIRST_DAY, METADATA, RECORD, TEXT, VALUES, Layout, Scored
from ocrdex.indexing.terms import LONGEST_WORD, TermKind
from ocrdex.text.dates import read_date
from ocrdex.text.edits import Correction
from ocrdex.text.metadata import dump_json, field_key, values_by_key

RECORD_FORMAT = 1  # raise it when a document gets other values, so that no run resumes over the old ones


class Record(NamedTuple):
    id: str
    fields: dict[str, Any]
    periods: dict[str, list[tuple[str, str]]]  # first and last days, which each server writes in its own way


class RecordMaker:
    def __init__(self, layout: Layout, date_fields: Sequence[str], edition: str) -> None:
        self._layout, self._edition = layout, edition
        self._date_keys = set(map(field_key, date_fields))
        self._makers: dict[str, FieldMaker] = {}
        for code in layout.analysis.codes:
            kinds = tuple(dict.fromkeys(_words_behind(field.kind) for field in layout.scored if field.code == code))
            self._makers[code] = FieldMaker(Analysis(code, layout.analysis.repair, kinds, layout.stop_words))

    def record(self, correction: Correction) -> Record:
        counts = {code: maker.counts(correction, list(maker.analysis.kinds)) for code, maker in self._makers.items()}
        record = Record(correction.document.id, {TEXT: correction.text, EDITION: self._edition}, {})
        for field in self._layout.scored:
            counted = _counted_words(field, counts[field.code][_words_behind(field.kind)])
            record.fields[field.name] = " ".join(f"{word}|{max(1, round(SCALE * count))}" for word, count in counted)
        if self._layout.with_metadata and correction.document.metadata:
            self._add_metadata(record, correction.document.metadata)
        return record

    def _add_metadata(self, record: Record, metadata: Mapping[str, Any]) -> None:
        values = values_by_key(metadata)
        record.fields[RECORD] = dump_json(metadata)
        record.fields[METADATA] = [text for texts in values.values() for text in texts]
        for key, texts in values.items():
            name = re.sub(r"\W", "_", key)  # no key has an underscore of its own
            record.fields.setdefault(VALUES + name, []).extend(text for text in texts if len(text) <= LONGEST_LABEL)
            dates = [read_date(text, self._layout.analysis.language_code) for text in texts if key in self._date_keys]
            if periods := [(_day(one.days.first), _day(one.days.last)) for one in dates if one and one.days]:
                record.periods[DAYS + name] = periods
                record.fields[FIRST_DAY + name] = f"{min(periods)[0]}T00:00:00Z"


def _words_behind(kind: TermKind) -> TermKind:
    """N-grams are cut from whole words without their accents, which are the n-grams of the greatest size."""
    whole = replace(kind, weight=1.0)
    return replace(whole, shape="within", size=LONGEST_WORD) if kind.size else replace(whole, shape="word")


def _counted_words(field: Scored, counts: dict[str, float]) -> Iterator[tuple[str, float]]:
    language = folding_of(field.code)
    for word, count in counts.items():
        yield word, count
        if field.kind.shape == "stem" and not word.isascii() and len(language.stems(word)) > 1:
            yield loose(word), count  # typed without its accents, it has another stem


def _day(number: int) -> str:
    return f"{number // 10000:04}-{number // 100 % 100:02}-{number % 100:02}"
