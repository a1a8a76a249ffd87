"""Finds spans and rects with a size below 0, which take no room and would so be passed over in silence."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Diagnostic, InputError, Span
from fmsdsl.common.units import factor
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.values import Env, Undefined, id_of, show
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Function
from fmsdsl.program.types import RECT

Names = tuple[tuple[t.Binder, Any], ...]
_UNKNOWN = object()


def size_warnings(known: Evaluator) -> list[Diagnostic]:
    """Gives a warning for each place with a negative size.

    What depends on decisions is looked at only if the evaluator knows them.
    That is enough, since a shape that takes no room does harm only in a plan that has it.
    """
    return list(_Walk(known).warnings())


def _sizes(box: t.Operation) -> tuple[t.Term, ...]:
    sizes = box.arguments[2:] if box.type == RECT else box.arguments[1:2]
    return tuple(one for one in sizes if not isinstance(one, t.Constant))  # a written number has no sign


class _Walk:
    """A walk that goes where the evaluator would, as far as it leads to a shape."""

    def __init__(self, known: Evaluator) -> None:
        self._known = known
        self._found: dict[Span, Diagnostic] = {}
        self._calls: deque[tuple[t.Term, Env, Names]] = deque()
        """The bodies still to be walked. It is a queue, since a recurrence can be deeper than the stack."""
        self._seen: set[tuple[Any, ...]] = set()
        self._slots = cache(t.free_slots)
        self._has_shapes = cache(self._reaches_a_shape)

    def warnings(self) -> Iterator[Diagnostic]:
        program = self._known.program
        clauses = [rule.instances for rule in (*program.checks, *program.rules, *program.preferences)]
        clauses += (table.rows for table in program.tables.values() if table.rows)
        for clause in (*clauses, *(t.Clause((), root) for root in program.roots() if not self._slots(root))):
            self._clause(clause.binders, clause.body, {}, ())
            while self._calls:
                self._term(*self._calls.popleft())
        return iter(self._found.values())

    def _reaches_a_shape(self, term: t.Term) -> bool:
        terms = self._known.program.reachable([term])
        return any(isinstance(one, t.Operation) and one.name == "box" and _sizes(one) for one in terms)

    def _value(self, term: t.Term, env: Env) -> Any:
        if term.level <= self._known.level and all(slot in env for slot in self._slots(term)):
            with suppress(Undefined, InputError):
                return self._known.compile(term)(dict(env))
        return _UNKNOWN

    def _is_new(self, what: t.Term | Function, *values: Any) -> bool:
        size = len(self._seen)
        self._seen.add((what, *values))
        return len(self._seen) > size

    def _term(self, term: t.Term, env: Env, names: Names) -> None:
        if not self._has_shapes(term):
            return
        checkpoint()
        match term:
            case t.Fold():
                if self._is_new(term, *(env.get(slot, _UNKNOWN) for slot in self._slots(term))):
                    for clause in (*term.clauses, *(t.Clause((), one) for one in [term.default] if one)):
                        self._clause(clause.binders, clause.body, env, names)
            case t.Operation(name="if" | "implies", arguments=[test, *branches]):
                self._term(test, env, names)
                holds = self._value(test, env)
                for branch in branches if holds is _UNKNOWN else branches[:1] if holds else branches[1:]:
                    self._term(branch, *(({}, ()) if holds is _UNKNOWN else (env, names)))
            case t.Operation(name="and" | "or"):
                for position, part in enumerate(term.arguments, 1):
                    self._term(part, env, names)
                    if not any(map(self._has_shapes, term.arguments[position:])):
                        break
                    if (holds := self._value(part, env)) is _UNKNOWN:
                        env, names = {}, ()
                    elif holds != (term.name == "and"):
                        break
            case _:
                for part in term.parts():
                    self._term(part, env, names)
                if isinstance(term, t.Call):
                    self._enter(term, env, names)
                elif isinstance(term, t.Operation) and term.name == "box":
                    self._measure(term, env, names)

    def _clause(self, binders: tuple[t.Binder, ...], body: t.Term, env: Env, names: Names) -> None:
        """Walks a clause for each binding of its names.

        Behind a guard that is not known, only those shapes are looked at that depend on no name.
        """
        if not binders:
            self._term(body, env, names)
            return
        if not any(map(self._has_shapes, t.Clause(binders, body).parts())):
            return
        binder = binders[0]
        self._term(binder.source, env, names)
        members = self._value(binder.source, env)
        if members is _UNKNOWN or (binder.condition and binder.condition.level > self._known.level):
            self._clause(binders[1:], body, {}, ())
            return
        for member in members:
            checkpoint()
            inner, own = env | {binder.slot: member}, (*names, (binder, member))
            if binder.condition:
                self._term(binder.condition, inner, own)
            if not binder.condition or self._value(binder.condition, inner) is True:
                self._clause(binders[1:], body, inner, own)

    def _enter(self, call: t.Call, env: Env, names: Names) -> None:
        function = self._known.program.functions[call.name]
        if not self._has_shapes(function.body):
            return
        values = [self._value(part, env) for part in call.arguments]
        if _UNKNOWN in values and function.recursive:  # nothing might end it
            values = [_UNKNOWN] * len(values)
        inner = {slot: value for slot, value in zip(function.slots, values, strict=True) if value is not _UNKNOWN}
        for binder in (one for one in function.domain if one.slot in inner):
            members = self._value(binder.source, inner)
            if members is _UNKNOWN or inner[binder.slot] not in members:
                inner = {}
                break
        if self._is_new(function, *(inner.get(slot, _UNKNOWN) for slot in function.slots)):
            own = tuple((binder, inner[binder.slot]) for binder in function.domain if binder.slot in inner)
            self._calls.append((function.body, inner, own if function.domain or not function.slots else names))

    def _measure(self, box: t.Operation, env: Env, names: Names) -> None:
        for size in _sizes(box):
            if box.span not in self._found and (value := self._value(size, env)) is not _UNKNOWN and value < 0:
                what = "rect has a size" if box.type == RECT else "span has a length"
                where = ", ".join(f"{one.name} = {id_of(member, one.element)}" for one, member in names if one.name)
                amount = f"{show(value)} {size.type.unit or ''}".strip()
                where = f" for {where}" * bool(where) + " in this plan" * bool(size.level)
                message = f"this {what} of {amount}{where}, and so takes no room"
                self._found[box.span] = Diagnostic(message, box.span, _remedy(box, size), "warning")


def _remedy(box: t.Operation, size: t.Term) -> str:
    quote = size.span.written()
    if size.level:
        return f"add a rule that '{quote} >= 0'; or if that is meant, write 'max(0, {quote})'"
    remedy = f"mend the data; or if that is meant, write 'max(0, {quote})'"
    if box.type == RECT:
        return remedy
    if not size.type.unit:
        return f"if it runs past midnight, take it 'mod' the length of a day. Otherwise {remedy}"
    is_time = factor(size.type.unit, "d")
    return f"if it runs past midnight, write '({quote}) mod 1 d'. Otherwise {remedy}" if is_time else remedy
