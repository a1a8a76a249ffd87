"""Says why a term has no value under a given plan, by following the failure down to where it arises."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, TypeGuard

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError, listing
from fmsdsl.evaluate.evaluator import Evaluator, outside_domain
from fmsdsl.evaluate.values import Env, Row, Undefined, listed, show
from fmsdsl.program import terms as t

LONGEST_QUOTE = 60

Names = tuple[tuple[str, Any], ...]
"""The local names that a message gives, with their values."""


class _Part(NamedTuple):
    term: t.Term
    env: Env
    names: Names


def why_missing(evaluator: Evaluator, term: t.Term, env: Env) -> str:
    """Says why a term has no value, or a condition is false for want of one, under the evaluator's plan.

    The body of a `let` waits until all else has been looked at, since a recurrence can be deeper than the stack.
    """
    pending, entered = deque([_Part(term, env, ())]), set[tuple[Any, ...]]()

    def value(part: _Part) -> Any:
        try:
            return evaluator.value(part.term, dict(part.env))
        except (Undefined, InputError) as failure:
            return failure

    def causes(whole: _Part) -> Iterator[str]:
        term, env, names = whole
        has_its_parts = True
        for part in _parts(evaluator, whole):
            if isinstance(found := value(part), Undefined | Row | tuple):  # a row may lack a column
                yield from causes(part)
            has_its_parts &= not isinstance(found, Exception)
        if not has_its_parts:
            return
        if isinstance(term, t.Call):
            function = evaluator.program.functions[term.name]
            inner = dict(zip(function.slots, (evaluator.value(one, env) for one in term.arguments), strict=True))
            missing = outside_domain(function, inner, evaluator.value)
            if not missing and (key := (function, *map(inner.get, function.slots))) not in entered:
                entered.add(key)
                pending.append(
                    _Part(function.body, inner, tuple((b.name, inner[b.slot]) for b in function.domain) or names)
                )
        else:
            missing = value(whole)
        if isinstance(missing, Undefined):
            keys = [evaluator.value(term.arguments[1], env)] if is_lookup(term) else []
            yield missing_words(term, reason_for(term, missing, keys, lambda key: evaluator.value(key, env)), names)

    while pending:
        with suppress(Undefined, InputError):
            if cause := next(causes(pending.popleft()), None):
                return cause
    return "a part of it has no value"


def _parts(evaluator: Evaluator, whole: _Part) -> Iterator[_Part]:
    """Gives the parts whose values a term needs: the branch that is taken, each item of a fold, or the arguments."""
    term, env, names = whole
    match term:
        case t.Operation(name="if", arguments=[test, then, otherwise]):
            yield _Part(then if evaluator.value(test, env) else otherwise, env, names)
        case t.Fold():
            is_empty = True
            for clause in term.clauses:
                for part in _items(evaluator, clause.binders, _Part(clause.body, env, names)):
                    is_empty &= part.term is not clause.body
                    yield part
            if term.default and is_empty:
                yield _Part(term.default, env, names)
        case _:
            yield from (_Part(part, env, names) for part in term.parts())


def _items(evaluator: Evaluator, binders: Sequence[t.Binder], body: _Part) -> Iterator[_Part]:
    """Gives each set that a clause runs over, and its body for each binding of the names."""
    if not binders:
        yield body
        return
    binder = binders[0]
    yield body._replace(term=binder.source)
    with suppress(Undefined, InputError):
        for member in ends_first(listed(evaluator.value(binder.source, body.env))):
            checkpoint()
            inner = _Part(body.term, body.env | {binder.slot: member}, (*body.names, (binder.name, member)))
            if not binder.condition or evaluator.value(binder.condition, inner.env):
                yield from _items(evaluator, binders[1:], inner)


def ends_first(members: Sequence[Any]) -> Iterator[Any]:
    """Gives the first member and then the rest from the back, since the two ends are where an index runs out."""
    return chain(members[:1], members[:0:-1])


def is_lookup(term: t.Term) -> TypeGuard[t.Operation]:
    return isinstance(term, t.Operation) and term.name == "lookup"


def reason_for(term: t.Term, missing: Undefined, arguments: Sequence[Any], value: Callable[[t.Term], Any]) -> str:
    """Says why a term fails on these arguments. For an entry of the data, it names the outer keys too."""
    if not is_lookup(term):
        return missing.message
    mapping, keys = term.arguments[0], [arguments[-1]]
    while is_lookup(mapping):
        mapping, key = mapping.arguments
        keys.insert(0, value(key))
    return f"the data has no entry {show(tuple(keys))}"


def missing_words(term: t.Term, reason: str, names: Names, facts: Iterable[str] = ()) -> str:
    """Gives words such as `max(...) has no value for l = 2 if contents(load, 2) is empty: ...`."""
    quote = term.span.written()
    if quote.startswith('"') and reason.startswith(quote):  # an id that no member has
        return reason
    quote = quote if len(quote) <= LONGEST_QUOTE else f"{quote[: LONGEST_QUOTE - 3]}..."
    where, when = ", ".join(f"{name} = {show(value)}" for name, value in names if name), listing(facts, most=4)
    return f"{quote} has no value{f' for {where}' * bool(where)}{f' if {when}' * bool(when)}: {reason}"
