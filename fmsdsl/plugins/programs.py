"""A model made ready to run: parsed, typed, and matched with the plug-ins that it names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from fmsdsl.common.diagnostics import Diagnostic, Errors, InputError, Source
from fmsdsl.plugins.loading import broken_plugins, extensions, find_heuristic, find_simulator
from fmsdsl.program import Program
from fmsdsl.program.types import Row
from fmsdsl.syntax import load_model, nodes, parse_warmstart
from fmsdsl.typecheck import check_types


def load_program(model: str | PathLike[str] | Source, warmstarts: Sequence[str] | None = None) -> Program:
    """Loads and checks a model. `warmstarts`, if given, take the place of the model's own."""
    try:
        return _load(model, warmstarts)
    except InputError as failure:
        hints = (Diagnostic(why, remedy="mend or uninstall it", severity="warning") for why in broken_plugins())
        raise InputError(*failure.diagnostics, *hints) from None


def _load(model: str | PathLike[str] | Source, warmstarts: Sequence[str] | None) -> Program:
    loaded = load_model(model, extensions)
    if warmstarts is not None:
        kept = [statement for statement in loaded.statements if not isinstance(statement, nodes.Warmstart)]
        loaded = replace(loaded, statements=(*kept, *map(parse_warmstart, warmstarts)))
    program = check_types(loaded)
    require_plugins(program)
    return program


def require_plugins(program: Program) -> None:
    errors = Errors()
    for warmstart in program.warmstarts:
        with errors.gathering():
            heuristic = find_heuristic(warmstart)
            remedy = f"'fmsdsl heuristics MODEL' lists those that fit; 'drop {heuristic.name}' removes an inherited one"
            heuristic.require_fit(program, warmstart.span, remedy)
            heuristic.require_options(warmstart.options, warmstart.span)
    for objective in program.objectives:
        if objective.simulator and isinstance(objective.body.type, Row):
            with errors.gathering():
                simulator = find_simulator(objective)
                simulator.require_fit(program, objective.span, "declare what it needs")
                simulator.require_options(dict(objective.body.type.columns), objective.span)
    errors.raise_if_any()
