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
class System:
    """One way to repair, index and search one version. None leaves a choice to the defaults."""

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

    @property
    def name(self) -> str:
        return label(self, SETTINGS)


SETTINGS = tuple(field.name for field in fields(System))
DEFAULTS = {field.name: field.default for field in fields(System) if field.name != "version"}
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
    """`requested` holds the systems that the plan names, each with the baselines to test it against."""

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

    def model_path(self, system: System) -> Path | None:
        return None if system.model is None else self.folder / Path(system.model).expanduser()

    def neural_path(self, system: System) -> Path | None:
        """None where `neural` is a model's name."""
        return neural_folder(self.folder.absolute() / Path(system.neural).expanduser()) if system.neural else None

    def raw_systems(self, system: System) -> list[System]:
        """What the system improves on: the same search of its version unrepaired, or of each version that it fuses."""
        return [unrepaired(system, name) for name in self.versions[system.version].members or [system.version]]

    def clean_system(self, system: System) -> System | None:
        return None if self.clean is None else unrepaired(system, self.clean)

    def systems(self) -> list[System]:
        """The requested systems and all that they are measured against, grouped by version, terms and ranking."""
        named = [*self.requested, *(b for bs in self.requested.values() for b in bs if isinstance(b, System))]
        references = [r for system in named for r in (*self.raw_systems(system), self.clean_system(system)) if r]
        searches = list(dict.fromkeys(label(system, RETRIEVAL_SETTINGS) for system in named))
        versions = sorted(self.versions, key=lambda name: name != self.clean)
        return sorted(
            dict.fromkeys([*references, *named]),
            key=lambda system: (versions.index(system.version), searches.index(label(system, RETRIEVAL_SETTINGS))),
        )

    def inputs(self) -> list[Path]:
        """Every file and folder that the experiment reads."""
        models = (path for s in self.systems() for path in (self.model_path(s), self.neural_path(s)) if path)
        documents = (path for version in self.versions.values() for path in version.inputs)
        return [self.path, self.topics, self.qrels, *documents, *models]
