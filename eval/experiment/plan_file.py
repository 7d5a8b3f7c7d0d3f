"""Read a plan, and find every fault in it before any long work starts."""

import os
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ocrdex.eval.experiment.outside_tables import OUTSIDE_KEYS, add_outside_systems, outside_kind
from ocrdex.eval.experiment.plan import (
    DEFAULTS,
    OPTION_SETTINGS,
    REREAD_SETTINGS,
    SETTINGS,
    Baseline,
    Plan,
    System,
    Version,
    correct_options,
    search_options,
    with_defaults,
)
from ocrdex.eval.experiment.repairs import check_recipe
from ocrdex.eval.experiment.toml_table import Table
from ocrdex.eval.measures import Measure, parse_measures
from ocrdex.formats.options import ReadOptions, check_encoding
from ocrdex.indexing.analysis import REPAIRS
from ocrdex.indexing.options import GARBLE_METHODS, RANKERS
from ocrdex.indexing.terms import parse_terms
from ocrdex.text.languages.codes import parse_codes

_PLAN_KEYS = (
    *("title", "description", "folder", "topics", "qrels", "fields", "encoding", "lang", "hits", "clean"),
    *("versions", "systems"),
)
_MORE_PLAN_KEYS = ("measures", "groups", "phrases", "qrels_note")  # a version may have one of these names
_READING_KEYS = ("encoding", "format", "unit", "id_field", "ocr_lang")
_KINDS: dict[str, type] = {
    **dict.fromkeys(("k1", "b", "mu", "caution", "neural_budget", "reread_above"), float),
    **dict.fromkeys(("rm3", "fast", "reread"), bool),
}
_CHOICES = {"repair": REPAIRS, "garble": GARBLE_METHODS, "ranker": RANKERS}
_MOVE_UP = "It belongs at the top of the file, above the first [table]."


def read_plan(path: str | Path, folder: str | Path | None = None) -> Plan:
    """The plan's paths start from `folder`, or else from its own `folder` key, or else from beside the plan."""
    top = Table.read(Path(path))
    top.allow((*_PLAN_KEYS, *_MORE_PLAN_KEYS), (*SETTINGS, *OUTSIDE_KEYS), "It belongs in a [[systems]] table.")
    root = Path(folder) if folder else top.path.parent / Path(top.get("folder", str, "")).expanduser()
    if not root.is_dir():
        top.fail(None if folder else "folder", f"there is no folder {root}. Name the data's folder with --folder.")
    tables = [
        top.child("systems", values, f"[[systems]] number {number + 1}", number)
        for number, values in enumerate(top.each("systems", dict) or [{"repair": list(REPAIRS)}])
    ]
    needs_versions = "versions" in top.values or not all(map(outside_kind, tables))
    versions = _read_versions(top, root) if needs_versions else {}
    for key in ("topics", "qrels"):
        if key not in top.values:
            top.fail(None, f'the key {key} is missing. Add {key} = "FILE" above the first [table].')
    for key, check in (("lang", parse_codes), ("encoding", check_encoding)):
        if (value := top.get(key, str)) is not None:
            with top.blaming(key):
                check(value)
    if (hits := top.get("hits", int, 100)) < 1:
        top.fail("hits", "hits must be 1 or more.")
    if (clean := top.get("clean", str, "clean" if "clean" in versions else None)) is not None:
        top.choose("clean", clean, [name for name, version in versions.items() if not version.members])
    plan = Plan(
        path=top.path,
        folder=root,
        title=top.get("title", str, top.path.stem),
        description=top.get("description", str, "").strip(),
        topics=top.existing("topics", root, top.get("topics", str)),
        qrels=top.existing("qrels", root, top.get("qrels", str)),
        fields=",".join(top.each("fields", str)) or "title",
        encoding=top.get("encoding", str),
        language=top.get("lang", str),
        hits=hits,
        versions=versions,
        clean=clean,
        requested={},
        measures=_read_measures(top),
        groups=top.existing("groups", root, top.get("groups", str)) if "groups" in top.values else None,
        phrases=top.get("phrases", bool, False),
        qrels_note=top.get("qrels_note", str, "").strip(),
    )
    _read_systems(plan, tables)
    return plan


def _read_measures(top: Table) -> tuple[Measure, ...]:
    """In the order named, since the first decides the tests."""
    measures: dict[str, Measure] = {}
    for request in top.each("measures", str):
        with top.blaming("measures"):
            figures = {measure.name: measure for measure in parse_measures([request]) if not measure.is_text}
        if not figures:
            top.fail("measures", f"{request} is not a number. Leave it out.")
        measures |= figures
    if measures and not any(measure.is_mean for measure in measures.values()):
        top.fail("measures", "the tests need a measure that is a mean over topics. Add one, such as map.")
    return tuple(measures.values())


def _read_systems(plan: Plan, tables: list[Table]) -> None:
    """Fusions and baselines name other systems, wherever those stand in the file, so they are read last."""
    added = [(table, _add_systems(plan, table)) for table in tables if outside_kind(table) is None]
    for kinds in (("run", "server"), ("fuse",)):
        added += [
            (t, add_outside_systems(plan, t, kind)) for t in tables if (kind := outside_kind(t)) and kind in kinds
        ]
    known: dict[str, Baseline] = {system.name: system for system in plan.systems()}
    known |= {"raw": "raw", "clean": "clean"}
    for table, systems in added:
        values = table.each("baseline", *([str] if outside_kind(table) else [str, dict])) or ["raw"]
        if "clean" in values and plan.clean is None:
            table.fail("baseline", "the baseline is the clean text, but no version is named clean.")
        for system, value in product(systems, values):
            is_name = isinstance(value, str)
            baseline = (
                known[table.choose("baseline", value, known)] if is_name else _changed(plan, table, system, value)
            )
            plan.requested[system].append(baseline)
    names = [system.name for system in plan.systems()]
    for table, systems in added:
        if taken := [system.name for system in systems if system.outside and names.count(system.name) > 1]:
            table.fail("name", f'the name {taken[0]!r} is taken. Give this system another: name = "NAME".')


def _read_versions(top: Table, root: Path) -> dict[str, Version]:
    table = top.child("versions", top.get("versions", dict, {}), "[versions]")
    if not table.values:
        table.fail(None, 'the plan names no version of the collection. Add one under [versions]: ocr = "ocr.jsonl".')
    # A plan's key that stands below [versions] would otherwise pass for a version's name.
    table.allow([key for key in table.values if key == "clean" or key not in _PLAN_KEYS], _PLAN_KEYS, _MOVE_UP)
    plain = [name for name, value in table.values.items() if not (isinstance(value, dict) and "fuse" in value)]
    versions = {}
    for name, value in table.values.items():
        if not name.strip():
            table.fail(name, "a version needs a name.")
        if name in _MORE_PLAN_KEYS and not _names_files(value, root):
            table.fail(name, f"{name} names no documents. {_MOVE_UP}")
        if isinstance(value, dict):
            versions[name] = _read_version(table.child(name, value, f"the version {name}"), root, plain)
        else:
            versions[name] = Version(tuple(table.existing(name, root, path) for path in table.each(name, str)))
    return versions


def _names_files(value: Any, root: Path) -> bool:
    names = value if isinstance(value, list) else [value]
    return isinstance(value, dict) or all(os.path.exists(root / os.path.expanduser(str(name))) for name in names)


def _read_version(table: Table, root: Path, plain: list[str]) -> Version:
    table.allow(("input", "fuse", "text_fields", *_READING_KEYS))
    if "fuse" in table.values:
        table.allow(["fuse"], table.values, "A fused version takes only fuse, a list of other versions.")
        members = tuple(table.choose("fuse", member, plain) for member in table.each("fuse", str))
        if len(set(members)) < max(2, len(members)):
            table.fail("fuse", "fuse needs two or more different versions.")
        return Version(members=members)
    if "input" not in table.values:
        table.fail(None, 'give input = "FILE", or fuse = ["VERSION", "VERSION"].')
    options = {key: table.get(key, str) for key in _READING_KEYS if key in table.values}
    text_fields = tuple(table.each("text_fields", str))
    with table.blaming(None):
        reading = ReadOptions(**options, text_fields=text_fields)
    return Version(tuple(table.existing("input", root, path) for path in table.each("input", str)), reading=reading)


def _add_systems(plan: Plan, table: Table) -> list[System]:
    """Add every combination of the table's settings, with no baselines yet."""
    table.allow((*SETTINGS, "baseline", *OUTSIDE_KEYS), (*_PLAN_KEYS, *_MORE_PLAN_KEYS), _MOVE_UP)
    grid = {key: _values(plan, table, key) for key in SETTINGS if key in table.values}
    grid.setdefault("version", [name for name in plan.versions if name != plan.clean] or [plan.clean])
    combinations = [System(**dict(zip(grid, values, strict=True))) for values in product(*grid.values())]
    systems = [_essential(plan, system) for system in combinations]
    for key, users in (
        *((key, 'the ranker "default" or "bm25"') for key in ("k1", "b")),
        ("mu", 'ranker = "dirichlet"'),
        ("model", "repair, garbling or a fused version"),
        ("recipe", "repair or a fused version"),
        *((key, "repair or a fused version, and no recipe") for key in ("fast", "caution", "neural")),
        ("neural_budget", "neural"),
        ("reread", "repair of a version that is not fused, and no recipe"),
        ("reread_above", "reread"),
    ):
        unset = DEFAULTS[key]
        if any(value is not unset for value in grid.get(key, ())) and all(getattr(s, key) is unset for s in systems):
            table.fail(key, f"{key} has no effect: it needs {users}.")
    for system in systems:
        _check(table, system)
        plan.requested.setdefault(system, [])
    return systems


def _check(table: Table, system: System) -> None:
    with table.blaming(None):
        search_options(system)
    with table.blaming("caution"):
        correct_options(with_defaults(system, ("neural", "neural_budget", *REREAD_SETTINGS)))
    with table.blaming("neural" if system.fast else "neural_budget"):
        correct_options(with_defaults(system, REREAD_SETTINGS))
    with table.blaming("reread_above"):
        correct_options(system)
    if system.recipe is not None:
        with table.blaming("recipe"):
            check_recipe(system.recipe, system.model is not None)


def _values(plan: Plan, table: Table, key: str) -> list[Any]:
    values = table.each(key, _KINDS.get(key, str))
    if key == "version" or key in _CHOICES:
        return [table.choose(key, value, _CHOICES.get(key) or plan.versions) for value in values]
    values = [None if value == "default" else value for value in values]
    for value in (value for value in values if value is not None):
        if key == "model" or (key == "neural" and value.startswith((".", "/", "~"))):  # no model's name starts so
            table.existing(key, plan.folder, value)
        elif key == "terms":
            with table.blaming(key):
                parse_terms(value)
    return values


def _changed(plan: Plan, table: Table, system: System, value: dict[str, Any]) -> System:
    """The baseline that a table of settings makes of the system."""
    changes = table.child("baseline", value, f"the baseline of {table.name}")
    changes.allow(SETTINGS)
    for key in value:
        changes.get(key, _KINDS.get(key, str))
    baseline = _essential(plan, replace(system, **{key: _values(plan, changes, key)[0] for key in value}))
    _check(table, baseline)
    return baseline


def _essential(plan: Plan, system: System) -> System:
    """The system less the settings that it ignores, so that a grid runs nothing twice."""
    decodes = system.repair != "none" or plan.versions[system.version].members
    if not decodes or system.recipe is not None:
        system = with_defaults(system, OPTION_SETTINGS)
    if not system.reread or plan.versions[system.version].members:
        system = with_defaults(system, REREAD_SETTINGS)
    return replace(
        replace(system, k1=None, b=None) if system.ranker == "dirichlet" else replace(system, mu=None),
        model=system.model if decodes or system.garble not in ("none", "fuzzy") else None,
        recipe=system.recipe if decodes else None,
        neural_budget=system.neural_budget if system.neural else None,
    )
