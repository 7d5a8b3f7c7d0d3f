"""Bytes to text: the one place that settles encodings, line endings and decomposed accents."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import regex

from ocrdex.formats import limits
from ocrdex.formats.codepages import guess_code_page
from ocrdex.formats.options import check_encoding
from ocrdex.formats.source import CHUNK_BYTES, Source
from ocrdex.text.errors import OcrdexError

BYTE_ORDER_MARK = "\ufeff"
# A line ending, or letters that may be one letter in decomposed form.
UNTIDY = regex.compile(r"\r\n?|\P{M}\p{M}+(?<![\r\n]\p{M}+)|[\u1100-\u11ff]+")

_MARKED = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_DECLARATION = re.compile(rb"""\s*<(?:\?xml[^>]*?encoding|(?s:.*?)<meta[^>]*?charset)\s*=\s*["']?([\w.:-]+)""", re.I)
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 1 << 16


class DecodedText(NamedTuple):
    text: str  # exactly as stored, with any byte-order mark
    encoding: str


def decode_whole(source: Source) -> DecodedText:
    data = source.read()
    chunks = (data[start : start + CHUNK_BYTES] for start in range(0, len(data), CHUNK_BYTES))
    pieces = list(_decode(source, chunks))
    return DecodedText("".join(piece.text for piece in pieces), pieces[-1].encoding if pieces else "utf-8")


def decode_lines(source: Source) -> Iterator[str]:
    """Stream lines without their endings or byte-order marks, which files that were joined have on any line."""
    pending: list[str] = []
    pending_length, count, after_return = 0, 0, False
    for text, _ in _decode(source, source.chunks()):
        if not text:
            continue
        text, after_return = text.removeprefix("\n") if after_return else text, text.endswith("\r")
        lines = (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).split("\n")
        pending.append(lines[0])
        pending_length += len(lines[0])
        if pending_length > limits.LINE_CHARACTERS:
            raise source.error(f"this line is over the limit of {limits.LINE_CHARACTERS:,} characters.", count + 1)
        if len(lines) > 1:
            lines[0] = "".join(pending)
            pending = [lines.pop()]
            pending_length = len(pending[0])
            count += len(lines)
            for line in lines:
                yield line.lstrip(BYTE_ORDER_MARK)
    if last := "".join(pending).lstrip(BYTE_ORDER_MARK).rstrip("\x1a"):  # DOS ends a file with Ctrl-Z
        yield last


def preview(head: bytes, encoding: str | None = None) -> str:
    """The start of a file, decoded well enough to tell its format."""
    text = head.decode(_wide_encoding(head, encoding) or "utf-8", "replace")
    return text.lstrip(BYTE_ORDER_MARK).replace("\r\n", "\n").replace("\r", "\n")


def is_binary(text: str) -> bool:
    return len(_CONTROL.findall(text, 0, 4096)) > 0.05 * min(len(text), 4096) + 1


def tidy(text: str) -> str:
    """`\\n` for every line ending, and composed accents."""
    return compose(text.replace("\r\n", "\n").replace("\r", "\n"))


def compose(text: str) -> str:
    """NFC, except that marks which compose with nothing keep their order: Arabic is seldom typed in canonical order."""
    if text.isascii() or unicodedata.is_normalized("NFC", text):
        return text
    return str(UNTIDY.sub(lambda match: min(match[0], unicodedata.normalize("NFC", match[0]), key=len), text))


def _decode(source: Source, chunks: Iterator[bytes]) -> Iterator[DecodedText]:
    """Pass ASCII through, and choose the encoding at the first byte that needs one: a single pass serves a pipe."""
    first = next(chunks, b"")
    encoding = _wide_encoding(first, source.encoding)
    if is_binary(first[:8192].decode(encoding or "latin-1", "replace")):
        raise source.error("this is not text, or any format that ocrdex reads. Convert it, or leave it out.")
    line, rest = 1, chain([first], chunks)
    if encoding is None:
        for chunk in rest:
            if not chunk.isascii():
                break
            line += chunk.count(b"\n")
            yield DecodedText(chunk.decode("ascii"), _ascii_superset(source.encoding))
        else:
            return
        chunk += next(chunks, b"")
        encoding, rest = _narrow_encoding(source, chunk, _declared(first), line), chain([chunk], chunks)
    yield from _decode_as(source, rest, encoding, line)


def _ascii_superset(chosen: str | None) -> str:
    """The user's encoding, unless it is a wide one, which this file is not in."""
    return chosen if chosen and "a".encode(chosen) == b"a" else "utf-8"


def _decode_as(source: Source, chunks: Iterable[bytes], encoding: str, line: int) -> Iterator[DecodedText]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for chunk in chain(filter(None, chunks), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
            raise source.error(
                f"byte 0x{error.object[error.start]:02X} is not valid {encoding}, which the file is read as. "
                "It is damaged or mixes encodings: save it again as UTF-8, or name its encoding with --encoding.",
                line,
            ) from None
        line += text.count("\n")
        yield DecodedText(text, encoding)


def _wide_encoding(head: bytes, chosen: str | None) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 or UTF-32 without one."""
    for encoding in _MARKED:
        if head.startswith(BYTE_ORDER_MARK.encode(encoding)):
            return encoding
    if not re.search(rb"[\x00-\x07]", head[:4096]):
        return None
    chosen = chosen and check_encoding(chosen)
    if chosen and chosen.endswith(("-le", "-be")):
        return chosen
    head = head[:4096]
    if len(head) >= 4 and not any(head[2::4] + head[3::4]) and any(head):
        return "utf-32-le"
    if len(head) >= 4 and not any(head[0::4] + head[1::4]) and any(head):
        return "utf-32-be"
    # In UTF-16, every other byte of an alphabet is below 8, and no text has such bytes otherwise.
    even, odd = (len(half) - len(half.translate(None, bytes(range(8)))) for half in (head[0::2], head[1::2]))
    if (max(even, odd) > len(head) / 4 and min(even, odd) <= max(even, odd) / 4) or chosen == "utf-16":
        return "utf-16-le" if odd >= even else "utf-16-be"
    return None


def _narrow_encoding(source: Source, data: bytes, declared: str | None, line: int) -> str:
    found = _BEYOND_ASCII.search(data)
    first = found.start() if found else 0
    sample = data[max(first - _SAMPLE_BYTES // 8, 0) : first + _SAMPLE_BYTES]
    as_utf8 = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(sample)
    invalid = len(re.findall("[\udc80-\udcff]", as_utf8))
    valid = len(re.findall("[^\x00-\x7f]", as_utf8)) - invalid
    if valid and not invalid:
        return "utf-8"
    if source.encoding:
        return _ascii_superset(check_encoding(source.encoding))
    if valid > invalid:
        return "utf-8"  # damaged, which the decoder will report by line
    if declared:
        return declared
    line += data.count(b"\n", 0, first)
    encoding, rival = guess_code_page(sample)
    if encoding is None:
        raise source.error("this is not UTF-8 or a common code page. Name its encoding with --encoding.", line)
    if rival:
        word = next(word for word in sample.split() if word.decode(encoding) != word.decode(rival))[:40]
        raise source.error(
            f"this is not UTF-8, and its code page is unclear: {word.decode(encoding)!r} in {encoding}, or "
            f"{word.decode(rival)!r} in {rival}? Say which with --encoding, or save it as UTF-8.",
            line,
        )
    source.warn(f"not UTF-8; reading it and any like it as {encoding} (see --encoding).", once_for_all_files=encoding)
    return encoding


def _declared(head: bytes) -> str | None:
    """The code page that XML or HTML declares. A Unicode declaration on bytes that are not Unicode is stale."""
    if not (match := _DECLARATION.match(head[:2048])):
        return None
    try:
        name = check_encoding(match[1].decode())
    except OcrdexError:
        return None
    return None if name.startswith(("utf", "ascii")) else "cp1252" if name == "iso8859-1" else name
