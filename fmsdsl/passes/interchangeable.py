"""Finds the `up to` tables whose members a stage cannot tell apart, so that a renumbered plan stays as good."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fmsdsl.program.declarations import Program, Stage, Variable
from fmsdsl.program.terms import Attribute, Before, Constant, Fold, Foreign, Operation, Param, Term, Whole
from fmsdsl.program.types import Member


def interchangeable(program: Program, stage: Stage) -> list[str]:
    told_apart = singled_out(program, stage)
    return [name for name, table in program.tables.items() if table.size and name not in told_apart]


def singled_out(program: Program, stage: Stage, but: Term | None = None) -> set[str]:
    """Gives the tables whose members differ in more than their attributes."""
    terms = (term for term in program.reachable(stage.parts()) if term is not but)
    told_apart = {table for term in terms for table in _singled_out(program, term) if table}
    if stage.is_simulated:  # a simulator is handed the whole plan
        told_apart.update(program.tables)
    for decision in stage.decisions:  # a set as an index could not be renumbered
        for binder in decision.indices if isinstance(decision, Variable) else ():
            told_apart.update(() if isinstance(binder.element, Member) else binder.element.tables())
    for earlier in program.stages[: stage.number - 1]:
        for decision in earlier.decisions:
            told_apart.update(table for part in decision.parts() for table in part.type.tables())
    return told_apart


def _singled_out(program: Program, term: Term) -> Iterable[str | None]:
    """Gives the tables whose members this term can tell apart, beyond what its parts do."""
    match term:
        case Param() | Attribute() | Constant() | Operation(name="member"):
            return term.type.tables()
        case Operation(name="number" | "text" | "rank" | "item"):
            return term.arguments[0].type.tables()
        case Before():  # a start plan names members, whatever the type of its keys
            return program.decisions[term.decision].tables()
        case Foreign():
            return (table for argument in term.arguments for table in _shown_by(argument))
    return ()


def _shown_by(argument: Term) -> Iterator[str]:
    """Yields the tables that a plug-in sees in an argument: its members', and those whose order a list shows."""
    yield from argument.tables if isinstance(argument, Whole) else argument.type.tables()
    for clause in argument.clauses if isinstance(argument, Fold) and argument.name == "list" else ():
        yield from (table for binder in clause.binders for table in binder.element.tables())
