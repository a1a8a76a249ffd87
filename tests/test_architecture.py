import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

LAYERS = """common kernels syntax program typecheck plugins workers evaluate lint data ground passes schedules compile steering patterns
    native search heuristics results pipeline testing present editing sweeps api handover cli __main__""".split()
SEARCH = ROOT / "fmsdsl" / "search"
SEARCH_FOLDERS = "rules exact bounds guard repair explanation scoring searchers warm_up portfolio stages".split()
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
    """Gives the dotted parts of each module that a file imports, also where it says `from package import module`."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                parts = [*node.module.split("."), alias.name]
                is_module = alias.name in {one.stem for one in ROOT.joinpath(*parts[:-1]).glob("*")}
                yield parts if is_module else parts[:-1]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way_and_libraries_stay_behind_their_package(layer):
    for path in SOURCES:
        if path.relative_to(ROOT / "fmsdsl").parts[0].removesuffix(".py") == layer:
            for top, *rest in imports(path):
                assert layer in CONFINED.get(top, {layer}), path
                assert top != "fmsdsl" or not rest or LAYERS.index(rest[0]) <= LAYERS.index(layer), path


def test_every_package_has_its_layer():
    assert {path.relative_to(ROOT / "fmsdsl").parts[0].removesuffix(".py") for path in SOURCES} == set(LAYERS)


def test_every_folder_of_search_has_its_place():
    assert {path.parent.name for path in SOURCES if path.parent.parent == SEARCH} == set(SEARCH_FOLDERS)


@pytest.mark.parametrize("folder", ["", *SEARCH_FOLDERS], ids=lambda folder: folder or "loose modules")
def test_the_folders_of_search_import_one_way(folder):
    """The loose modules come first. The package's `__init__` comes last, so nothing in it imports from there."""
    later = SEARCH_FOLDERS[SEARCH_FOLDERS.index(folder) + 1 :] if folder else SEARCH_FOLDERS
    paths = (SEARCH / folder).rglob("*.py") if folder else set(SEARCH.glob("*.py")) - {SEARCH / "__init__.py"}
    backwards = [
        f"{path.relative_to(SEARCH)} imports {'.'.join(parts)}"
        for path in sorted(paths)
        for parts in imports(path)
        if parts[:2] == ["fmsdsl", "search"] and (not parts[2:] or parts[2] in later)
    ]
    assert not backwards


def test_no_modules_import_each_other_in_a_circle():
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
    graph = {name: {".".join(parts) for parts in imports(path)} & set(modules) for name, path in modules.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
