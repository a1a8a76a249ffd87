"""Gathers a model's statements from its file and the files it extends and imports."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from os import PathLike
from pathlib import Path

from fmsdsl.common.diagnostics import Diagnostic, Errors, InputError, Source, Span, error, suggest
from fmsdsl.common.files import built_in_models, intake, read_source, with_slashes
from fmsdsl.common.limits import Limits, exceeded, limits
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.clashes import admitted
from fmsdsl.syntax.extensions import Extensions
from fmsdsl.syntax.forms import Form
from fmsdsl.syntax.grammar import Grammar, grammar_with
from fmsdsl.syntax.parser import declared_forms, includes, parse, shipped_grammar, shipped_rules
from fmsdsl.syntax.shadowing import kept_apart

_VALUES = (n.Field, n.Table, n.Function, n.Assign, n.Sequence, n.Lists, n.Var, n.Solve, n.Stage)
# Rules, reports, values and pictures have names of their own. `drop` takes the first kind that has the name.
_DROP_ORDER = ((n.Require, n.Objective), (n.Report,), (n.Warmstart, n.Split), _VALUES, (n.Named,))
_TAKEN = {"definitions": (n.Define, n.Syntax), "data": (n.Field, n.Table, n.Check, n.Function)}


@dataclass(frozen=True)
class Model:
    name: str
    description: str | None
    statements: tuple[n.Statement, ...]
    errors: tuple[Diagnostic, ...]
    """The syntax errors. The type checker reports them together with its own."""
    extensions: Extensions
    grammar: Grammar
    """The grammar that the model's own file is written in."""
    source: Source
    notes: tuple[Diagnostic, ...]


@dataclass(frozen=True)
class _File:
    header: n.Header | None
    statements: list[n.Statement]
    grammar: Grammar
    forms: list[Form]
    """The file's own forms, and those that it inherits."""
    source: Source


def load_model(model: str | PathLike[str] | Source, extensions: Extensions = lambda installed: {}) -> Model:
    """Loads a model by its path, a built-in by its name, or a text that is not saved yet."""
    source = model if isinstance(model, Source) else read_source(find_model(model))
    loader = _Loader(extensions)
    file = loader.read(source)
    name, description = (file.header.name, file.header.description) if file.header else (Path(source.name).stem, None)
    resolved, notes = kept_apart(file.statements, loader.lineage, loader.dropped)
    statements = (*_shipped_statements(), *resolved)
    return Model(name, description, statements, (*loader.errors,), extensions, file.grammar, file.source, (*notes,))


def find_model(model: str | PathLike[str]) -> Path:
    path, built_in = Path(model), built_in_models()
    is_there = os.path.isfile(path) or with_slashes(path) in intake().carried
    if path.suffix in (".yaml", ".yml", ".json", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"):
        raise error(f"'{path}' is a data file, not a model", remedy="name the model first, then its data")
    if path.as_posix() in built_in and not is_there:
        return built_in[path.as_posix()]
    if path.suffix or is_there:
        return path
    local = [str(file) for file in path.parent.glob("*.fms")]
    remedy = suggest(str(model), [*built_in, *local], "'fmsdsl models' lists the built-in models")
    raise error(f"'{model}' is neither a file nor a built-in model", remedy=remedy)


class _Loader:
    def __init__(self, extensions: Extensions) -> None:
        self.errors = Errors()
        self.lineage: dict[Source, set[Source]] = {}
        self.dropped: list[n.Named] = []
        self._files: dict[Path, _File] = {}
        self._extensions = extensions
        self._loading: list[Path] = []

    def read(self, source: Source) -> _File:
        source = _interned(source.name, source.text)
        self._loading.append(Path(source.name).resolve())
        inherited: dict[int, n.Statement] = {}  # by identity, so that a file reached twice counts once
        forms: dict[tuple[Form, str], Form] = {}
        lineage = self.lineage[source] = {source}
        for include in includes(source):
            try:
                file = self._load(locate(include.reference), include.span)
            except InputError as failure:
                self.errors.absorb(failure)
                inherited[id(include)] = n.Unreadable(include.span, "*", None)
                continue
            inherited.update((id(statement), statement) for statement in _taken(include, file))
            lineage |= self.lineage[file.source]
            forms.update(((form, str(form.span)), form) for form in file.forms)
        added = [*forms.values(), *declared_forms(source, self.errors)]
        grammar, own = self._parse(source, added)
        statements = list(inherited.values())
        for drop in own:
            if isinstance(drop, n.Drop):
                statements = self._drop(drop, statements)
        headers = [header for header in own if isinstance(header, n.Header)]
        for header in headers[1:]:
            self.errors.add("a file has one 'model' line", header.span, "remove this one")
        statements += [s for s in own if not isinstance(s, n.Include | n.Drop | n.Header)]
        file = self._files[self._loading.pop()] = _File(next(iter(headers), None), statements, grammar, added, source)
        return file

    def _load(self, path: Path, wanted_at: Span) -> _File:
        source = read_source(path, wanted_at)
        identity = path.resolve()
        if identity in self._loading:
            circle = [file.name for file in (*self._loading[self._loading.index(identity) :], identity)]
            message = f"these files include each other: {' -> '.join(circle)}"
            raise error(message, wanted_at, "move what they share into a file of its own")
        if len(self._loading) > limits().includes:
            raise exceeded(
                "includes", f"this is file {len(self._loading) + 1} in a row", wanted_at, "join some of them"
            )
        return self._files.get(identity) or self.read(source)

    def _parse(self, source: Source, forms: list[Form]) -> tuple[Grammar, tuple[n.Statement, ...]]:
        """Parses a file.

        A plug-in's form counts if the file has its first word. Installed plug-ins are loaded only if that helps.
        """
        for installed in (False, True):
            clashes = Errors()
            plugged = [f for e in self._extensions(installed).values() for f in e.forms if f.parts[0] in source.text]
            grammar = grammar_with(admitted((*shipped_grammar().forms, *plugged), forms, clashes))
            own, mistakes = _parsed(source, grammar, limits())
            if not mistakes:
                break
        self.errors.absorb(InputError(*clashes) if any(clashes) else InputError(*mistakes))
        return grammar, own

    def _drop(self, drop: n.Drop, inherited: list[n.Statement]) -> list[n.Statement]:
        for kinds in _DROP_ORDER:
            if named := [s for s in inherited if isinstance(s, kinds) and s.name == drop.name]:
                newest = named[-1].span.source
                shadowed = {s.span.source for s in named if _can_yield(s)} & self.lineage[newest] - {newest}
                gone = (s for s in inherited if s in named or _rests_on(s, drop.name))
                dropped = {s for s in gone if s.span.source not in shadowed}
                self.dropped += [s for s in named if s in dropped]
                return [statement for statement in inherited if statement not in dropped]
        if not any(isinstance(statement, n.Unreadable) for statement in inherited):
            rules = [s.name for s in inherited if isinstance(s, n.Require | n.Objective | n.Report)]
            remedy = suggest(drop.name, rules) or "'drop' removes what came by 'extends'"
            self.errors.add(f"nothing inherited is named '{drop.name}'", drop.span, remedy)
        return inherited


def _taken(include: n.Include, file: _File) -> list[n.Statement]:
    if include.takes == "all":
        return [replace(s, spare=True) if isinstance(s, n.Draw) else s for s in file.statements]
    return [_detached(s) for s in file.statements if isinstance(s, (n.Unreadable, *_TAKEN[include.takes]))]


@cache
def _shipped_statements() -> list[n.Statement]:
    return [_detached(statement) for statement in parse(shipped_rules(), shipped_grammar(), Errors())]


def _can_yield(statement: n.Statement) -> bool:
    """Tells whether an extension can take this statement's name. A later `drop` is then about the extension's."""
    return isinstance(statement, n.Require | n.Report) or (isinstance(statement, n.Function) and not statement.spare)


def _rests_on(statement: n.Statement, dropped: str) -> bool:
    return isinstance(statement, n.Check) and any(rule.text == dropped for rule in statement.given)


def _detached(statement: n.Statement) -> n.Statement:
    """Gives a statement as it is without the decisions and rules of its own model."""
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


_interned = lru_cache(maxsize=64)(Source)


@lru_cache(maxsize=64)
def _parsed(source: Source, grammar: Grammar, under: Limits) -> tuple[tuple[n.Statement, ...], tuple[Diagnostic, ...]]:
    """Parses a file, and caches that: each heuristic loads the models it follows, mostly the one that runs."""
    errors = Errors()
    return tuple(parse(source, grammar, errors)), tuple(errors)
