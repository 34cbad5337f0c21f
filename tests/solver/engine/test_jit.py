"""The kernel cache, in new processes on a small package of kernels."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import solver

FILES = {
    "__init__.py": "",
    "columns.py": "FIRST = 1\n",
    "rows.py": "from shop.columns import FIRST\n\nSECOND = FIRST + 1\n",
    "kernels.py": (
        "from solver.engine.jit import hot\nfrom shop import (\n    rows,\n)\n\n"
        "@hot\ndef column():\n    return rows.SECOND\n"
    ),
}
PROGRAM = "from shop.kernels import column; print(column(), len(column.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    (tmp_path / "shop").mkdir()
    for name, text in FILES.items():
        (tmp_path / "shop" / name).write_text(text)
    return tmp_path / "shop"


def value_and_cache_hits(package, **variables):
    kept = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    command = [sys.executable, "-B", "-c", PROGRAM]
    printed = subprocess.check_output(command, cwd=package.parent, env=kept | variables)
    return tuple(map(int, printed.split()))


def test_a_changed_constant_two_imports_away_recompiles_the_kernel(package):
    assert value_and_cache_hits(package) == (2, 0)
    assert value_and_cache_hits(package) == (2, 1)
    (package / "columns.py").write_text("FIRST = 5\n")
    assert value_and_cache_hits(package) == (6, 0)


def test_with_no_writable_cache_kernels_go_to_the_fallback_or_are_not_kept(package, tmp_path):
    # Not even root can make a folder where a file is.
    (package / "__pycache__").touch()
    homeless = {"HOME": str(package / "rows.py")}
    assert value_and_cache_hits(package, **homeless) == (2, 0)
    homeless["SOLVER_FALLBACK_CACHE"] = str(tmp_path / "k")
    assert value_and_cache_hits(package, **homeless) == (2, 0)
    assert list((tmp_path / "k").rglob("kernels.column-*.nbc"))


def test_the_solver_imports_itself_only_in_the_form_that_the_fingerprint_follows():
    for file in Path(solver.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                assert not any(each.name.startswith("solver") for each in node.names), file
            assert not (isinstance(node, ast.ImportFrom) and node.level), file
