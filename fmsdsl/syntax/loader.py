"""Gathers a model's statements from its file and the files it extends and imports."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from os import PathLike
from pathlib import Path

from fmsdsl.diagnostics import Diagnostic, Errors, InputError, Source, Span, error, suggest
from fmsdsl.files import built_in_models, read_source
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.parser import parse

# Rules, reports and values have names of their own. `drop` takes the first kind that has the name.
_DROP_ORDER = ((n.Require, n.Objective), (n.Report,), (n.Warmstart, n.Split), (n.Named,))
_TAKEN = {"definitions": (n.Define,), "data": (n.Field, n.Table, n.Check, n.Function)}


@dataclass(frozen=True)
class Model:
    name: str
    description: str | None
    statements: tuple[n.Statement, ...]
    errors: tuple[Diagnostic, ...]
    """Syntax errors. The type checker reports them together with its own."""


def load_model(model: str | PathLike[str]) -> Model:
    """Load a model by its path, or a built-in by its name."""
    path = _find(model)
    loader = _Loader()
    statements = loader.load(path, None)
    header = loader.headers.get(path.resolve())
    name, description = (header.name, header.description) if header else (path.stem, None)
    return Model(name, description, tuple(statements), tuple(loader.errors))


def _find(model: str | PathLike[str]) -> Path:
    path, built_in = Path(model), built_in_models()
    if path.suffix in (".yaml", ".yml", ".json"):
        raise error(f"'{path}' is a data file, not a model", remedy="name the model first, then its data")
    if path.as_posix() in built_in and not path.is_file():
        return built_in[path.as_posix()]
    if path.suffix or path.is_file():
        return path
    local = [str(file) for file in path.parent.glob("*.fms")]
    remedy = suggest(str(model), [*built_in, *local], "'fmsdsl models' lists the built-in models")
    raise error(f"'{model}' is neither a file nor a built-in model", remedy=remedy)


class _Loader:
    def __init__(self) -> None:
        self.errors = Errors()
        self.headers: dict[Path, n.Header] = {}
        self._loaded: dict[Path, list[n.Statement]] = {}
        self._loading: list[Path] = []

    def load(self, path: Path, wanted_at: Span | None) -> list[n.Statement]:
        identity = path.resolve()
        if identity in self._loading:
            circle = [file.name for file in (*self._loading[self._loading.index(identity) :], identity)]
            message = f"these files include each other: {' -> '.join(circle)}"
            raise error(message, wanted_at, "move what they share into a file of its own")
        if identity not in self._loaded:
            source = read_source(path, wanted_at)
            own, mistakes = _parsed(source.name, source.text)
            self.errors.absorb(InputError(*mistakes))
            self._loading.append(identity)
            self._loaded[identity] = self._expand(list(own), path)
            self._loading.pop()
        return self._loaded[identity]

    def _expand(self, own: list[n.Statement], path: Path) -> list[n.Statement]:
        inherited: dict[int, n.Statement] = {}  # by identity, so that a file reached twice counts once
        for include in own:
            if isinstance(include, n.Include):
                inherited.update((id(statement), statement) for statement in self._include(include))
        statements = list(inherited.values())
        for drop in own:
            if isinstance(drop, n.Drop):
                statements = self._drop(drop, statements)
        for header in own:
            if isinstance(header, n.Header) and self.headers.setdefault(path.resolve(), header) is not header:
                self.errors.add("a file has one 'model' line", header.span, "remove this one")
        return statements + [s for s in own if not isinstance(s, n.Include | n.Drop | n.Header)]

    def _include(self, include: n.Include) -> list[n.Statement]:
        try:
            statements = self.load(locate(include.reference), include.span)
        except InputError as failure:
            self.errors.absorb(failure)
            return [n.Unreadable(include.span, "*", None)]
        if include.takes == "all":
            return statements
        return [_detached(s) for s in statements if isinstance(s, (n.Unreadable, *_TAKEN[include.takes]))]

    def _drop(self, drop: n.Drop, inherited: list[n.Statement]) -> list[n.Statement]:
        for kinds in _DROP_ORDER:
            kept = [s for s in inherited if not (isinstance(s, kinds) and s.name == drop.name)]
            if len(kept) < len(inherited):
                return [statement for statement in kept if not _rests_on(statement, drop.name)]
        if not any(isinstance(statement, n.Unreadable) for statement in inherited):
            rules = [s.name for s in inherited if isinstance(s, n.Require | n.Objective | n.Report)]
            remedy = suggest(drop.name, rules) or "'drop' removes what came by 'extends'"
            self.errors.add(f"nothing inherited is named '{drop.name}'", drop.span, remedy)
        return inherited


def _rests_on(statement: n.Statement, dropped: str) -> bool:
    return isinstance(statement, n.Check) and any(rule.text == dropped for rule in statement.given)


def _detached(statement: n.Statement) -> n.Statement:
    """A statement as it is without the decisions and rules of its own model."""
    if isinstance(statement, n.Function):
        return replace(statement, spare=True)
    return replace(statement, given=()) if isinstance(statement, n.Check) else statement


def locate(reference: n.Reference) -> Path:
    if reference.is_path:
        return Path(reference.span.source.name).parent / reference.target
    built_in = built_in_models()
    if reference.target not in built_in:
        remedy = suggest(reference.target, built_in, f'a file goes in quotes: "{reference.target}.fms"')
        raise error(f"there is no built-in model '{reference.target}'", reference.span, remedy)
    return built_in[reference.target]


@lru_cache(maxsize=64)
def _parsed(name: str, text: str) -> tuple[tuple[n.Statement, ...], tuple[Diagnostic, ...]]:
    """Kept, since each heuristic loads the models that it follows, and those are mostly the one that runs."""
    errors = Errors()
    return tuple(parse(Source(name, text), errors)), tuple(errors)
