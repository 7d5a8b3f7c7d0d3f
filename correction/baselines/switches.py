"""Switches, and the string `NAME:switch=value,...` that names a recipe with its settings."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ocrdex.text.errors import OcrdexError

Scope = Literal["any", "training", "run"]


@dataclass(frozen=True)
class Switch:
    """`scope` says when it may be set: any time, only in training, or only in a run, since no model stores it."""

    default: str
    expected: str
    parse: Callable[[str], Any]  # raises ValueError
    scope: Scope = "any"


def choice(*values: str, scope: Scope = "any") -> Switch:
    """The first value is the default."""
    return Switch(values[0], " or ".join(values), lambda text: values[values.index(text)], scope)


def toggle(default: bool, scope: Scope = "any") -> Switch:
    return Switch("on" if default else "off", "on or off", lambda text: bool(("off", "on").index(text)), scope)


def whole(default: int, low: int, high: int, scope: Scope = "any") -> Switch:
    def parse(text: str) -> int:
        if not low <= int(text) <= high:
            raise ValueError(text)
        return int(text)

    return Switch(str(default), f"a whole number from {low} to {high}", parse, scope)


def positive(default: float, scope: Scope = "any") -> Switch:
    def parse(text: str) -> float:
        if not 1e-3 <= float(text) <= 1e4:
            raise ValueError(text)
        return float(text)

    return Switch(f"{default:g}", "a number from 0.001 to 10000", parse, scope)


@dataclass(frozen=True)
class RecipeKind:
    """An entry of the registry. `location` is `module.Class` in this package."""

    name: str
    summary: str
    location: str
    switches: Mapping[str, Switch]
    needs_pairs: bool = True


@dataclass(frozen=True)
class RecipeSpec:
    """A recipe and the switches that were set; the others have their defaults."""

    kind: RecipeKind
    settings: Mapping[str, str]

    @classmethod
    def parse(cls, text: str, kinds: Mapping[str, RecipeKind]) -> "RecipeSpec":
        name, _, rest = text.strip().partition(":")
        if name not in kinds:
            known = "\n".join(f"  {kind.name:14} {kind.summary}" for kind in kinds.values())
            raise OcrdexError(f"There is no recipe {name!r}. Give NAME or NAME:switch=value,... with one of:\n{known}")
        kind, settings = kinds[name], {}
        # A comma inside a value, as in an address, starts no new switch.
        for setting in re.split(r",(?=\s*[\w-]+\s*=)", rest.rstrip(", ")) if rest.strip() else ():
            switch, _, value = (part.strip() for part in setting.partition("="))
            if switch not in kind.switches:
                known = "\n".join(
                    f"  {n}: {s.expected} (default: {s.default or 'none'})" for n, s in kind.switches.items()
                )
                raise OcrdexError(f"The recipe {name} has no switch {switch!r}. Its switches are:\n{known}")
            if switch in settings:
                raise OcrdexError(f"The switch {switch} is set twice in {text!r}. Keep one.")
            try:
                kind.switches[switch].parse(value)
            except ValueError:
                expected = kind.switches[switch].expected
                raise OcrdexError(f"The switch {switch} of {name} takes {expected}, not {value!r}.") from None
            settings[switch] = value
        return cls(kind, settings)

    def __getitem__(self, switch: str) -> Any:
        return self.kind.switches[switch].parse(self._text(switch))

    def __str__(self) -> str:
        return ":".join(filter(None, [self.kind.name, ",".join(f"{k}={v}" for k, v in self.settings.items())]))

    def for_storing(self) -> "RecipeSpec":
        """Every default spelled out, so that a later release reads the model as it was meant."""
        stored = [name for name, switch in self.kind.switches.items() if switch.scope != "run"]
        return RecipeSpec(self.kind, {name: self._text(name) for name in stored})

    def overridden(self, other: "RecipeSpec") -> "RecipeSpec":
        """The settings of a trained model, changed by those of one run."""
        if other.kind is not self.kind:
            raise OcrdexError(
                f"The model was trained for the recipe {self.kind.name}, not {other.kind.name}. "
                f"Train one with `ocrdex train --recipe {other.kind.name}`."
            )
        for name in other.settings:
            if self.kind.switches[name].scope == "training" and other[name] != self[name]:
                raise OcrdexError(
                    f"The switch {name} is fixed in training, and this model has {name}={self._text(name)}. "
                    f"Train another with `ocrdex train --recipe {self.kind.name}:{name}={other.settings[name]}`."
                )
        return RecipeSpec(self.kind, {**self.settings, **other.settings})

    def _text(self, switch: str) -> str:
        return self.settings.get(switch, self.kind.switches[switch].default)
