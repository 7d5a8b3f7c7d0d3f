"""That the source stays easy to find one's way in. `make lint` holds the order of the layers."""

import ast
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"].values()
SOURCES = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]


def test_no_function_is_over_80_lines():
    functions = [
        (path.name, node.name, node.end_lineno - node.lineno + 1)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef)
    ]
    assert len(functions) > 1000
    assert [function for function in functions if function[2] > 80] == []


def test_the_map_names_every_folder():
    text, folders = (ROOT / "ARCHITECTURE.md").read_text("utf-8"), {path.parent.name for path in SOURCES}
    assert "lattice" in folders
    assert [name for name in sorted(folders) if f"{name}/`" not in text] == []
