"""How the command ends when something goes wrong: one line on stderr, and an exit status that scripts can test."""

import errno
import os
import select
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ocrdex.text.errors import OcrdexError

_ADVICE = {
    errno.ENOSPC: "the disk is full. Free some space, or write elsewhere (temporary files go to TMPDIR), and run again",
    errno.EDQUOT: "the disk quota is used up. Free some space, or write elsewhere, and run again",
    errno.EFBIG: "the file is larger than this disk or `ulimit -f` allows. Write elsewhere, or raise the limit",
    errno.EROFS: "the disk is read-only. Write elsewhere",
    errno.EACCES: "permission denied. Check who may read or write it",
    errno.ENOENT: "no such file or folder",
    errno.EISDIR: "this is a folder, and a file is needed",
    errno.ENOTDIR: "part of this path is a file, and a folder is needed",
    errno.EMFILE: "too many files are open. Raise the limit with `ulimit -n`",
    errno.EPIPE: "a process that ocrdex was writing to ended early",
}


class Terminated(KeyboardInterrupt):
    """SIGTERM, raised so that unfinished output is cleared away as it is after Ctrl-C."""


def raise_on_sigterm() -> None:
    owner = os.getpid()

    def terminate(number: int, frame: object) -> None:
        if os.getpid() != owner:  # a forked worker, which its pool expects to die at once
            os._exit(128 + number)
        raise Terminated

    signal.signal(signal.SIGTERM, terminate)


def describe(error: OSError) -> str:
    cause = _ADVICE.get(error.errno or 0) or error.strerror or str(error)
    return cause if error.filename is None else f"{error.filename}: {cause}"


@contextmanager
def reported() -> Iterator[None]:
    """Turn every failure that is not a fault in ocrdex into a message and an exit."""
    try:
        yield
        sys.stdout.flush()
    except Terminated:
        _fail("terminated before it finished.", 128 + signal.SIGTERM)
    except KeyboardInterrupt:
        _fail("interrupted before it finished.", 128 + signal.SIGINT)
    except OcrdexError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory. Use fewer --workers, or divide the input.")
    except OSError as error:
        if error.errno == errno.EPIPE and _reader_has_gone():
            _abandon_stdout()
            sys.exit(141)  # as if by SIGPIPE, and as quietly: `| head` is no failure to explain
        _fail(describe(error))


def _fail(message: str, status: int = 1) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:
        _abandon_stdout()
    print(f"ocrdex: {message}", file=sys.stderr)
    sys.exit(status)


def _reader_has_gone() -> bool:
    if not hasattr(select, "poll"):
        return True
    watcher = select.poll()
    watcher.register(sys.stdout, select.POLLERR | select.POLLHUP)
    return bool(watcher.poll(0))


def _abandon_stdout() -> None:
    """Python flushes stdout once more at exit, and would report the same failure with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
