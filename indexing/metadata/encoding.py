"""A document's metadata as the contents of Lucene's fields. Making them needs no Java.

What is written depends on the document alone, so shards and additions agree. Whether a field holds dates is decided
when the index is read, from the marks that all its documents left.
"""

import hashlib
import math
import re
import struct
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

from ocrdex.text.calendar_words import plain
from ocrdex.text.dates import Days, read_date
from ocrdex.text.metadata import value_key, values_by_key, values_of

# Two fields of terms serve all metadata: the names of a document's fields, and its exact values and marks.
NAMES, TERMS = "meta.names", "meta.terms"
# These kinds have a Lucene field for each field of the metadata.
LABELS, YEARS, ORDER, DATE_ORDER, NUMBER, DAYS = "labels", "years", "order", "date-order", "number", "days"
# A document's marks on a field: it has a value; a date; an unmistakable one; an ambiguous one; something else.
FILLED, DATED, SURELY_DATED, AMBIGUOUS, UNREADABLE = "filled", "dated", "surely-dated", "ambiguous", "unreadable"

LONGEST_LABEL = 300  # a longer value is prose, and is not counted in facets
_LONGEST_ORDER = 200  # bytes that decide a text's place
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:e[+-]?[0-9]+)?")


class Value(NamedTuple):
    kind: str
    field: str  # Lucene's
    data: bytes


def encode(metadata: Mapping[str, Any], language: str) -> tuple[dict[str, str], tuple[Value, ...]]:
    """The text of the two fields of terms, and the values of the others."""
    names = dict.fromkeys(quote(name, safe="") for name, _ in values_of(metadata))
    terms, values = list[str](), list[Value]()
    for key, texts in values_by_key(metadata).items():
        dates = [read_date(text, language) for text in texts]
        spans = [date.days for date in dates if date and date.days]
        marks = {
            FILLED: True,
            DATED: any(dates),
            SURELY_DATED: any(date and date.is_unmistakable for date in dates),
            AMBIGUOUS: any(date and date.is_ambiguous for date in dates),
            UNREADABLE: not all(dates),
        }
        terms += [mark_term(key, mark) for mark, holds in marks.items() if holds]
        terms += [value_term(key, text) for text in texts]
        values += [Value(kind, field_name(kind, key), data) for kind, data in _contents(texts, spans)]
    return {NAMES: " ".join(names), TERMS: " ".join(terms)}, tuple(values)


def field_name(kind: str, key: str) -> str:
    return f"meta.{kind}:{key}"


@lru_cache(maxsize=4096)
def mark_term(key: str, mark: str) -> str:
    return _digest(f"{key}\n{mark}\n")


def value_term(key: str, value: str) -> str:
    return _digest(f"{key}\n{value_key(value)}")


def number_in(text: str) -> float | None:
    text = value_key(text).replace("٫", ".").replace("−", "-")
    if re.fullmatch(r"[1-9][0-9]{0,2}(?:[,٬][0-9]{3})+", text):
        text = re.sub("[,٬]", "", text)
    number = float(text) + 0.0 if _NUMBER.fullmatch(text) else math.inf  # the sum turns -0 into 0
    return number if math.isfinite(number) else None


def _contents(texts: list[str], spans: list[Days]) -> Iterator[tuple[str, bytes]]:
    if labels := [text for text in texts if len(text) <= LONGEST_LABEL]:
        yield LABELS, "\t".join(labels).encode()
    numbers = [number_in(text) for text in texts]
    yield from ((NUMBER, _sortable(number)) for number in numbers if number is not None)
    yield from _ends(ORDER, list(map(_order, texts, numbers)))
    if spans:
        yield YEARS, "\t".join(f"{span.years[0]} {span.years[-1]}" for span in spans).encode()
        points = [struct.pack(">II", span.first | 1 << 31, span.last | 1 << 31) for span in spans]  # as IntPoint's
        yield from ((DAYS, point) for point in points)
        yield from _ends(DATE_ORDER, points)


def _ends(kind: str, keys: list[bytes]) -> list[tuple[str, bytes]]:
    """Of several values, the least places a document in rising order, and the greatest in falling order."""
    return [(kind, key) for key in sorted({min(keys), max(keys)})]


def _order(text: str, number: float | None) -> bytes:
    """Numbers by size, then text without its case and accents, in which 2 comes before 10."""

    def by_length(digits: re.Match[str]) -> str:
        return f"0{chr(min(len(digits[1]), 127))}{digits[1]}"

    natural = re.sub(r"0*([0-9]+)", by_length, plain(text)).encode()[:_LONGEST_ORDER]
    return b"\2" + natural if number is None else b"\1" + _sortable(number) + natural * (abs(number) >= 2**53)


def _sortable(number: float) -> bytes:
    """As Lucene's DoublePoint has it: the order of the bytes is that of the numbers."""
    (bits,) = struct.unpack(">Q", struct.pack(">d", number))
    return struct.pack(">Q", bits ^ (2**64 - 1 if bits >> 63 else 1 << 63))


def _digest(text: str) -> str:
    """A term of one length and with no spaces, whatever the value."""
    return hashlib.blake2b(text.encode(), digest_size=9).hexdigest()
