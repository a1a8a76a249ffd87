"""The decorators by which a plug-in adds functions and kinds of rule."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from fmsdsl.common.diagnostics import Errors, Source, listing
from fmsdsl.common.files import read_source
from fmsdsl.plugins.registry import F, require_name
from fmsdsl.program.built_ins import NAMES, YIELDING
from fmsdsl.syntax.clashes import admitted
from fmsdsl.syntax.extensions import Extension, fragment_forms
from fmsdsl.syntax.parser import shipped_grammar
from fmsdsl.typecheck.foreign import GIVES, TAKES

EXTENSIONS: dict[str, Extension] = {}


def function(name: str, *, takes: Mapping[str, str], gives: str) -> Callable[[F], F]:
    """Registers a function that models can call. `takes` gives each parameter's kind, and `gives` the result's.

    Where an argument depends on decisions, the function is worked out for each value that it can take.
    """
    if whole := next((kind for kind in takes.values() if kind in ("assignment", "sequence", "var list")), None):
        raise TypeError(f"only a @rule, which has an encoding, can take the kind '{whole}'")

    def register(evaluate: F) -> F:
        EXTENSIONS[name] = _extension(name, "function", takes, gives, evaluate)
        return evaluate

    return register


def rule(
    name: str, *, takes: Mapping[str, str], encoding: Callable[..., Any], grammar: str | PathLike[str] | None = None
) -> Callable[[F], F]:
    """Registers a kind of rule. The decorated function is its evaluator, and says whether it holds.

    `encoding` takes the same parameters, with CPMpy variables for the decisions, and gives constraints.
    `grammar` is a Lark fragment that defines `name`, or the path of a `.lark` file from the plug-in's own.
    """

    def register(evaluate: F) -> F:
        extension = replace(_extension(name, "rule", takes, "bool", evaluate), encode=encoding)
        if grammar is not None:
            extension = replace(extension, forms=fragment_forms(_fragment(grammar, evaluate), name, takes))
            _require_own_syntax(extension)
        EXTENSIONS[name] = extension
        return evaluate

    return register


def _extension(name: str, decorator: str, takes: Mapping[str, str], gives: str, evaluate: F) -> Extension:
    require_name(name, decorator)
    parameters = inspect.signature(evaluate).parameters
    if name in NAMES and name not in YIELDING:
        raise TypeError(f"the language has a '{name}' already")
    if list(takes) != list(parameters):
        raise TypeError(f"'takes' must name the function's parameters in order: {listing(parameters)}")
    for kind, known in (*((kind, TAKES) for kind in takes.values()), (gives, GIVES)):
        if kind not in known:
            raise TypeError(f"{kind!r} is not one of the kinds {listing(known, most=len(known))}")
    defaults = {p.name: p.default for p in parameters.values() if p.default is not p.empty}
    return Extension(name, dict(takes), defaults, gives, evaluate, None, ())


def _fragment(grammar: str | PathLike[str], evaluate: Callable[..., Any]) -> Source:
    home = Path(evaluate.__code__.co_filename)
    if isinstance(grammar, str) and not grammar.endswith(".lark"):
        return Source(str(home), grammar)
    return read_source(home.parent / grammar)


def _require_own_syntax(extension: Extension) -> None:
    errors = Errors()
    others = (form for other in EXTENSIONS.values() if other.name != extension.name for form in other.forms)
    first_words = {form.parts[0] for form in extension.forms}
    admitted((*shipped_grammar().forms, *(f for f in others if f.parts[0] in first_words)), extension.forms, errors)
    for form in extension.forms:
        if missing := [name for name in extension.takes if name not in (*form.holes, *extension.defaults)]:
            errors.add(f"'{form}' has no hole for {listing(missing)}", form.span, "add one, or give it a default")
    errors.raise_if_any()
