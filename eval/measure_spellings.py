"""Measures as ir_measures spells them, such as `nDCG@10` and `P(rel=2)@5`, put in trec_eval's terms."""

import ast
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ocrdex.text.errors import OcrdexError

LARGEST_RANK = 2**31 - 1
# pytrec_eval's time grows with the square of the highest grade.
LARGEST_GRADE = 10_000


class View(NamedTuple):
    """What one measure changes before it is computed. trec_eval has flags for these, which hold for all measures."""

    level: int | None = None
    depth: int | None = None
    judged_only: bool = False
    gains: tuple[tuple[int, int], ...] = ()  # each grade with the one that replaces it


class _Spelling(NamedTuple):
    """trec_eval's measure without `@` and with it, where the form exists, and the arguments that it takes."""

    plain: str | None
    cut: str | None
    arguments: tuple[str, ...] = ("rel", "judged_only")


_SPELLINGS = {
    **dict.fromkeys(["AP", "MAP"], _Spelling("map", "map_cut")),
    **dict.fromkeys(["nDCG", "NDCG"], _Spelling("ndcg", "ndcg_cut", ("gains", "judged_only"))),
    **dict.fromkeys(["P", "Precision"], _Spelling(None, "P")),
    **dict.fromkeys(["R", "Recall"], _Spelling(None, "recall")),
    **dict.fromkeys(["RR", "MRR"], _Spelling("recip_rank", "recip_rank")),
    **dict.fromkeys(["Rprec", "RPrec"], _Spelling("Rprec", None)),
    **dict.fromkeys(["Bpref", "BPref"], _Spelling("bpref", None, ("rel",))),
    "infAP": _Spelling("infAP", None, ("rel",)),
    "Success": _Spelling(None, "success"),
    "Judged": _Spelling("judged", "judged", ()),  # trec_eval has no such measure
    "IPrec": _Spelling(None, "iprec_at_recall"),
    "SetP": _Spelling("set_P", None, ("rel", "judged_only", "relative")),
    "SetRelP": _Spelling("set_relative_P", None),
    "SetR": _Spelling("set_recall", None, ("rel",)),
    "SetF": _Spelling("set_F", None, ("rel", "judged_only", "beta")),
    "SetAP": _Spelling("set_map", None),
    "NumQ": _Spelling("num_q", None, ()),
    "NumRel": _Spelling("num_rel", None, ("rel",)),
    "NumRet": _Spelling("num_ret", None, ("rel",)),
    "NumRelRet": _Spelling("num_rel_ret", None, ("rel",)),
}
NAMES = tuple(_SPELLINGS)


def _is_grade(value: object, least: int = 0) -> bool:
    return type(value) is int and least <= value <= LARGEST_GRADE


_ARGUMENTS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "rel": (f"a grade from 1 to {LARGEST_GRADE}", lambda value: _is_grade(value, 1)),
    **dict.fromkeys(["judged_only", "relative"], ("True or False", lambda value: type(value) is bool)),
    "beta": ("a number above 0", lambda value: type(value) in (int, float) and 0 < value < 1e9),
    "gains": (
        "whole numbers by grade, as in {1:1,2:3}",
        lambda value: type(value) is dict and all(map(_is_grade, [*value, *value.values()])),
    ),
}


def translate(request: str) -> tuple[str, str, View] | None:
    """trec_eval's measure, its parameter and the view that `request` stands for. None if it is not spelled so."""
    match = re.fullmatch(r"(\w+)(\(.*\))?(?:@(.*))?", request)
    if not match or match[1] not in _SPELLINGS:
        return None
    name, cutoff, spelling = match[1], match[3], _SPELLINGS[match[1]]

    def refusal(problem: str) -> OcrdexError:
        return OcrdexError(f"Cannot read the measure {request!r}: {problem}.")

    if (arguments := _keywords(match[2] or "()")) is None:
        raise refusal("its arguments need names and plain values, as in AP(rel=2)")
    for key, value in arguments.items():
        if key not in spelling.arguments:
            raise refusal(f"{name} takes {', '.join(spelling.arguments) or 'no arguments'}, not {key}")
        if not _ARGUMENTS[key][1](value):
            raise refusal(f"{key} must be {_ARGUMENTS[key][0]}")
    example = f"{name}@{0.5 if name == 'IPrec' else 10}"
    if (family := spelling.plain if cutoff is None else spelling.cut) is None:
        raise refusal(f"{name} needs a cut-off, as in {example}" if cutoff is None else f"{name} takes no cut-off")
    gains = tuple(sorted(arguments.get("gains", {}).items()))
    view = View(arguments.get("rel"), None, arguments.get("judged_only", False), gains)
    if cutoff is None:
        family = "set_relative_P" if arguments.get("relative") else family
        family = "num_rel_ret" if family == "num_ret" and "rel" in arguments else family
        return family, f"{arguments.get('beta', 1):.12f}" if family == "set_F" else "", view
    if name == "IPrec":
        if not re.fullmatch(r"0|0?\.[0-9]{1,2}|1(\.0+)?", cutoff):
            raise refusal(f"the cut-off is a recall from 0 to 1 with at most two decimals, as in {example}")
        return family, f"{float(cutoff):.2f}", view
    if not re.fullmatch(r"[1-9][0-9]{0,9}", cutoff) or int(cutoff) > LARGEST_RANK:
        raise refusal(f"the cut-off is one rank, as in {example}")
    return (family, "", view._replace(depth=int(cutoff))) if family == spelling.plain else (family, cutoff, view)


def _keywords(brackets: str) -> dict[str, Any] | None:
    try:
        call = ast.parse("f" + brackets, mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
            return None
        return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, TypeError):
        return None
