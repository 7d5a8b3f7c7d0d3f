"""Measures by name: what `-m` or a plan may ask for, and what each is called in the output."""

import difflib
import re
from collections.abc import Iterable
from typing import NamedTuple

from ocrdex.eval.measure_spellings import LARGEST_RANK, NAMES, View, translate
from ocrdex.text.errors import OcrdexError

_RANKS = "5,10,15,20,30,100,200,500,1000"
_TENTHS = "0,.1,.2,.3,.4,.5,.6,.7,.8,.9,1"


class _Kind(NamedTuple):
    """The parameters that a measure takes. Each of several `cutoffs` gives a figure of its own."""

    pattern: str
    wanted: str
    default: str = ""
    cutoffs: bool = False


_DECIMAL = r"(?:\d+\.?\d*|\.\d+)"
_PLAIN = _Kind("(?!)", "no parameters")
_RANK = r"0*[1-9]\d*(?:\.\d+)?"  # trec_eval drops the decimals
_AT_RANKS = _Kind(f"{_RANK}(,{_RANK})*", "ranks, as in .5,10", _RANKS, cutoffs=True)
_FRACTIONS = _Kind(rf"{_DECIMAL}(,{_DECIMAL})*", "fractions, as in .0.25,0.5", _TENTHS, cutoffs=True)
_PERSISTENCE = _Kind(r"p=0?\.\d+", "a persistence below 1, as in .p=0.8", "p=0.9")

# In the order in which trec_eval prints them.
_KINDS: dict[str, _Kind] = {
    **dict.fromkeys(["runid", "num_q", "num_ret", "num_rel", "num_rel_ret"], _PLAIN),
    **dict.fromkeys(["map", "gm_map", "Rprec", "bpref", "recip_rank"], _PLAIN),
    "iprec_at_recall": _FRACTIONS,
    "P": _AT_RANKS,
    "relstring": _Kind(r"[1-9]\d*", "a length, as in .20", "10"),
    "recall": _AT_RANKS,
    "infAP": _PLAIN,
    "gm_bpref": _PLAIN,
    "Rprec_mult": _FRACTIONS._replace(default=".2,.4,.6,.8,1,1.2,1.4,1.6,1.8,2"),
    "utility": _Kind(rf"(-?{_DECIMAL},){{3}}0(\.0*)?", "four weights, the last one 0, as in .2,-1,0,0", "1,-1,0,0"),
    "11pt_avg": _FRACTIONS._replace(cutoffs=False),
    "binG": _PLAIN,
    "G": _PLAIN,
    "ndcg": _Kind(rf"\d+=-?{_DECIMAL}(,\d+=-?{_DECIMAL})*", "a gain for each grade, as in .1=1,2=3"),
    "ndcg_rel": _PLAIN,
    "Rndcg": _PLAIN,
    **dict.fromkeys(["ndcg_cut", "map_cut", "relative_P"], _AT_RANKS),
    "success": _AT_RANKS._replace(default="1,5,10"),
    **dict.fromkeys(["set_P", "set_relative_P", "set_recall", "set_map"], _PLAIN),
    "set_F": _Kind(_DECIMAL, "the weight of recall, as in .0.5", "1"),
    "num_nonrel_judged_ret": _PLAIN,
    "rbp": _PERSISTENCE,
    "rbp_resid": _PERSISTENCE,
    "unj": _AT_RANKS._replace(default="5,10,20"),
}

_COUNTS = ("runid", "num_q", "num_ret", "num_rel", "num_rel_ret")
_NICKNAMES = {
    "official": (*_COUNTS, "map", "gm_map", "Rprec", "bpref", "recip_rank", "iprec_at_recall", "P"),
    "set": (*_COUNTS, "utility", "set_P", "set_relative_P", "set_recall", "set_map", "set_F"),
    "all_trec": tuple(_KINDS),
}


class Measure(NamedTuple):
    """One figure: `Measure("P_10", "P", "10")`. One that ir_measures spells keeps that name, and has a `view`."""

    name: str
    family: str
    parameter: str = ""
    view: View | None = None

    @property
    def is_count(self) -> bool:
        return self.family.startswith("num_")

    @property
    def is_text(self) -> bool:
        return self.family in ("runid", "relstring")

    @property
    def is_mean(self) -> bool:
        """Whether the figure over all topics is the mean of theirs, as paired tests and intervals need."""
        return not (self.is_count or self.is_text or self.family.startswith("gm_"))

    @property
    def numbers(self) -> list[float]:
        """Every number in the parameter, in order."""
        return [float(number) for number in re.findall(rf"-?{_DECIMAL}", self.parameter)]


def parse_measures(requests: Iterable[object]) -> list[Measure]:
    """Expand requests such as `map`, `P.5,10`, `ndcg_cut_10` and `official`, in trec_eval's order of printing.

    Those that ir_measures spells, as text or as its own objects, follow in the order given.
    """
    chosen: dict[str, list[str]] = {}
    from_nicknames: set[str] = set()
    translated: dict[str, Measure] = {}
    for request in map(str, requests):
        if request in _NICKNAMES:
            from_nicknames.update(_NICKNAMES[request])
        elif request not in _KINDS and (translation := translate(request)):
            translated[request] = Measure(request, *translation)
        else:
            family, parameters = _split(request)
            chosen.setdefault(family, []).append(parameters)
    # As in trec_eval, a measure that is named replaces the nickname's version of it.
    chosen = {family: [""] for family in from_nicknames} | chosen
    expanded = [measure for family in _KINDS if family in chosen for measure in _expand(family, chosen[family])]
    return [*expanded, *translated.values()]


def _split(request: str) -> tuple[str, str]:
    if request in _KINDS:
        return request, ""
    for family in sorted(_KINDS, key=len, reverse=True):
        if match := re.fullmatch(rf"{family}(?:\.|_(?=[-.\d]|p=))(.*)", request):
            if not re.fullmatch(_KINDS[family].pattern, match[1], re.ASCII):
                raise OcrdexError(f"Cannot read the measure {request!r}: {family} takes {_KINDS[family].wanted}.")
            return family, match[1]
    raise OcrdexError(f"Unknown measure {request!r}. {_hint(request)}")


def _hint(request: str) -> str:
    spelled = {name.lower(): name for name in reversed(NAMES)}
    known = {name.lower(): name for name in (*_KINDS, *_NICKNAMES)}
    if (name := re.match(r"\w+(?=[@(])", request)) and name[0].lower() in spelled and name[0] not in NAMES:
        return f"Did you mean {spelled[name[0].lower()]}{request[name.end() :]}?"
    stem, rank = re.fullmatch(r"(?s)(.*?)[.@_]?([\d,]*)", request.lower()).groups()  # type: ignore[union-attr]
    stem += "_cut" if rank and f"{stem}_cut" in known else ""
    if close := difflib.get_close_matches(stem, spelled | known, n=1, cutoff=0.7):
        found, joint = (known[close[0]], ".") if close[0] in known else (spelled[close[0]], "@")
        return f"Did you mean {found}{joint + rank if rank else ''}?"
    return f"Choose from {', '.join(known.values())}; or, as ir_measures spells them, {', '.join(NAMES)}."


def _expand(family: str, requests: list[str]) -> list[Measure]:
    kind = _KINDS[family]
    if not kind.cutoffs:
        return [Measure(f"{family}_{p}" if p else family, family, p or kind.default) for p in dict.fromkeys(requests)]
    cutoffs = sorted({float(cutoff) for request in requests for cutoff in (request or kind.default).split(",")})
    if cutoffs[-1] > LARGEST_RANK:
        raise OcrdexError(f"The cut-off {cutoffs[-1]:g} of the measure {family} is too large.")
    if kind.pattern == _FRACTIONS.pattern:
        return [Measure(f"{family}_{cutoff:.2f}", family, f"{cutoff:.12f}") for cutoff in cutoffs]
    return [Measure(f"{family}_{rank}", family, str(rank)) for rank in dict.fromkeys(map(int, cutoffs))]
