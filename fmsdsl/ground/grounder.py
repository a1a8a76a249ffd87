"""Turns each term that depends on decisions into a function that builds its part of the graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.closures import Closure, asker, no_such_entry, unless_unchanged
from fmsdsl.evaluate.foreign import foreign_function
from fmsdsl.evaluate.values import Env, Undefined
from fmsdsl.ground.arithmetic import condensed
from fmsdsl.ground.calls import Calls
from fmsdsl.ground.cases import has_few_values
from fmsdsl.ground.circuits import CircuitLayout, NeedsPositions
from fmsdsl.ground.folds import Folds, Items
from fmsdsl.ground.foreign import opaque
from fmsdsl.ground.graph import Graph, Literal, beyond_solver
from fmsdsl.ground.layouts import Layout, settled_layout
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import all_of, any_of, both, implies, negate
from fmsdsl.ground.operations import Operations
from fmsdsl.ground.symbolic import Choice
from fmsdsl.ground.tours import TourLayout
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Function, Stage
from fmsdsl.program.terms import OWN_SLOTS
from fmsdsl.program.types import BOOL, DECIMAL, INT, Type

LONG_STEP = 4
LONG_FORM = 12
"""A value with more terms than these gets a variable: at once in a recurrence, else when it is used again."""

STEPS_LEFT = 4 * OWN_SLOTS

Loop = Callable[[Env, Literal], Iterator[Literal]]
"""Binds its names in place, and gives for each step the condition under which it is taken."""


class Grounder:
    def __init__(self, graph: Graph, known: Evaluator, stage: Stage, layouts: dict[str, Layout]) -> None:
        self.graph = graph
        self.known = known
        self.level = stage.level
        self.layouts = layouts
        self.operations = Operations(graph)
        self.provisos = self.operations.provisos
        self._folds = Folds(self.operations)
        self._closures: dict[t.Term, Closure] = {}
        self._calls = Calls(known.program, self.level, self._compute)
        self._given: dict[Linear, Linear | None] = {}

    def compile(self, term: t.Term) -> Closure:
        if term.level < self.level:
            return self.known.compile(term)
        if term not in self._closures:
            run = self._plain(term)
            if isinstance(term, t.Fold):
                run = partial(self._resumed, self._unless_unchanged(partial(self.provisos.apart, run), term))
            self._closures[term] = partial(self._condition, run) if term.type == BOOL else run
        return self._closures[term]

    def _unless_unchanged(self, run: Closure, fold: t.Fold) -> Closure:
        if not self._calls.may_be_unrolled(fold):
            return unless_unchanged(run, t.free_slots(fold))
        cached = unless_unchanged(run, (*t.free_slots(fold), STEPS_LEFT))
        return lambda env: cached({**env, STEPS_LEFT: self._calls.steps_left})

    def loop(self, binders: tuple[t.Binder, ...]) -> Loop:
        if not binders:
            return lambda env, guard: iter((guard,))
        graph, slot, source = self.graph, binders[0].slot, self.compile(binders[0].source)
        condition = self.compile(binders[0].condition) if binders[0].condition else None
        inner = self.loop(binders[1:]) if binders[1:] else None
        places = self._places(binders[0].source)

        def steps(env: Env, guard: Literal) -> Iterator[Literal]:
            for member, there in places(env, guard) or self.operations.members(
                self.provisos.under(guard, source, env) or ()
            ):
                checkpoint()
                env[slot] = member
                there = both(graph, guard, there)
                if condition and there is not False:
                    there = both(graph, there, condition(env))
                if there is not False:
                    yield from inner(env, there) if inner else (there,)

        return steps

    def _places(self, source: t.Term) -> Callable[[Env, Literal], Iterator[tuple[Any, Literal]] | None]:
        """Gives a loop's members, where its range may be the positions of a list that is laid out as a circuit."""
        circuits = [layout for layout in self.layouts.values() if isinstance(layout, CircuitLayout)]
        if not (circuits and isinstance(source, t.Operation) and source.name == ".." and source.level >= self.level):
            return lambda env, guard: None
        ends = list(map(self.compile, source.arguments))

        def places(env: Env, guard: Literal) -> Iterator[tuple[Any, Literal]] | None:
            low, high = (self.provisos.under(guard, end, env) for end in ends)
            return next(filter(None, (layout.places(low, high) for layout in circuits)), None)

        return places

    def _condition(self, run: Closure, env: Env) -> Literal:
        value, defined = self.provisos.apart(run, env)
        return defined and both(self.graph, defined, value)

    def _resumed(self, run: Callable[..., tuple[Any, Literal]], *arguments: Any) -> Any:
        """Takes up a value that was set apart with its proviso, at the place where it is used."""
        value, defined = run(*arguments)
        self.provisos.add(defined)
        return value

    def _plain(self, term: t.Term) -> Closure:
        if isinstance(term, t.Local):
            return itemgetter(term.slot)
        if isinstance(term, t.Record) or (isinstance(term, t.Fold) and term.name == "list"):
            message = "a list or a row that depends on decisions can be reported, but not used in a rule"
            raise beyond_solver(message, term.span, "use a set {...}, or run the 'for' where the list is used")
        if isinstance(term, t.Fold):
            return self._fold(term)
        if isinstance(term, t.Foreign) and term.extension.encode:
            return self._opaque(term)
        arguments = [self.compile(part) for part in term.parts()]
        if isinstance(term, t.Operation) and term.name in ("and", "or", "implies", "if"):
            return partial(getattr(self, f"_{term.name}"), term, arguments)
        graph, span, function = self.graph, term.span, self._function(term)

        def run(env: Env) -> Any:
            values = [argument(env) for argument in arguments]
            graph.span = span
            return function(*values)

        return run

    def _function(self, term: t.Term) -> Callable[..., Any]:
        """Gives the function that grounds a term from the values of its arguments."""
        function: Callable[..., Any]
        match term:
            case t.Operation():
                return self.operations.operation(term.name, [a.type for a in term.arguments], term.type)
            case t.Call():
                callee = self.known.program.functions[term.name]
                if not callee.domain:
                    return lambda *arguments: self._call_define(callee, arguments, term.type)
                call = self._call if callee.level >= self.level else self.known.at(callee.level).call
                function = lambda *indices: call(callee, indices)  # noqa: E731
                return lambda *indices: self.operations.across(function, self._by_value(callee, indices), term.type)
            case t.Foreign():
                function = foreign_function(term)
            case t.Attribute(table=table, name=name):
                function = lambda member: self.known.column(table, name)[member]  # noqa: E731
            case t.Entry() if isinstance(circuit := self.layouts.get(term.name), CircuitLayout):
                return partial(circuit.member, self.provisos)
            case t.Entry() if term.name in self.layouts:
                function = self._entry(term)
            case t.Query() if term.decision in self.layouts:
                function = getattr(self.layouts[term.decision], term.name)
                function = partial(function, self.provisos) if term.arguments[1:] else function
            case t.Entry() | t.Query():
                function = asker(self.known, term)
        return lambda *arguments: self.operations.across(function, arguments, term.type)

    def _entry(self, term: t.Entry) -> Callable[..., Any]:
        entry = partial(self.layouts[term.name].entry, self.provisos)

        def checked(*indices: Any) -> Any:
            try:
                return entry(*indices)
            except Undefined:
                raise no_such_entry(term, indices) from None

        return checked if self.known.program.has_fixed_indices(term) else entry

    def _opaque(self, term: t.Foreign) -> Closure:
        def argument(part: t.Term) -> Closure:
            if isinstance(part, t.Whole):
                layout = self.layouts.get(part.decision) or settled_layout(self.graph, self.known, part.decision)
                if isinstance(layout, TourLayout) and not layout.rows:
                    raise NeedsPositions
                return lambda env: layout
            if isinstance(part, t.Fold) and part.name == "list":
                clauses = [(self.loop(clause.binders), self.compile(clause.body)) for clause in part.clauses]
                return lambda env: [body(env) for steps, body in clauses for _ in steps(env, True)]
            return self.compile(part)

        arguments = list(map(argument, term.arguments))

        def run(env: Env) -> Literal:
            values = [argument(env) for argument in arguments]
            self.graph.span = term.span
            return opaque(self.operations, term, values)

        return run

    # Constants stop these early, so a condition on the data can guard an index.

    def _and(self, term: t.Term, parts: list[Closure], env: Env) -> Literal:
        return all_of(self.graph, (part(env) for part in parts))

    def _or(self, term: t.Term, parts: list[Closure], env: Env) -> Literal:
        return any_of(self.graph, (part(env) for part in parts))

    def _implies(self, term: t.Term, parts: list[Closure], env: Env) -> Literal:
        premise = parts[0](env)
        return premise is False or implies(self.graph, premise, parts[1](env))

    def _if(self, term: t.Term, parts: list[Closure], env: Env) -> Any:
        condition = parts[0](env)
        if isinstance(condition, bool):
            return parts[1 if condition else 2](env)
        branches = zip((condition, negate(condition)), parts[1:], strict=True)
        cases = {when: value for when, part in branches if (value := self.provisos.under(when, part, env)) is not None}
        self.graph.span = term.span
        return self.operations.merge(condition, cases, term.type)

    def _fold(self, term: t.Fold) -> Closure:
        clauses = [(self.loop(clause.binders), self.compile(clause.body)) for clause in term.clauses]
        default = self.compile(term.default) if term.default else None
        under = self.provisos.under
        # As in the evaluator, a quantifier stops at the item that settles it.
        settles = {"forall": False, "exists": True}.get(term.name) if term.stops_early() else None

        def run(env: Env) -> Any:
            items: Items = []
            for steps, body in clauses:
                for there in steps(env, True):
                    value = body(env) if there is True else under(there, body, env)
                    if value is not None:
                        if value is settles and there is True:
                            return value
                        items.append((there, value))
            self.graph.span = term.span
            return self._folds.fold(term.name, items, partial(default, env) if default else None)

        return run

    # `let` and `define`

    def _call_define(self, function: Function, arguments: tuple[Any, ...], result: Type) -> Any:
        """Grounds a call. A recursive one goes case by case, since no guard narrows an open argument to its end."""
        is_counted = len(arguments) == 1 and isinstance(arguments[0], Linear) and has_few_values(arguments[0])
        cases = [k for k, one in enumerate(arguments) if function.recursive and (is_counted or isinstance(one, Choice))]

        def call(*constants: Any) -> Any:
            settled = dict(enumerate(arguments)) | dict(zip(cases, constants, strict=True))
            return self._call(function, tuple(settled.values()))

        return self.operations.across(call, self._by_value(function, [arguments[k] for k in cases]), result)

    def _by_value(self, function: Function, arguments: Sequence[Any]) -> Sequence[Any]:
        """Joins the cases that name one entry, since an unrolled recurrence is looked up at every step."""
        if not self._calls.is_unrolled(function):
            return arguments
        return [one.by_value(self.graph) if isinstance(one, Choice) else one for one in arguments]

    def _call(self, function: Function, arguments: tuple[Any, ...]) -> Any:
        value = self._resumed(self._calls, function, arguments)
        if isinstance(value, Choice) and function.body.type in (INT, DECIMAL) and self._calls.is_unrolled(function):
            value = value.linear  # its cases would multiply with each step
        if not isinstance(value, Linear) or len(value.terms) <= (LONG_STEP if function.recursive else LONG_FORM):
            return value
        if value not in self._given and not function.recursive:
            self._given[value] = None
            return value
        short = self._given[value] = self._given.get(value) or condensed(self.graph, value)
        return short

    def _compute(self, function: Function, arguments: tuple[Any, ...]) -> tuple[Any, Literal]:
        return self.provisos.apart(self._body, function, dict(zip(function.slots, arguments, strict=True)))

    def _body(self, function: Function, env: Env) -> Any:
        for binder in function.domain:
            index, members = env[binder.slot], self.compile(binder.source)(env)
            self.provisos.add(self.operations.contains(index, members) if binder.source.level else index in members)
            if binder.condition:
                self.provisos.add(self.compile(binder.condition)(env))
        return self.compile(function.body)(env)
