"""What each package may import."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

_ROOT = Path(__file__).parents[1]


def _imported(folder):
    for path in (_ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("folder", "forbidden"), [("firmware", {"gyroless", "gyroless_sim"}), ("host", {"gyroless_sim"})]
)
def test_imports_go_one_way(folder, forbidden):
    imported = set(_imported(folder))
    assert "gyroless_fw" in imported
    assert not imported & forbidden


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "gyroless", "--help"]
    finished = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "replay" in finished.stdout
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "matplotlib", "pydantic", "rp2040py", "serial"}
