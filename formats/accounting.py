"""What a job read: its files, pages and words, and by name the pages that gave no text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import groupby

from ocrdex.formats.source import Source
from ocrdex.text.document import Document
from ocrdex.text.progress import log

_NAMED_FILES = 10  # with empty pages, in a summary
_STRETCH = 1 << 16  # characters whose words are counted at once


@dataclass
class Account:
    """Of one pass over some inputs."""

    files: int = 0
    pages: int = 0
    records: int = 0
    words: int = 0
    unread_pages: int = 0
    empty_pages: int = 0
    empty_names: list[str] = field(default_factory=list)

    def add_record(self, text: str) -> None:
        self.records += 1
        self.words += _count_words(text)

    def add_pages(self, source: Source, whole: Document, unread: dict[int, str]) -> None:
        """`unread` has a reason for each page, by its number from 1, whose text is missing."""
        spans = [page[:2] for page in whole.pages] or [(0, len(whole.contents))]
        counts = [_count_words(whole.contents[start:end]) for start, end in spans]
        empty = [number for number, count in enumerate(counts, 1) if not count and number not in unread]
        self.pages, self.words = self.pages + len(counts), self.words + sum(counts)
        self.empty_pages += len(empty)
        if empty and len(self.empty_names) <= _NAMED_FILES:
            self.empty_names.append(f"{source.label} ({name_pages(empty)})" if len(counts) > 1 else source.label)
        self.add_unread(source, unread)

    def add_unread(self, source: Source, unread: dict[int, str]) -> None:
        self.unread_pages += len(unread)
        by_reason = defaultdict(list)
        for number, reason in sorted(unread.items()):
            by_reason[reason].append(number)
        for reason, numbers in by_reason.items():
            source.warn(f"{name_pages(numbers)}: {reason}{'' if reason.endswith(('.', '?')) else '.'}")

    def summary(self) -> str:
        pages = [_counted(self.pages, "page")] * bool(self.pages or not self.records)
        parts = [_counted(self.files, "file"), *pages, *[_counted(self.records, "record")] * bool(self.records)]
        text = f"{', '.join(parts)} and {_counted(self.words, 'word')}."
        if self.unread_pages:
            text += f" Text is missing from {_counted(self.unread_pages, 'page')}, named above."
        if self.empty_pages:
            names = ", ".join(self.empty_names[:_NAMED_FILES]) + ", ..." * (len(self.empty_names) > _NAMED_FILES)
            text += f" {_counted(self.empty_pages, 'page')} {'is' if self.empty_pages == 1 else 'are'} empty: {names}."
        return text


_job: ContextVar[dict[str, Account] | None] = ContextVar("accounts of the job", default=None)


@contextmanager
def summarised() -> Iterator[None]:
    """Say what was read within, unless it fails."""
    accounts: dict[str, Account] = {}
    token = _job.set(accounts)
    try:
        yield
    finally:
        _job.reset(token)
    for inputs, account in accounts.items():
        log.info("Read %s%s", f"{inputs}: " if len(accounts) > 1 else "", account.summary())


def hand_in(inputs: str, account: Account) -> None:
    """The account of a whole pass, for the summary of the job that is running."""
    if (accounts := _job.get()) is not None:
        accounts[inputs] = account


def name_pages(numbers: Sequence[int]) -> str:
    """`page 3`, or `pages 1-4, 9`."""
    runs: Iterable[list[int]] = (
        [number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    )
    ranges = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"page{'s' * (len(numbers) > 1)} {ranges}"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _count_words(text: str) -> int:
    """In stretches, since a list of a long text's words is ten times its size."""
    if len(text) <= _STRETCH:
        return len(text.split())
    starts = range(0, len(text), _STRETCH)
    cut_words = sum(not (text[start - 1].isspace() or text[start].isspace()) for start in starts[1:])
    return sum(len(text[start : start + _STRETCH].split()) for start in starts) - cut_words
