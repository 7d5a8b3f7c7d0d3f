import ast
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import ocrdex

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "docs" / "api.md"


def test_the_public_api_is_the_one_promised():
    """It may grow and never break. If this change only adds to it, snapshot_api.py says how to renew the snapshot."""
    current = runpy.run_path(str(HERE / "snapshot_api.py"))["snapshot"]()
    assert current.splitlines() == (HERE / "public_api.txt").read_text("utf-8").splitlines()


def test_type_checkers_see_the_names_that_programs_get():
    tree = ast.parse(Path(ocrdex.__file__).read_text())
    (typed,) = (node.body for node in tree.body if isinstance(node, ast.If))
    declared = {alias.name: node.module for node in typed for alias in node.names}
    assert declared == {name: f"ocrdex.{module}" for module, names in ocrdex._MODULES.items() for name in names}
    assert set(declared) == set(ocrdex.__all__) <= set(dir(ocrdex))
    with pytest.raises(AttributeError, match="no attribute 'absent'"):
        _ = ocrdex.absent


def test_importing_ocrdex_loads_nothing_else():
    script = "import sys, ocrdex; print([name for name in sys.modules if name.startswith(('ocrdex.', 'numpy'))])"
    assert subprocess.check_output([sys.executable, "-P", "-c", script], text=True) == "[]\n"


def test_the_manual_names_everything_public():
    assert set(ocrdex.__all__) <= set(re.findall(r"`(\w+)", MANUAL.read_text("utf-8")))


def test_the_manuals_examples_run(tmp_path):
    example = "".join(re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL))
    result = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "lifeboat" in result.stdout
