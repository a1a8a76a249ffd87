"""Finds plug-ins: the built-in ones, files that the user names, and installed packages."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

from fmsdsl.common.diagnostics import InputError, Source, Span, error, suggest
from fmsdsl.common.files import PROJECT_FILE, read_source
from fmsdsl.plugins.language import EXTENSIONS
from fmsdsl.plugins.registry import HEURISTICS, SIMULATORS, Heuristic, Plugin
from fmsdsl.syntax.extensions import Extension

if TYPE_CHECKING:
    from fmsdsl.program.declarations import Objective, Warmstart

ENTRY_POINT = "fmsdsl.plugins"
PLUGIN_FILES: dict[str, Source] = {}
"""The plug-in files that have been run, by the name of the module that each has become."""

P = TypeVar("P", bound=Plugin)


def load_plugins(paths: Iterable[str | PathLike[str]]) -> None:
    for path in paths:
        source = read_source(Path(path))
        _load_built_in()
        try:
            run_plugin_file(source)
        except InputError:
            raise
        except (Exception, SystemExit) as failure:
            message = f"this plug-in failed to load: {type(failure).__name__}: {failure}"
            raise error(message, place_of(failure, source), "mend the plug-in") from None


def run_plugin_file(source: Source) -> None:
    """Runs a plug-in's file as a module that stays loaded, which dataclasses and numba's cache both rely on."""
    module = ModuleType(f"fmsdsl_plugin_{Path(source.name).stem}")
    module.__file__ = source.name
    sys.modules[module.__name__], PLUGIN_FILES[module.__name__] = module, source
    with redirect_stdout(sys.stderr):
        exec(compile(source.text, source.name, "exec", dont_inherit=True), module.__dict__)


def place_of(failure: BaseException, source: Source) -> Span:
    """Gives the last line of a source that an exception came through."""
    lines = [frame.lineno for frame in traceback.extract_tb(failure.__traceback__) if frame.filename == source.name]
    line = (failure.lineno if isinstance(failure, SyntaxError) else lines[-1] if lines else 0) or 0
    text = source.lines[line - 1] if 0 < line <= len(source.lines) else ""
    return Span(source, line, len(text) - len(text.lstrip()) + 1)


def heuristics() -> dict[str, Heuristic]:
    _load_built_in()
    _load_installed()
    return HEURISTICS


def extensions(installed: bool) -> dict[str, Extension]:
    if installed:
        _load_installed()
    return EXTENSIONS


def broken_plugins() -> list[str]:
    """Says why installed plug-ins failed to load, if they were looked for."""
    return _load_installed() if _load_installed.cache_info().currsize else []


def find_heuristic(warmstart: Warmstart) -> Heuristic:
    return _find(HEURISTICS, "heuristic", warmstart.name, warmstart.span)


def find_simulator(objective: Objective) -> Plugin:
    return _find(SIMULATORS, "simulator", str(objective.simulator), objective.span)


def _find(registry: dict[str, P], kind: str, name: str, span: Span) -> P:
    _load_built_in()
    if name not in registry:
        _load_installed()
    if name not in registry:
        otherwise = "load the file that registers it with --plugin FILE.py"
        raise error(f"there is no {kind} '{name}'", span, suggest(name, registry, otherwise))
    return registry[name]


@cache
def _load_built_in() -> None:
    """Loads the built-in plug-ins. What was registered before keeps its name."""
    earlier = dict(HEURISTICS), dict(SIMULATORS)
    for module in _own_entry_points():
        import_module(module)
    HEURISTICS.update(earlier[0])
    SIMULATORS.update(earlier[1])


def _own_entry_points() -> list[str]:
    """Gives the modules of the built-in plug-ins.

    A checkout lists them in its project file, which may be newer than what was installed from it.
    """
    if PROJECT_FILE:
        import tomllib

        return list(tomllib.loads(PROJECT_FILE.read_text("utf-8"))["project"]["entry-points"][ENTRY_POINT].values())
    from importlib.metadata import distribution

    return [entry.value for entry in distribution("fmsdsl").entry_points.select(group=ENTRY_POINT)]


@cache
def _load_installed() -> list[str]:
    """Loads the installed plug-ins, and gives the failures.

    It is done only when a name is missing, since looking through all installed packages is slow.
    """
    from importlib.metadata import entry_points

    _load_built_in()
    broken = []
    for entry in entry_points(group=ENTRY_POINT):
        try:
            with redirect_stdout(sys.stderr):
                entry.load()
        except Exception as failure:
            broken.append(f"the installed plug-in '{entry.name}' failed to load ({failure})")
    return broken
