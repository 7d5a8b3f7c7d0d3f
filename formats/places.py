"""Where an output may not go."""

import os
from collections.abc import Iterable
from pathlib import Path

from ocrdex.formats.atomic import folder_contents
from ocrdex.formats.writing.input_guard import InputGuard
from ocrdex.formats.writing.old_folder import kind_of, not_replaced
from ocrdex.formats.writing.workplace import ROLES, is_stream, real_path, work_path
from ocrdex.text.errors import InputError, OcrdexError


def check_places(
    out: str | Path, beside: str | Path | None, inputs: Iterable[str | Path | None], name: str = "The edit log"
) -> None:
    """Raise if the output or a file written `beside` it would overwrite an input, or each other."""
    InputGuard(out, beside).check(inputs)
    if beside is None:
        return
    if _takes_the_place_of(out, beside) or _takes_the_place_of(beside, out):
        raise OcrdexError(f"{name} {beside} needs a place of its own, outside the output {out}.")
    refuse_replacing_part_of_model_or_index(beside)


def refuse_replacing_model_or_index(out: str | Path) -> None:
    """One that lies deeper in the folder is no obstacle: `atomic_folder` leaves it where it is."""
    if folder_contents(out) and kind_of(real_path(out)):
        raise not_replaced(out)


def refuse_replacing_part_of_model_or_index(out: str | Path) -> None:
    """For an output that is a file, and so replaces an old one unasked."""
    if is_stream(out) or not os.path.isfile(target := real_path(out)):
        return
    is_part = target.name.startswith(("_", "segments_")) or target.suffix in (".json", ".npy", ".lm", ".lock")
    if is_part and os.access(target.parent, os.R_OK) and (kind := kind_of(target.parent)):
        raise OcrdexError(f"{out} is part of the {kind} {target.parent}. Choose another name.")


def refuse_replacing_another_kind(out: str | Path, sign: str, problem: str) -> None:
    """For --overwrite of an output that is always a folder with the file `sign`. `problem` says what `out` is not."""
    if folder_contents(out) and not os.path.exists(real_path(out) / sign):
        raise InputError(out, f"this folder {problem}, so --overwrite will not replace it. Choose another name.")


def _takes_the_place_of(out: str | Path, other: str | Path) -> bool:
    target = real_path(out)
    places = [target, *(work_path(target, role) for role in ROLES)]
    return any(map(real_path(other).is_relative_to, places))
