"""Which `up to` tables a stage cannot tell apart, so that any plan stays as good when they are renumbered."""

from __future__ import annotations

from collections.abc import Iterator

from fmsdsl.typecheck.program import Program, Stage
from fmsdsl.typecheck.terms import Attribute, Operation, Param, Term


def interchangeable(program: Program, stage: Stage) -> list[str]:
    told_apart = {table for term in program.reachable(stage.parts()) for table in _singled_out(term)}
    for earlier in program.stages[: stage.number - 1]:
        for decision in earlier.decisions:
            told_apart.update(table for part in decision.parts() for table in part.type.tables())
    return [name for name, table in program.tables.items() if table.size and name not in told_apart]


def _singled_out(term: Term) -> Iterator[str]:
    """Members differ only where one is turned into a number or back, or where data or rows name them."""
    if isinstance(term, Operation) and term.name in ("number", "text", "rank", "item"):
        yield from term.arguments[0].type.tables()
    if isinstance(term, Param | Attribute) or (isinstance(term, Operation) and term.name == "member"):
        yield from term.type.tables()
