"""Refuses at once what would be too large to write out, by multiplying the sizes of sets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from fmsdsl.common.diagnostics import InputError, Span
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.values import Env, Undefined
from fmsdsl.program.declarations import Assignment, Variable
from fmsdsl.program.declarations import Sequence as Order
from fmsdsl.program.terms import Binder, Fold, Term, free_slots, level_of

PASSING = 200
"""The multiple of the size limit allowed for what is only passed through, or what a heuristic may do without."""


def require_moderate_size(known: Evaluator) -> None:
    """Raises an error if a set, a table, a decision or a rule is too large, as far as their sizes are known by now."""
    most = limits().size
    for what, span, count, is_kept in _counts(known):
        if count > (most if is_kept else PASSING * most):
            raise exceeded("size", what.format(f"{count:,}" if count < 10**18 else "over 10^18"), span, "narrow it")


def _counts(known: Evaluator) -> Iterator[tuple[str, Span, int, bool]]:
    """Gives the words, the place and the size of each part, and whether it is kept whole.

    Inner parts come first, since working out an outer one goes through them.
    """
    program = known.program
    rules = (*program.checks, *program.rules, *program.preferences)
    roots: list[Term] = [
        *(part for stage in program.stages for part in stage.parts()),
        *(part for check in program.checks for part in check.instances.parts()),
        *(part for table in program.tables.values() if table.rows for part in table.rows.parts()),
        *(report.body for report in program.reports),
    ]
    for term in reversed(list(program.reachable(roots))):
        if isinstance(term, Fold) and term.name != "exists":
            for count, is_exact in (_bindings(known, clause.binders) for clause in term.clauses):
                yield "this runs over {} items", term.span, count, is_exact and term.name in ("set", "list")
    for name, table in program.tables.items():
        if table.rows:
            yield f"{name} would have {{}} members", table.span, *_bindings(known, table.rows.binders)
        elif table.size and table.level <= known.level:
            yield f"{name} would have {{}} members", table.span, known.value(table.size), True
    for name, decision in program.decisions.items():
        what, is_known = f"'{name}' would make {{}} variables", level_of(decision.parts()) <= known.level
        if isinstance(decision, Variable):
            yield what, decision.span, *_bindings(known, decision.indices)
        elif isinstance(decision, Assignment) and is_known:
            yield what, decision.span, len(known.value(decision.items)) * len(known.value(decision.containers)), False
        elif isinstance(decision, Order) and is_known:
            copies = known.copies(decision)
            yield f"'{name}' would have {{}} positions", decision.span, sum(copies.values()), True
            yield what, decision.span, sum(copies.values()) * len(copies), False
    for rule in rules:
        yield "this would have {} instances", rule.span, _bindings(known, rule.instances.binders)[0], False


def _bindings(known: Evaluator, binders: Sequence[Binder]) -> tuple[int, bool]:
    """Estimates the number of bindings, and says whether that is exact.

    An inner set is taken for the middle member of the outer.
    """
    count, is_exact, env = 1, True, Env()
    for binder in binders:
        slots = free_slots(binder.source)
        if binder.source.level > known.level or not env.keys() >= set(slots):
            return count, False
        try:
            members = known.value(binder.source, env)
            count, is_exact = count * len(members), is_exact and not slots
        except (InputError, Undefined):  # it is guarded, or will be reported where it is used
            return count, False
        except OverflowError:
            return 10**18, False
        if binder.condition or not members:
            return count, False
        middle = len(members) // 2
        env[binder.slot] = members[middle] if isinstance(members, range) else next(islice(members, middle, None))
    return count, is_exact
