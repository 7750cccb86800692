import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ORDER = ["energia_base", "auction", "resources", "market", "settlement", "simulations", "energia_media"]
# Released names that must point upward. They load on first use, and hold no code.
UPWARD = {"simulations/__init__.py", "simulations/reports/page.py", "simulations/reports/workbook.py"}


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [n.name for n in node.names]
                yield from ((path.relative_to(ROOT).as_posix(), name) for name in names)


@pytest.mark.parametrize("package", ORDER)
def test_a_package_imports_only_those_before_it(package):
    later = ORDER[ORDER.index(package) + 1 :]
    found = [(file, name) for file, name in imports(package) if name.split(".")[0] in later]
    assert [(file, name) for file, name in found if file not in UPWARD] == []


@pytest.mark.parametrize("package", ["auction", "market", "settlement"])
def test_the_engines_read_no_users_files(package):
    barred = ("resources", "energia_base.saving")
    assert [(file, name) for file, name in imports(package) if name.startswith(barred)] == []


@pytest.mark.parametrize("package", [*ORDER[1:], "resources.files"])
def test_the_public_names_exist(package):
    module = importlib.import_module(package)
    assert module.__all__ and all(callable(getattr(module, name)) for name in module.__all__)
