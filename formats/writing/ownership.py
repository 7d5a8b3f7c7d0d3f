"""Giving a new file or folder the owner and permissions of the one that it will replace."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path


def make_like(new: Path, old: Path) -> bool:
    """Copy the group, owner, access lists, other extended attributes and mode. False if some could not be copied."""
    wanted = os.stat(old)
    if os.stat(new).st_gid != wanted.st_gid:
        with suppress(OSError):
            os.chown(new, -1, wanted.st_gid)
    if os.stat(new).st_uid != wanted.st_uid:
        with suppress(OSError):  # only root may give a file away
            os.chown(new, wanted.st_uid, -1)
    try:
        had, attributes = _attributes(new), _attributes(old)
        for name in had.keys() - attributes.keys():  # such as an access list that came from the parent
            os.removexattr(new, name)
        for name, value in attributes.items() - had.items():
            os.setxattr(new, name, value)
        if os.stat(new).st_mode != wanted.st_mode:
            os.chmod(new, stat.S_IMODE(wanted.st_mode))
    except OSError:
        return False
    got = os.stat(new)
    return (got.st_uid, got.st_gid, got.st_mode) == (wanted.st_uid, wanted.st_gid, wanted.st_mode)


def _attributes(path: Path) -> dict[str, bytes]:
    try:
        names = os.listxattr(path) if hasattr(os, "listxattr") else []
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return {}
    return {name: os.getxattr(path, name) for name in names}
