"""Keeping outputs off inputs, by whatever links, mounts or spellings either is named.

Writing an output may remove all that lies at its real path, and its unfinished work. An input is in danger if it is any
of that, or if the way to it leads through any of that. Things are compared by device and inode, not by name.
"""

import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from ocrdex.formats.writing.workplace import ROLES, beside, is_stream, real_path
from ocrdex.text.errors import OcrdexError

_MOST_LINKS = 40  # in one path, as in Linux

Name = str | Path
Identity = tuple[int, int]  # device and inode
_ABSENT = (0, 0)


class InputGuard:
    def __init__(self, *outputs: Name | None) -> None:
        # Each leads to the output, as the user named it.
        self._replaced: dict[Identity, Name] = {}  # its files and work, and every folder in them
        self._around: dict[Identity, Name] = {}  # the folders that hold it
        self._to_come: dict[Path, Name] = {}  # its real path, where nothing is yet
        self._has_files = False
        self.add(*outputs)

    def add(self, *outputs: Name | None) -> None:
        for out in outputs:
            if out is None or is_stream(out):
                continue
            target = real_path(out)
            self._around |= dict.fromkeys(set(map(_identity, target.parents)) - {_ABSENT}, out)
            for place in (target, *(beside(target, role) for role in ROLES)):
                if (identity := _identity(place)) == _ABSENT:
                    self._to_come[place] = out
                elif place.is_dir() and not place.is_symlink():
                    # Its files need no entry: one that has a name outside, by a hard link, lives on under that.
                    folders = (_identity(folder) for folder, _, _ in os.walk(place))
                    self._replaced |= dict.fromkeys({identity, *folders} - {_ABSENT}, out)
                else:
                    self._replaced[identity], self._has_files = out, True

    def check(self, inputs: Iterable[Name | None]) -> None:
        """Raise if an output is an input, holds one, or lies in an input folder, where the next run would read it."""
        seen: set[Identity] = set()
        for name in inputs if self._around or self._replaced else ():
            if name is not None:
                self._check_way(name)
                if os.path.isdir(name):
                    self._check_tree(name, seen)

    def check_files(self, paths: Iterable[Name | None]) -> None:
        """For files that an input only refers to, such as page images, as reading comes upon them."""
        for path in paths if self._replaced else ():
            if path is not None:
                self._check_way(path)

    def _check_tree(self, root: Name, seen: set[Identity]) -> None:
        folders = [os.fspath(root)]
        while folders:
            identity = _identity(folder := folders.pop(), follow=True)
            if identity == _ABSENT or identity in seen:
                continue
            seen.add(identity)
            if out := self._replaced.get(identity):
                raise _overwrites(out, folder)
            if out := self._around.get(identity):
                raise OcrdexError(f"The output {out} lies inside the input folder {folder}. Choose a place outside it.")
            for entry in _entries(folder):
                if entry.is_symlink():
                    self._check_way(entry.path)
                elif self._has_files and (out := self._replaced.get(_identity(entry.path))):
                    raise _overwrites(out, entry.path)
                is_folder = os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()
                if is_folder and not entry.name.startswith("."):  # readers pass over hidden folders
                    folders.append(entry.path)

    def _check_way(self, name: Name) -> None:
        """Follow the path as the kernel does, one name at a time."""
        here, ahead, links = Path("/"), list(reversed(Path(name).absolute().parts[1:])), 0
        holder = _identity(here)
        while ahead and links <= _MOST_LINKS:
            if (part := ahead.pop()) == "..":
                holder = _identity(here := here.parent)
                continue
            step = here / part
            try:
                status = os.lstat(step)
            except (OSError, ValueError):
                if out := self._to_come.get(step):  # a broken link, which the output would mend
                    raise _overwrites(out, name) from None
                return
            identity, is_folder = (status.st_dev, status.st_ino), stat.S_ISDIR(status.st_mode)
            if out := self._replaced.get(holder) or (None if is_folder else self._replaced.get(identity)):
                raise _overwrites(out, name)
            if stat.S_ISLNK(status.st_mode):
                link, links = Path(os.readlink(step)), links + 1
                ahead += reversed(link.parts[link.is_absolute() :])
                if link.is_absolute():
                    holder = _identity(here := Path("/"))
            else:
                here, holder = step, identity
        if not ahead and (out := self._replaced.get(holder)):
            raise _overwrites(out, name)


def _overwrites(out: Name, name: Name) -> OcrdexError:
    real = os.path.realpath(name)
    where = "" if real == os.path.abspath(name) else f", which leads to {real}"
    return OcrdexError(f"The output {out} would overwrite the input {name}{where}. Choose another output.")


def _identity(path: Name, follow: bool = False) -> Identity:
    try:
        status = os.stat(path, follow_symlinks=follow)
    except OSError:
        return _ABSENT
    return status.st_dev, status.st_ino


def _entries(folder: str) -> Iterator[os.DirEntry[str]]:
    """What cannot be read is left for the readers to report."""
    try:
        with os.scandir(folder) as entries:
            yield from entries
    except OSError:
        return
