"""What `--overwrite` finds in a folder: models and indexes, which it spares, and things that it cannot remove."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath
from typing import Literal, NamedTuple

from ocrdex.formats.writing.workplace import ROLES, beside, contents, may_write_in, mount_points
from ocrdex.text.errors import OcrdexError

Kind = Literal["model", "index"]

_COMMIT = re.compile(r"segments_[0-9a-z]+")


class Moves(NamedTuple):
    """Paths from the top of the output."""

    leaving: list[PurePath]
    arriving: list[PurePath]
    spared: dict[PurePath, Kind]


def kind_of(folder: Path) -> Kind | None:
    names = os.listdir(folder) if os.path.isdir(folder) else []
    return "model" if "model.json" in names else "index" if any(map(_COMMIT.fullmatch, names)) else None


def nested_models_and_indexes(target: Path, shown: str | Path) -> dict[PurePath, Kind]:
    """Raise if anything else in `target` could not be removed. Links are not followed, since only they would go."""
    found: dict[PurePath, Kind] = {}
    mounts, device = mount_points(), os.stat(target).st_dev

    def refuse(path: Path, reason: str) -> OcrdexError:
        place = Path(shown, path.relative_to(target))
        return OcrdexError(f"--overwrite cannot empty {shown}, since {place} {reason}. Choose another output.")

    folders = [(target, contents(target))]
    while folders:
        folder, names = folders.pop()
        if not may_write_in(folder):
            raise refuse(folder, "is read-only")
        own = os.stat(folder)
        is_sticky = own.st_mode & stat.S_ISVTX and os.geteuid() not in (0, own.st_uid)
        for path in map(folder.joinpath, names):
            status = os.lstat(path)
            is_folder = stat.S_ISDIR(status.st_mode)
            if is_folder and not os.access(path, os.R_OK | os.X_OK, effective_ids=True):
                raise refuse(path, "cannot be read")
            if is_folder and not _is_work(path.name) and (kind := kind_of(path)):
                found[path.relative_to(target)] = kind
            elif path in mounts or (is_folder and status.st_dev != device):
                raise refuse(path, "is a mount point")
            elif is_sticky and status.st_uid != os.geteuid():
                raise refuse(path, "belongs to another user")
            elif is_folder and not _is_work(path.name):
                folders.append((path, os.listdir(path)))
    return found


def plan_moves(new: Path, target: Path, shown: str | Path) -> Moves:
    """How `new` takes the place of what `target` holds. A model or an index gives way only to its own kind."""
    if kind_of(target) not in (None, kind_of(new)):
        raise not_replaced(shown)
    nested = nested_models_and_indexes(target, shown)
    spared = {name: kind for name, kind in nested.items() if kind_of(new / name) != kind}
    for name, kind in spared.items():
        if os.path.lexists(new / name) or any((new / parent).is_file() for parent in name.parents):
            raise OcrdexError(
                f"The output needs the place of the {kind} {Path(shown, name)}, which is never replaced by "
                "anything else. Move it, or choose another output."
            )
    kept = [*spared, *(beside(target / name, role).relative_to(target) for name in spared for role in ROLES)]
    # Lucene's `segments_N` makes a folder an index. In this order it leaves before its files and arrives after them.
    leaving = sorted(_around(kept, target, contents(target)), reverse=True)
    return Moves(leaving, sorted(_around(kept, new, os.listdir(new))), spared)


def not_replaced(out: str | Path) -> OcrdexError:
    return OcrdexError(f"{out} holds a model or an index, so this output will not replace it. Choose another name.")


def _around(kept: Sequence[PurePath], root: Path, names: Iterable[str | PurePath]) -> Iterator[PurePath]:
    """The largest parts of a tree that neither are nor hold any of `kept`."""
    holders = {parent for path in kept for parent in path.parents}
    for name in map(PurePath, names):
        if name in holders:
            yield from _around(kept, root, (name / child for child in os.listdir(root / name)))
        elif name not in kept:
            yield name


def _is_work(name: str) -> bool:
    """Another job's shards are indexes too, but nobody's to keep."""
    return name.startswith(".") and name.endswith((".partial", ".shards"))
