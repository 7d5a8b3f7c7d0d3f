"""What an experiment compares: versions of a collection, and systems that search them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal

from ocrdex.correction.options import (
    DEFAULT_CAUTION,
    DEFAULT_NEURAL_BUDGET,
    DEFAULT_REREAD_ABOVE,
    CorrectOptions,
    neural_folder,
)
from ocrdex.eval.measures import Measure
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.indexing.options import SearchOptions


@dataclass(frozen=True)
class Version:
    """Files of documents, or the fusion of the other versions that `members` names."""

    inputs: tuple[Path, ...] = ()
    members: tuple[str, ...] = ()
    reading: ReadOptions | None = None

    def collection(self) -> Collection:
        return Collection(self.inputs, self.reading)


@dataclass(frozen=True)
class Outside:
    """A ranking that comes from no index of the plan: from a `run` file, a `server`, or the fusion of `members`."""

    run: str = ""
    server: str = ""
    members: tuple["System", ...] = ()
    rrf_k: int = 0

    def __str__(self) -> str:
        if self.members:
            names = ", ".join(member.name for member in self.members)
            return f"the reciprocal rank fusion (k {self.rrf_k}) of {names}"
        return f"the run {self.run}" if self.run else f"the server {self.server}"


@dataclass(frozen=True)
class System:
    """One way to repair, index and search one version. None leaves a choice to the defaults.

    An `outside` system has no settings, and `version` holds its name.
    """

    version: str
    repair: str = "none"
    model: str | None = None
    recipe: str | None = None
    terms: str | None = None
    garble: str = "none"
    ranker: str = "default"
    k1: float | None = None
    b: float | None = None
    mu: float | None = None
    rm3: bool = False
    fast: bool = False
    caution: float | None = None
    neural: str | None = None
    neural_budget: float | None = None
    reread: bool = False
    reread_above: float | None = None
    outside: Outside | None = None

    @property
    def name(self) -> str:
        return label(self, SETTINGS)


SETTINGS = tuple(field.name for field in fields(System) if field.name != "outside")
DEFAULTS = {field.name: field.default for field in fields(System) if field.name in SETTINGS[1:]}
# What a system shares with the raw and clean systems that it is measured against.
RETRIEVAL_SETTINGS = ("terms", "ranker", "k1", "b", "mu", "rm3")
REREAD_SETTINGS = ("reread", "reread_above")
OPTION_SETTINGS = ("fast", "caution", "neural", "neural_budget", *REREAD_SETTINGS)  # of ocrdex's own corrector
CORRECTOR_SETTINGS = ("model", "recipe", *OPTION_SETTINGS)
REPAIR_SETTINGS = ("repair", *CORRECTOR_SETTINGS, "garble")

Baseline = System | Literal["raw", "clean"]


def label(system: System, settings: Iterable[str]) -> str:
    """Those of the named settings that differ from their defaults, in a few words."""
    words = []
    for name in settings:
        value = getattr(system, name)
        if value != DEFAULTS.get(name):
            self_evident = name in ("version", "repair", "terms", "ranker")
            words.append(value if self_evident else name if value is True else f"{name}={setting_text(system, name)}")
    return " ".join(words)


def setting_text(system: System, name: str) -> str:
    value = getattr(system, name)
    if system.outside and name != "version":
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "default" if value is None else f"{value:g}" if isinstance(value, float) else value


def unrepaired(system: System, version: str) -> System:
    """The same terms and ranking on `version` as it stands."""
    return with_defaults(replace(system, version=version), REPAIR_SETTINGS)


def with_defaults(system: System, settings: Iterable[str]) -> System:
    defaults: dict[str, Any] = {name: DEFAULTS[name] for name in settings}
    return replace(system, **defaults)


def correct_options(system: System, neural_path: Path | None = None) -> CorrectOptions:
    return CorrectOptions(
        fast=system.fast,
        caution=DEFAULT_CAUTION if system.caution is None else system.caution,
        neural=neural_path or system.neural,
        neural_budget=DEFAULT_NEURAL_BUDGET if system.neural_budget is None else system.neural_budget,
        reread=system.reread,
        reread_above=DEFAULT_REREAD_ABOVE if system.reread_above is None else system.reread_above,
    )


def search_options(system: System, model: Path | None = None) -> SearchOptions:
    ranking = {name: getattr(system, name) for name in ("ranker", "k1", "b", "mu", "rm3")}
    return SearchOptions(**ranking, garble=system.garble, model=model)


@dataclass(frozen=True)
class Plan:
    """`requested` holds the systems that the plan names, each with the baselines to test it against.

    `measures` is empty unless the plan names its own.
    """

    path: Path
    folder: Path
    title: str
    description: str
    topics: Path
    qrels: Path
    fields: str
    encoding: str | None
    language: str | None
    hits: int
    versions: dict[str, Version]
    clean: str | None
    requested: dict[System, list[Baseline]]
    measures: tuple[Measure, ...] = ()
    groups: Path | None = None
    phrases: bool = False
    qrels_note: str = ""

    def model_path(self, system: System) -> Path | None:
        return None if system.model is None else self.folder / Path(system.model).expanduser()

    def neural_path(self, system: System) -> Path | None:
        """None where `neural` is a model's name."""
        return neural_folder(self.folder.absolute() / Path(system.neural).expanduser()) if system.neural else None

    def raw_systems(self, system: System) -> list[System]:
        """What the system improves on: the same search of its version unrepaired, or of each version that it fuses.

        A fusion of rankings improves on its members. A run or a server is held against the plan's first raw system.
        """
        if system.outside:
            return list(system.outside.members) or self._first_raw_systems()
        return [unrepaired(system, name) for name in self.versions[system.version].members or [system.version]]

    def _first_raw_systems(self) -> list[System]:
        if not self.versions:
            return [next(iter(self.requested))]
        own = [*(system for system in self.requested if not system.outside), *map(System, self.versions)]
        return self.raw_systems(next((system for system in own if system.version != self.clean), own[0]))

    def clean_system(self, system: System) -> System | None:
        if self.clean is None:
            return None
        return self.clean_system(self.raw_systems(system)[0]) if system.outside else unrepaired(system, self.clean)

    def own_systems(self) -> list[System]:
        """Those with an index here, requested or measured against, grouped by version, terms and ranking."""
        named = [*self.requested, *(b for bs in self.requested.values() for b in bs if isinstance(b, System))]
        references = [r for system in named for r in (*self.raw_systems(system), self.clean_system(system)) if r]
        searches = list(dict.fromkeys(label(s, RETRIEVAL_SETTINGS) for s in (*named, *references) if not s.outside))
        versions = sorted(self.versions, key=lambda name: name != self.clean)
        return sorted(
            (system for system in dict.fromkeys([*references, *named]) if not system.outside),
            key=lambda system: (versions.index(system.version), searches.index(label(system, RETRIEVAL_SETTINGS))),
        )

    def systems(self) -> list[System]:
        return [*self.own_systems(), *(system for system in self.requested if system.outside)]

    def inputs(self) -> list[Path]:
        """Every file and folder that the experiment reads."""
        models = (path for s in self.systems() for path in (self.model_path(s), self.neural_path(s)) if path)
        documents = (path for version in self.versions.values() for path in version.inputs)
        runs = (self.folder / s.outside.run for s in self.requested if s.outside and s.outside.run)
        return [self.path, self.topics, self.qrels, *filter(None, [self.groups]), *documents, *models, *runs]
