import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

LAYERS = """common kernels syntax program typecheck plugins workers evaluate data ground passes schedules compile steering patterns native search
    heuristics results pipeline testing present editing sweeps api handover cli __main__""".split()
CONFINED = {
    "cpmpy": {"compile"},
    "ortools": {"compile", "patterns"},
    "rich": {"present"},
    "lark": {"syntax"},
    "openpyxl": {"data", "present"},
    "xlrd": {"data"},
    "pandas": {"present"},
    "pygls": {"editing"},
    "pygments": {"present"},
    "distributed": {"sweeps"},
    "cloudpickle": {"workers"},
    "psutil": {"workers"},
    "llvmlite": {"kernels", "native"},
    "numba": {"kernels"},
    "yaml": {"data", "present"},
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


def test_no_modules_import_each_other_in_a_circle():
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
    graph = {name: {".".join(parts) for parts in imports(path)} & set(modules) for name, path in modules.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
