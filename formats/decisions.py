"""The review file: a line of JSON for each answer that a reader gave. Lines are only ever added."""

import fcntl
import json
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import regex

from ocrdex.formats.json_lines import json_line
from ocrdex.formats.writing.flushing import flush_folder
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.progress import log

LONGEST_TEXT = 200  # characters of a place, and of what is typed for it

_LONGEST_LINE = 1 << 17  # bytes; Lucene allows an id a quarter of that
_OPENING = b'{"ocr": '  # of every line that is written here, which tells a torn one from another kind of file
_UNWRITABLE = regex.compile(r"[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_REQUIRED = {"ocr": str, "text": str, "id": str, "start": int}
_OPTIONAL = {"before": str, "after": str, "checksum": int, "only_here": bool, "undo": bool}


class Decision(NamedTuple):
    """Where the OCR read `ocr`, the page says `text`. An empty one means that nothing is printed there."""

    ocr: str
    text: str
    id: str  # of the document
    start: int  # in its OCR text, when the answer was given
    before: str = ""  # the OCR text on either side, by which the place is found again
    after: str = ""
    checksum: int | None = None  # of the whole OCR text, if another place in it has a like context
    only_here: bool = False  # nothing is to be learned from it

    @property
    def place(self) -> tuple[str, int, str]:
        return self.id, self.start, self.ocr


def problem_with(text: str) -> str | None:
    """Why a reading cannot be taken. XML cannot hold control characters, and those of direction would disguise it."""
    if len(text) > LONGEST_TEXT:
        return f"A reading has at most {LONGEST_TEXT} characters, not {len(text):,}."
    if found := _UNWRITABLE.search(text):
        return f"A reading cannot hold the control character U+{ord(found[0]):04X}."
    return None


def read_decisions(path: str | Path) -> tuple[Decision, ...]:
    """Those that have not been undone, the oldest first."""
    return ReviewFile(path).decisions


class ReviewFile:
    """Several processes may add to one file: each takes its lock, and first reads what the others have added."""

    def __init__(self, path: str | Path, writable: bool = False) -> None:
        self.path = Path(path)
        self.decisions: tuple[Decision, ...] = ()
        self._stamp: tuple[int, int, int] | None = None
        self._torn_at: int | None = None
        with self._locked(writable, create=writable):
            pass
        if writable:
            flush_folder(self.path.resolve().parent)  # so that a new file's name outlasts a power cut

    def refresh(self) -> None:
        """Take in what others have written."""
        with suppress(OSError):
            if _stamp(os.stat(self.path)) == self._stamp:
                return
        with self._locked(writes=False):
            pass

    def add(self, decision: Decision) -> None:
        """It is on the disk when this returns."""
        with self._locked(writes=True) as file:
            record = {name: value for name, value in decision._asdict().items() if name in _REQUIRED or value}
            self._append(file, record | ({} if decision.checksum is None else {"checksum": decision.checksum}))
            self.decisions += (decision,)

    def undo(self, decision: Decision) -> None:
        """Withdraw the last answer for this one's place. Any that it overruled holds again."""
        with self._locked(writes=True) as file:
            standing = list(self.decisions)
            if undone := _withdraw(standing, decision):
                self._append(file, {name: getattr(undone, name) for name in _REQUIRED} | {"undo": True})
                self.decisions = tuple(standing)

    @contextmanager
    def _locked(self, writes: bool, create: bool = False) -> Iterator[BinaryIO]:
        flags = (os.O_RDWR | os.O_APPEND if writes else os.O_RDONLY) | (os.O_CREAT if create else 0)
        try:
            if self.path.exists() and not stat.S_ISREG(self.path.stat().st_mode):
                raise InputError(self.path, "--review takes a plain file, such as review.jsonl.")
            with open(os.open(self.path, flags, 0o666), "rb") as file:
                with suppress(OSError):  # some network file systems have no locks
                    fcntl.flock(file, fcntl.LOCK_EX if writes else fcntl.LOCK_SH)
                if (stamp := _stamp(os.fstat(file.fileno()))) != self._stamp:
                    self._read(file)
                    self._stamp = stamp
                yield file
        except OSError as error:
            if writes:
                raise OcrdexError(f"Cannot write the review file {self.path}: {error.strerror}.") from None
            advice = "Give the file that `ocrdex serve --review` wrote."
            raise InputError(self.path, f"cannot read this review file: {error.strerror}. {advice}") from None

    def _read(self, file: BinaryIO) -> None:
        standing, torn_at = list[Decision](), None
        for number, whole in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
            if not (line := whole.removeprefix(b"\xef\xbb\xbf").strip()):
                continue
            try:
                record = json.loads(line.decode())
            except (ValueError, RecursionError):
                if not _is_torn(whole, number):
                    raise self._bad_line("it is not JSON in UTF-8", number) from None
                log.warning("%s, line %d: this answer was cut short, as by a kill, and is left out.", self.path, number)
                torn_at = file.tell() - len(whole)
                break
            if problem := _fault(record):
                raise self._bad_line(problem, number)
            decision = Decision(**{name: record[name] for name in Decision._fields if name in record})
            if record.get("undo"):
                _withdraw(standing, decision)
            else:
                standing.append(decision)
        self.decisions, self._torn_at = tuple(standing), torn_at

    def _bad_line(self, problem: str, number: int) -> InputError:
        advice = "Mend or remove the line, or give --review another file if this is no review file."
        return InputError(self.path, f"not a decision: {problem}. {advice}", number)

    def _append(self, file: BinaryIO, record: dict[str, Any]) -> None:
        descriptor = file.fileno()
        if self._torn_at is not None:  # its answer was never acknowledged
            os.ftruncate(descriptor, self._torn_at)
            self._torn_at = None
        size = os.fstat(descriptor).st_size
        line = json_line(record | {"time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"}).encode(errors="backslashreplace")
        if size and os.pread(descriptor, 1, size - 1) != b"\n":
            line = b"\n" + line
        try:
            while line:
                line = line[os.write(descriptor, line) :]
            os.fsync(descriptor)
        except OSError:
            os.ftruncate(descriptor, size)
            raise
        self._stamp = _stamp(os.fstat(descriptor))


def _is_torn(line: bytes, number: int) -> bool:
    """After a power cut, the end of a file may be zeros."""
    written = line.rstrip(b"\0")
    is_last = not line.endswith(b"\n") and len(line) < _LONGEST_LINE
    return is_last and _OPENING.startswith(written[: len(_OPENING)]) and (bool(written) or number > 1)


def _fault(record: Any) -> str | None:
    if not isinstance(record, dict):
        return "it is no JSON object"
    for name, kind in (_REQUIRED | _OPTIONAL).items():
        if name not in record:
            if name in _REQUIRED:
                return f"it has no `{name}`"
        elif type(record[name]) is not kind:
            return f"`{name}` must be {({str: 'a string', int: 'a whole number', bool: 'true or false'})[kind]}"
    if not record["ocr"].strip() or record["start"] < 0:
        return "`ocr` is empty, or `start` is negative"
    problem = record["text"] != record["ocr"] and problem_with(record["text"])
    return problem[0].lower() + problem[1:-1] if problem else None


def _withdraw(standing: list[Decision], decision: Decision) -> Decision | None:
    places = (at for at in reversed(range(len(standing))) if standing[at].place == decision.place)
    return None if (at := next(places, None)) is None else standing.pop(at)


def _stamp(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns
