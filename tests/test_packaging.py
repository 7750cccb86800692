import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "auction": set(),
    "resources": set(),
    "market": set(),
    "settlement": {"auction"},
    "simulations": {"auction", "resources", "market", "settlement"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_data_flows_one_way(package):
    imported = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules = (
                    [node.module] if isinstance(node, ast.ImportFrom) else [name.name for name in node.names]
                )
                imported |= {module.split(".")[0] for module in modules}
    assert (imported & set(MAY_IMPORT)) - {package} == MAY_IMPORT[package]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_the_public_names_exist(package):
    module = importlib.import_module(package)
    assert module.__all__ and all(callable(getattr(module, name)) for name in module.__all__)
