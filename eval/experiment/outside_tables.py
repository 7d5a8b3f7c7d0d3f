"""Read the [[systems]] tables of a plan that name runs made elsewhere, search servers, or fusions of rankings."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from ocrdex.eval.experiment.plan import SETTINGS, Outside, Plan, System
from ocrdex.eval.experiment.toml_table import Table
from ocrdex.eval.rank_fusion import DEFAULT_RRF_K

OUTSIDE_KEYS = ("run", "server", "fuse")


def outside_kind(table: Table) -> str | None:
    kinds = [key for key in OUTSIDE_KEYS if key in table.values]
    if len(kinds) > 1:
        table.fail(kinds[1], f"{kinds[0]} and {kinds[1]} are different systems. Give each its own [[systems]] table.")
    return kinds[0] if kinds else None


def add_outside_systems(plan: Plan, table: Table, kind: str) -> list[System]:
    """Add the table's systems, with no baselines yet. A fusion's members must be in the plan by now."""
    allowed = (kind, "name", "baseline", *(["rrf_k"] if kind == "fuse" else []))
    table.allow(allowed, SETTINGS, f"It sets how ocrdex indexes and searches, so a table with {kind} cannot have it.")
    if kind == "fuse":
        systems = [_fusion(plan, table)]
    else:
        systems = [(_run if kind == "run" else _server)(plan, table, value) for value in table.each(kind, str)]
    if "name" in table.values:
        names = [" ".join(name.split()) for name in table.each("name", str)]
        if len(names) != len(systems) or not all(names):
            table.fail("name", f"name needs one name for each system of this table, which has {len(systems)}.")
        systems = [replace(system, version=name) for system, name in zip(systems, names, strict=True)]
    for system in systems:
        if system.name in {"raw", "clean", *plan.versions, *(other.name for other in plan.systems())}:
            table.fail("name", f'the name {system.name!r} is taken. Give this system another: name = "NAME".')
        plan.requested[system] = []
    return systems


def _run(plan: Plan, table: Table, name: str) -> System:
    if table.existing("run", plan.folder, name).is_dir():
        table.fail("run", f"run names {name!r}, which is a folder. Name a TREC run's file.")
    return System(Path(name).name, outside=Outside(run=str(Path(name).expanduser())))


def _server(_: Plan, table: Table, url: str) -> System:
    # No message repeats the address, which may hold a password.
    if "@" in url:
        table.fail(
            "server", "the address holds credentials, and the report shows the plan. Set them in the environment."
        )
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or url.split() != [url] or parts.query:
        table.fail("server", "server must be an address, as in http://127.0.0.1:8983/solr/books.")
    return System(parts.netloc + parts.path.rstrip("/"), outside=Outside(server=url))


def _fusion(plan: Plan, table: Table) -> System:
    known = {system.name: system for system in plan.systems()}
    names = [table.choose("fuse", name, known) for name in table.each("fuse", str)]
    if len(set(names)) < max(2, len(names)):
        table.fail("fuse", "fuse needs two or more different systems, named as --check lists them.")
    if (k := table.get("rrf_k", int, DEFAULT_RRF_K)) < 0:
        table.fail("rrf_k", "rrf_k must be 0 or more.")
    name = f"rrf({', '.join(names)})" + (f" k={k}" if k != DEFAULT_RRF_K else "")
    return System(name, outside=Outside(members=tuple(known[name] for name in names), rrf_k=k))
