"""Finds the state that a plug-in's code can read, and that a fresh import of its modules may not bring back."""

from __future__ import annotations

import builtins
import dis
import io
import logging
import site
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partialmethod
from importlib.util import resolve_name
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from fmsdsl.plugins.registry import is_built_in
from fmsdsl.workers.state import Setting, is_plain

_BY_COMPUTED_NAME = {"getattr", "hasattr", "attrgetter", "globals", "vars", "eval", "__dict__", "import_module"}
"""The words with which code may read a name that it does not spell out."""
_WITHOUT_STATE = (logging.Logger, type(threading.Lock()), type(threading.RLock()))
_METHODS = (FunctionType, classmethod, staticmethod, property)


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends a wrapped function of a module by its name, as a plain one is, so that numba's keep their cache."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, FunctionType) and _wraps(value) and _is_importable(value):
            return value.__qualname__
        return super().reducer_override(value)


class _Probe(Pickler):
    """Pickles a value only to learn which functions, classes and modules it holds."""

    def __init__(self, met: list[Any]) -> None:
        super().__init__(io.BytesIO())
        self._met = met

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType | ModuleType) or _wraps(value):
            self._met.append(value)
        return super().reducer_override(value)


class Reach:
    """Follows the names in some functions through globals, imports, classes and closures.

    In libraries it takes only the plain values of the modules and classes that it meets, and reads no code.
    """

    def __init__(self, functions: Iterable[Any]) -> None:
        self.settings: list[Setting] = []
        self.lost: list[str] = []
        """The names of what cannot be pickled."""
        functions = [function for function in functions if function and not is_built_in(function)]
        self._own = set(map(_package, functions))
        self._names = set[str]()
        self._owners = list[Any]()
        self._libraries: list[Any] = [builtins]
        self._taken = set[tuple[int, str]]()
        self._seen: dict[int, Any] = {}
        self._met = list[Any]()
        self._pickles(functions)
        while self._met:
            while self._met:
                if id(value := self._met.pop()) not in self._seen:
                    self._seen[id(value)] = value
                    self._visit(value)
            for owner in self._owners:
                self._take_named(owner)
            for library in self._libraries:
                named = {name: value for name, value in list(vars(library).items()) if name in self._names}
                self._take_plain(library, named)
                self._met += [v for v in named.values() if isinstance(v, ModuleType | type) and id(v) not in self._seen]

    def _visit(self, value: Any) -> None:
        package = _package(value)
        if isinstance(value, ModuleType) and (package == "__main__" or sys.modules.get(value.__name__) is not value):
            return  # no import would bring it back
        if package in sys.stdlib_module_names or package == "fmsdsl":
            self._libraries += [value] * isinstance(value, ModuleType)
        elif package not in self._own and _is_installed(package):
            if isinstance(value, ModuleType):
                self._libraries.append(value)
                self._take_plain(value, vars(value))
            else:
                self._libraries += [value] * (isinstance(value, type) and _is_importable(value))
                self._visit_module(value.__module__)
        elif isinstance(value, FunctionType):
            self._visit_function(value)
        elif isinstance(value, type):
            self._met += [*value.__mro__, *(f for member in vars(value).values() for f in _functions_of(member))]
            if _is_importable(value):
                self._owners.append(value)
                self._visit_module(value.__module__)
        elif not isinstance(value, ModuleType):
            self._met.append(value.__wrapped__)
            self._visit_module(value.__module__ if _is_importable(value) else "")
        else:
            self._owners.append(value)

    def _visit_module(self, name: str) -> None:
        self._met += filter(None, [sys.modules.get(name)])

    def _visit_function(self, function: FunctionType) -> None:
        for code in _codes(function.__code__):
            self._names.update(code.co_names, (text for text in code.co_consts if isinstance(text, str)))
            self._met += _imported(code, function.__globals__.get("__package__"))
        if _is_importable(function):  # any other is pickled whole
            self._visit_module(function.__globals__.get("__name__", ""))
            for name in ("__code__", "__defaults__", "__kwdefaults__", "__dict__"):
                self._take(Setting(function, name, getattr(function, name)))
            for number, cell in enumerate(function.__closure__ or ()):
                with suppress(ValueError):  # it is empty
                    self._take(Setting(function, number, cell.cell_contents))

    def _take_named(self, owner: Any) -> None:
        takes_all = not self._names.isdisjoint(_BY_COMPUTED_NAME)
        for name, value in list(vars(owner).items()):
            if (takes_all or name in self._names) and not _is_special(name) and (id(owner), name) not in self._taken:
                self._taken.add((id(owner), name))
                is_descriptor = isinstance(owner, type) and hasattr(type(value), "__get__")
                if not is_descriptor or isinstance(value, _METHODS):
                    self._take(Setting(owner, name, value))

    def _take_plain(self, owner: Any, values: Mapping[str, Any]) -> None:
        for name, value in list(values.items()):
            if not _is_special(name) and (id(owner), name) not in self._taken:
                self._taken.add((id(owner), name))
                self.settings += [Setting(owner, name, value, if_different=True)] * is_plain(value)

    def _take(self, setting: Setting) -> None:
        if isinstance(setting.value, _WITHOUT_STATE) or _is_output(setting.value):
            return
        if self._pickles(setting.value):
            self.settings.append(setting)
        else:
            self.lost.append(str(setting))

    def _pickles(self, value: Any) -> bool:
        with suppress(Exception):  # pickling calls the code of whatever is pickled
            _Probe(self._met).dump(value)
            return True
        return False


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _imported(code: CodeType, package: str | None) -> Iterator[ModuleType]:
    """Yields the loaded modules that the code imports as it runs, with their packages."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for at, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError, TypeError):
                name = resolve_name("." * steps[at - 2].argval + step.argval, package)
                while name:
                    yield from filter(None, [sys.modules.get(name)])
                    name = name.rpartition(".")[0]


def _functions_of(member: Any) -> list[FunctionType]:
    parts = [member, getattr(member, "__func__", None)] if isinstance(member, _METHODS) else []
    parts += [member.fget] if isinstance(member, property) else []
    parts += [member.func] if isinstance(member, cached_property | partialmethod) else []
    parts += [member.__wrapped__] if _wraps(member) else []
    return [part for part in parts if isinstance(part, FunctionType)]


def _is_output(value: Any) -> bool:
    return isinstance(value, io.IOBase) and (value.closed or not value.readable())


def _is_special(name: str) -> bool:
    return name.startswith(("__", "_abc_")) or (len(name) > 2 and name[0] == name[-1] == "_")


def _wraps(value: Any) -> bool:
    return callable(value) and not isinstance(value, type) and "__wrapped__" in getattr(value, "__dict__", ())


def _is_importable(value: Any) -> bool:
    found: Any = sys.modules.get(value.__module__) if value.__module__ != "__main__" else None
    for name in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is value


def _package(value: Any) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return (name or "").partition(".")[0]


def _is_installed(package: str) -> bool:
    module = sys.modules.get(package)
    file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), "")
    return file.startswith((*site.getsitepackages(), site.getusersitepackages()))
