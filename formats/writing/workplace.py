"""Where an output really is, and where its unfinished work lies.

Work lies beside the output, as `.NAME.ROLE`. If the output is a folder that cannot be renamed, since it is a mount
point or its parent is read-only, the work lies inside it, as `.ocrdex.ROLE`.
"""

import hashlib
import os
import re
import shutil
from pathlib import Path
from typing import Literal, get_args

from ocrdex.text.errors import OcrdexError

Role = Literal["lock", "partial", "journal", "shards", "old"]
ROLES: tuple[Role, ...] = get_args(Role)
INCOMPLETE = "OCRDEX-INCOMPLETE"  # marks an output while it is replaced in more than one step

_LONGEST_NAME = 240  # bytes; most file systems allow 255, and the role needs room


def real_path(out: str | Path) -> Path:
    """With every link followed. `a/../b` leads where the kernel would go once `a` exists."""
    target = Path(os.path.realpath(out))
    if any(map(os.path.islink, (target, *target.parents))):
        raise OcrdexError(f"Cannot write {out}: its links lead in a circle. Choose another name.")
    return target


def is_stream(out: str | Path) -> bool:
    """Standard output, a pipe or a device, which is written as it is and never replaced."""
    return str(out) == "-" or (os.path.exists(out) and not (os.path.isfile(out) or os.path.isdir(out)))


def may_write_in(folder: str | Path) -> bool:
    return os.access(folder, os.W_OK | os.X_OK, effective_ids=True)


def works_inside(target: Path) -> bool:
    return os.path.isdir(target) and (not may_write_in(target.parent) or is_mount_point(target))


def has_workplace(target: Path) -> bool:
    """All but a file in a read-only folder have one."""
    return not os.path.isfile(target) or may_write_in(target.parent)


def work_path(target: Path, role: Role) -> Path:
    return inside(target, role) if works_inside(target) else beside(target, role)


def inside(target: Path, role: Role) -> Path:
    return target / f".ocrdex.{role}"


def beside(target: Path, role: Role) -> Path:
    name = os.fsencode(target.name)
    return target.parent / f".{target.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()}.{role}"


def contents(target: Path) -> list[str]:
    """The names in an output folder, less its unfinished work and the `lost+found` of a disk that is mounted there."""
    if not os.path.isdir(target):
        return []
    ignored = {inside(target, role).name for role in ROLES} | ({"lost+found"} if is_mount_point(target) else set())
    try:
        return sorted(set(os.listdir(target)) - ignored)
    except PermissionError:
        raise OcrdexError(f"{target} cannot be read, so what it holds is unknown. Name a folder inside it.") from None


def is_mount_point(path: Path) -> bool:
    return os.path.ismount(path) or path in mount_points()


def mount_points() -> set[Path]:
    """Linux's own list, since a folder that is bound from the same disk looks like any other. Elsewhere it is empty."""
    try:
        lines = Path("/proc/self/mountinfo").read_bytes().splitlines()
    except OSError:
        return set()
    places = (re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), line.split(b" ")[4]) for line in lines)
    return {Path(os.fsdecode(place)) for place in places}


def remove(path: Path) -> None:
    """A link goes, and what it leads to stays."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    elif os.path.lexists(path):
        path.unlink(missing_ok=True)
