"""Says why a condition fails, and by how much."""

from __future__ import annotations

from typing import Any, NamedTuple

from fmsdsl.evaluate.closures import loop
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.missing import why_missing
from fmsdsl.evaluate.operations import FOLDS
from fmsdsl.evaluate.values import Env, Number, Undefined, entry_words, show, show_as, simplest
from fmsdsl.program.terms import Call, Entry, Fold, Local, Operation, Query, Term
from fmsdsl.program.types import DECIMAL, INT

LONGEST_NAME = 40
"""The most letters in which a side of a comparison is quoted. A longer one is given by its value alone."""
_FAILURES = {"<=": "is above", "<": "is not below", "==": "is not", "!=": "is"}
_TURNED = {"<=": "is below", "<": "is not above"}


class Shortfall(NamedTuple):
    words: str | None = None
    amount: Number | None = None
    """The distance between the two sides of a comparison."""


def shortfall(evaluator: Evaluator, condition: Term, env: Env) -> Shortfall:
    """Follows a false condition down to the first part that makes it so."""
    try:
        match condition:
            case Operation(name="and", arguments=parts):
                return shortfall(evaluator, next(part for part in parts if not evaluator.value(part, env)), env)
            case Operation(name="implies", arguments=[_, conclusion]):
                return shortfall(evaluator, conclusion, env)
            case Operation(name="if", arguments=[test, then, otherwise]):
                return shortfall(evaluator, then if evaluator.value(test, env) else otherwise, env)
            case Operation() if condition.name in _FAILURES:
                return _comparison(evaluator, condition, env)
            case Operation(name="in range", arguments=[x, _, _]):
                value, low, high = (evaluator.value(part, env) for part in condition.arguments)
                words = (
                    f"{_named(evaluator, x, condition, env)} is outside {show_as(low, x.type)}..{show_as(high, x.type)}"
                )
                return Shortfall(words, simplest(max(low - value, value - high)))
            case Call() if not (function := evaluator.program.functions[condition.name]).recursive:
                evaluator.at(function.level).call(function, arguments := _values(evaluator, condition, env))
                return shortfall(evaluator, function.body, dict(zip(function.slots, arguments, strict=True)))
            case Fold(name="forall" | "same" | "all_different" | "no_overlap"):
                return _fold(evaluator, condition, dict(env))
    except Undefined:
        return Shortfall(why_missing(evaluator, condition, env))
    return Shortfall()


def _values(evaluator: Evaluator, term: Term, env: Env) -> tuple[Any, ...]:
    return tuple(evaluator.value(part, env) for part in term.parts())


def _comparison(evaluator: Evaluator, comparison: Operation, env: Env) -> Shortfall:
    (left, right), (a, b) = comparison.arguments, _values(evaluator, comparison, env)
    sides, verb = [_named(evaluator, side, comparison, env) for side in (left, right)], _FAILURES[comparison.name]
    if left.span.source is right.span.source and _start(left) > _start(right):
        sides, verb = sides[::-1], _TURNED.get(comparison.name, verb)  # it was written with > or >=
    measurable = left.type in (INT, DECIMAL) and a != b
    return Shortfall(f"{sides[0]} {verb} {sides[1]}", simplest(abs(a - b)) if measurable else None)


def _start(term: Term) -> tuple[int, int]:
    return term.span.line, term.span.column


def _named(evaluator: Evaluator, side: Term, whole: Term, env: Env) -> str:
    """Gives words for one side of a comparison, such as `capacity = 80`.

    What comes from a form's meaning has no words of its own at the use.
    """
    words, shown = (
        side.span.written() if side.span != whole.span else "",
        show_as(evaluator.value(side, env), side.type),
    )
    if isinstance(side, Query):
        *within, member = _values(evaluator, side, env)
        words = f"{side.name}({entry_words(side.decision, tuple(within))}, {show(member)})"
    elif isinstance(side, Entry) and side.arguments:
        words = side.name + show(_values(evaluator, side, env))
    plain = isinstance(side, Local) or not any(map(str.isalpha, words)) or words == shown
    return shown if plain or len(words) > LONGEST_NAME else f"{words} = {shown}"


def _fold(evaluator: Evaluator, fold: Fold, env: Env) -> Shortfall:
    """Gives the item of a `forall` that fails, or the first two items that cannot go together."""
    seen: list[tuple[str, Any]] = []
    for clause in fold.clauses:
        for _ in loop(evaluator, clause.binders)(env):
            value = evaluator.value(clause.body, env)
            names = ", ".join(show(env[binder.slot]) for binder in clause.binders) or clause.body.span.written()
            if fold.name == "forall" and not value:
                names = ", ".join(f"{binder.name} = {show(env[binder.slot])}" for binder in clause.binders)
                inner = shortfall(evaluator, clause.body, env)
                return Shortfall(f"for {names}, {inner.words or 'it fails'}", inner.amount)
            for other, its in seen:
                if not FOLDS[fold.name]([its, value]):
                    outcomes = {"same": f"have {show(its)} and {show(value)}", "no_overlap": "overlap"}
                    return Shortfall(f"{other} and {names} {outcomes.get(fold.name, f'both have {show(value)}')}")
            seen += [(names, value)] * (fold.name != "forall")
    return Shortfall()
