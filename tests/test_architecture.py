import ast

import pytest

from tests.support import ROOT

LAYERS = """diagnostics deadline progress limits units decoding files cooling compiled syntax typecheck plugins evaluate data ground compile steering search
    heuristics recipes loading insight result pipeline testing present editing sweeps api cli __main__""".split()
CONFINED = {
    "cpmpy": {"compile"},
    "ortools": {"compile"},
    "rich": {"present"},
    "lark": {"syntax"},
    "openpyxl": {"data", "present"},
    "pygls": {"editing"},
    "pygments": {"present"},
    "distributed": {"sweeps"},
    "numba": {"compiled"},
    "yaml": {"data", "present", "recipes"},
}
SOURCES = [path for path in sorted((ROOT / "fmsdsl").rglob("*.py")) if path != ROOT / "fmsdsl" / "__init__.py"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way_and_libraries_stay_behind_their_package(layer):
    for path in SOURCES:
        if path.relative_to(ROOT / "fmsdsl").parts[0].removesuffix(".py") == layer:
            for top, *rest in imports(path):
                assert layer in CONFINED.get(top, {layer}), path
                assert top != "fmsdsl" or not rest or LAYERS.index(rest[0]) <= LAYERS.index(layer), path


def test_every_package_has_its_layer():
    assert {path.relative_to(ROOT / "fmsdsl").parts[0].removesuffix(".py") for path in SOURCES} == set(LAYERS)
