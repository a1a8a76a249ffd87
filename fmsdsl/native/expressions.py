"""Writes the code for any term."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.closures import asker
from fmsdsl.evaluate.foreign import foreign_function
from fmsdsl.evaluate.operations import OPERATIONS
from fmsdsl.evaluate.values import Mapping, Undefined
from fmsdsl.native.choices import MISSING, Choice, across, combinations, constant
from fmsdsl.native.code import Code, NoValue, Unsupported, plus, times
from fmsdsl.native.families import Order
from fmsdsl.native.folds import element_of
from fmsdsl.native.keeping import Keeping
from fmsdsl.native.layouts import AssignmentLayout, Layout, ListsLayout, SequenceLayout, VariableLayout, layouts_of
from fmsdsl.native.loops import Listing
from fmsdsl.native.numbers import Number, truth
from fmsdsl.native.scope import Scope
from fmsdsl.native.sets import SMALL_TABLE, Contents, Gathered, Stretch
from fmsdsl.passes.rewording import Rewording
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Function, Stage
from fmsdsl.program.types import BOOL, DECIMAL, Handle, SetOf, Type, is_scalar, join

LONGEST_INLINED = 40
"""The most terms in a `let` without a loop that is written out wherever it is used. A longer one is kept."""


class Expressions(Keeping):
    def __init__(self, code: Code, known: Evaluator, stage: Stage, is_wide: bool) -> None:
        super().__init__(code, known, {decision.name for decision in stage.decisions}, is_wide)
        self.layouts = layouts_of(known, stage, self.new_family)
        self.places: dict[str, tuple[AssignmentLayout | SequenceLayout, Choice]] = {}
        """For a name that holds an item's container or a member's position: whose, and of which decision."""
        self.reworded = Rewording(known.program, stage)
        self.stage = stage
        self._uses = Counter(one.name for one in set(known.program.reachable(stage.parts())) if isinstance(one, t.Call))
        self._inlined: list[Function] = []

    def value(self, term: t.Term, scope: Scope) -> Any:
        if term.type != BOOL or isinstance(term, t.Local):
            return self._value(term, scope)
        return self.or_else(lambda: self._value(term, scope), constant(False))

    def or_else(self, lower: Callable[[], Any], fallback: Any) -> Any:
        """Gives the number that `lower` writes, or the fallback where a part of it has no value."""
        code, found = self.code, []
        with code.attempt() as attempt:
            found.append(lower())
        if not attempt.may_fail:
            return found[0] if found else fallback
        with code.under("except Undefined:") as handler:
            return self._merged([*((attempt, value) for value in found), (handler, fallback)], DECIMAL)

    def _value(self, term: t.Term, scope: Scope) -> Any:
        if isinstance(term, t.Local):
            return scope.names[term.slot]
        if isinstance(term.type, Handle):  # a `define` is typed for the very decision or `let` that it is given
            return constant(term.type.name)
        if self.is_pure(term):
            slots = self.slots(term)
            inputs, run = [scope.names[slot] for slot in slots], self.known.compile(term)
            if self._are_few(inputs):
                return self._across(lambda *values: run(dict(zip(slots, values, strict=True))), inputs, term.type)
        term = self.reworded(term)
        match term:
            case t.Fold(name="sum"):
                return self._sum(term, scope)
            case t.Fold():
                return self.looped(term, scope)
            case t.Operation(name="and" | "or" | "implies" | "if"):
                return self._guarded(term.name, term.arguments, term.type, scope)
            case t.Foreign() if term.extension.encode:
                raise Unsupported(f"'{term.name}' is a plug-in's rule")
            case t.Applied():
                return self._applied(term, [self.value(argument, scope) for argument in term.arguments], scope)
        raise Unsupported("it has a row that depends on decisions")

    def _are_few(self, values: Sequence[Any]) -> bool:
        """Tells whether a table for these values is small enough. One for choices by a single index always is."""
        if not all(isinstance(value, Choice) for value in values):
            return False
        return len({value.index for value in values} - {"0"}) < 2 or combinations(values) <= SMALL_TABLE

    def _across(
        self, function: Callable[..., Any], values: Sequence[Any], type_: Type, keys: Sequence[Any] = ()
    ) -> Choice:
        """Tabulates a function. `keys` has all that each value can be if the result is to have one, or nothing."""
        if not all(isinstance(value, Choice | Number) for value in values):
            raise Unsupported("it looks something up by a set that depends on decisions")
        limits = [*keys, *[()] * len(values)]
        choices = [v if isinstance(v, Choice) else self.choice(v, k) for v, k in zip(values, limits, strict=False)]
        return across(self.code, function, choices, False if type_ == BOOL else MISSING)

    def _sum(self, fold: t.Fold, scope: Scope) -> Number:
        parts = [
            self._load(fold, clause, scope)
            or self.kept_sum(fold, clause, scope)
            or self.looped(replace(fold, clauses=(clause,)), scope)
            for clause in fold.clauses
        ]
        return self.add(*parts)

    def _load(self, fold: t.Fold, clause: t.Clause, scope: Scope) -> Number | None:
        """Keeps a sum of data over what a container holds, which only the items that come and go then change."""
        match clause:
            case t.Clause([t.Binder(source=t.Query(name="contents", arguments=[container]) as query) as binder], body):
                layout, parts = self.layouts.get(query.decision), [container, body, *filter(None, [binder.condition])]
            case _:
                return None
        is_fixed = all(scope.is_fixed(scope.names[slot]) for slot in self.slots(fold))
        if not (isinstance(layout, AssignmentLayout) and is_fixed and all(map(self.is_pure, parts))):
            return None
        loads, cells = (
            self.new_family(fold.span.written()[:40], len(scope.rows.values)),
            self._cells(layout.numbers, [self.value(container, scope)], False),
        )
        own = Choice(scope.rows.index, [None if owner is None else row for row, owner in enumerate(scope.rows.values)])
        loads.gathers = layout.family, (contents := replace(scope, family=loads, rows=own).note(layout.sizes, cells))
        inner = scope.nested("row", range(loads.size), {}).with_name(binder.slot, Choice("item", list(layout.keys)))
        names = {slot: value for slot, value in inner.names.items() if slot == binder.slot or inner.is_fixed(value)}
        listing = Listing([], {}, parts[2:], ())
        self.fill(loads, names, lambda row: self.alike([self.sum_in_row(listing, body, row)], len(layout.keys))[0])
        if loads.is_partial or loads.value.is_real:
            return None
        loads.readings, most = [contents], len(layout.keys)
        loads.value = replace(loads.value, low=most * min(loads.value.low, 0), high=most * max(loads.value.high, 0))
        total: Number = self.kept_value(loads, own, scope)
        return total

    def _guarded(self, name: str, parts: Sequence[t.Term], type_: Type, scope: Scope) -> Any:
        """Writes `and`, `or`, `implies` or `if`, which look no further than they must."""
        first = self.value(parts[0], scope)
        if not parts[1:]:
            return first

        def rest(inner: Scope) -> Any:
            return self._guarded(name, parts[1:], type_, inner)

        branches: dict[str, tuple[Callable[[Scope], Any], ...]] = {
            "and": (rest, lambda _: constant(False)),
            "or": (lambda _: constant(True), rest),
            "implies": (rest, lambda _: constant(True)),
            "if": (lambda inner: self.value(parts[1], inner), lambda inner: self.value(parts[2], inner)),
        }
        then, otherwise = branches[name]
        return self.chosen(first, then, otherwise, type_, scope)

    def _applied(self, term: t.Applied, arguments: list[Any], scope: Scope) -> Any:
        match term:
            case t.Call():
                return self._call(term, arguments, scope)
            case t.Operation():
                return self.operation(term, arguments, scope)
            case t.Attribute():
                return self._across(self.known.column(term.table, term.name).__getitem__, arguments, term.type)
            case t.Foreign():
                return self._across(foreign_function(term), arguments, term.type)
        assert isinstance(term, t.Entry | t.Query)
        if layout := self.layouts.get(str(t.decision_asked(term))):
            return self._asked(layout, term.name if isinstance(term, t.Query) else "entry", arguments, scope)
        return self._across(asker(self.known, term), arguments, term.type)

    # Operators

    def operation(self, term: t.Operation, arguments: list[Any], scope: Scope) -> Any:
        name, first = term.name, term.arguments[0].type
        if name == "box":
            return tuple(arguments)
        if all(isinstance(one, Choice) for one in arguments) and len({one.index for one in arguments} - {"0"}) < 2:
            return self._across(OPERATIONS[name], arguments, term.type)
        match name, arguments:
            case "==" | "!=", [a, b]:
                is_set = isinstance(first, SetOf)
                element = join(element_of(first), element_of(term.arguments[1].type)) or DECIMAL
                result = self.same_sets(a, b, element, scope) if is_set else self.equals(a, b, first)
            case "in" | "not in", [x, members]:
                result = self.contains(x, members, first, scope)
            case "in range" | "not in range", [x, low, high]:
                tests = (self.compare("<=", self.number(a), self.number(b)) for a, b in ((low, x), (x, high)))
                result = truth(self.code.let(" & ".join(test.text for test in tests)))
            case "size", [members]:
                return self.size(members, scope)
            case _:
                return self._arithmetic(term, arguments)
        is_denied = name == "!=" or name.startswith("not")
        return truth(self.code.let(f"1 - {self.number(result).text}")) if is_denied else result

    def _arithmetic(self, term: t.Operation, arguments: list[Any]) -> Any:
        def whole_end(x: Number) -> Number:
            if x.is_real:
                raise Unsupported("it has a range whose ends can be beyond 64 bits")
            return x

        match term.name, arguments:
            case "/", [a, Choice("0", [divisor])] if divisor:
                return self.multiply(self.number(a), self.number(constant(1 / Fraction(divisor))))
            case "^", [base, Choice("0", [exponent])] if exponent.denominator == 1 and abs(exponent) <= 64:
                return self.power(self.number(base), int(exponent))
            case "lookup" | "item", [Choice() as data, _]:
                return self._across(OPERATIONS[term.name], arguments, term.type, [(), _keys(data)])
        functions: dict[str, Callable[..., Any]] = {
            "+": self.add,
            "negate": self.negate,
            "*": self.multiply,
            "/": self.divide,
            "abs": self.absolute,
            "div": self.quotient,
            "mod": self.modulo,
            "sqrt": self.sqrt,
            "number": lambda x: x,
            "floor": self.floor,
            "ceil": self.ceil,
            "round": self.round,
            "not": lambda x: truth(self.code.let(f"1 - {x.text}")),
            "<": lambda a, b: self.compare("<", a, b),
            "<=": lambda a, b: self.compare("<=", a, b),
            "..": lambda a, b: Stretch(whole_end(self.ceil(a)), whole_end(self.floor(b))),
        }
        if term.name in functions:
            return functions[term.name](*map(self.number, arguments))
        return self._across(OPERATIONS[term.name], arguments, term.type)

    # Decisions

    def _cells(self, numbers: dict[Any, int], indices: Sequence[Any], is_tuple: bool) -> Choice:
        def cell(*key: Any) -> int:
            if (number := numbers.get(key if is_tuple else key[0])) is None:
                raise Undefined
            return number

        keys = [
            list({key[axis] if is_tuple else key for key in numbers}) if isinstance(index, Number) else ()
            for axis, index in enumerate(indices)
        ]
        return self._across(cell, indices, DECIMAL, keys)

    def _asked(self, layout: Layout, question: str, arguments: list[Any], scope: Scope) -> Any:
        code = self.code
        if isinstance(layout, VariableLayout):
            return self._entry(layout, self._cells(layout.keys, arguments, True), scope)
        if isinstance(layout, ListsLayout):
            return self._in_list(layout, question, arguments[0], arguments[1], scope)
        if isinstance(layout, SequenceLayout):
            cells = self._cells(layout.keys if question == "entry" else layout.present, arguments, False)
            if question == "entry":
                return Choice(code.let(scope.read(code, layout.family, cells)), layout.members)
            self.places[name := code.let(scope.read(code, layout.positions, cells))] = layout, cells
            return Choice(name, list(layout.keys))
        if question in ("contents", "used"):
            contents = Contents(layout, self._cells(layout.numbers, arguments, False))
            return contents if question == "contents" else truth(code.let(f"{self.size(contents, scope).text} > 0"))
        if question == "assigned" and not layout.decision.optional:
            return constant(True)
        cells, out = self._cells(layout.keys, arguments, False), len(layout.containers)
        name = code.let(scope.read(code, layout.family, cells))
        if question == "assigned":
            return truth(code.let(f"{name} != {out}"))
        if not out:
            raise code.fail()
        if layout.decision.optional:
            code.fail_if(f"{name} == {out}")
        self.places[name] = layout, cells
        return Choice(name, layout.containers)

    def _in_list(self, layout: ListsLayout, question: str, container: Any, key: Any, scope: Scope) -> Any:
        code, leader, cells = self.code, layout.leader, self._cells(layout.leader.numbers, [container], False)
        scope.note(layout.touched, cells)
        own, items = self.number(cells).text, leader.family.size
        if question == "position":
            item = self.number(self._cells(leader.keys, [key], False)).text
            code.fail_if(f"cells.value[{plus(item, leader.family.first)}] != {own}")
            return Number(code.let(f"cells.value[{plus(item, layout.family.first)}] + 1"), 1, items)
        if (place := self.floor(self.number(key))).is_real:
            raise Unsupported("it has a position that can be beyond 64 bits")
        code.fail_if(f"not 1 <= {place.text} <= cells.value[{plus(own, leader.sizes.first)}]" if items else "1")
        return Choice(
            code.let(f"cells.value[{times(own, items)} + {plus(place.text, layout.slots.first - 1)}]"),
            list(leader.keys),
        )

    def _entry(self, layout: VariableLayout, cells: Choice, scope: Scope) -> Number:
        domains = list(layout.domains.values())
        low, step = (across(self.code, part, [cells]) for part in (lambda k: domains[k].low, lambda k: domains[k].step))
        most = max(domains[k].count for k in cells.values if k is not None) - 1
        steps = Number(self.code.let(scope.read(self.code, layout.family, cells)), 0, most)
        if (low.values, step.values) == ([0], [1]):
            return steps
        return self.add(self.multiply(steps, self.number(step)), self.number(low))

    # `let` and `define`

    def _call(self, call: t.Call, arguments: list[Any], scope: Scope) -> Any:
        function = self.known.program.functions[call.name]
        is_pure = all(map(self.is_pure, function.parts()))
        if is_pure and (function.recursive or self._are_few(arguments)):
            run = self.known.at(function.level).call
            return self._across(lambda *values: run(function, values), arguments, call.type)
        if not is_pure and self._is_kept(function) and not self._is_in_step(call, arguments, scope):
            wanted: list[tuple[Any, ...]] = []
            if function.slots and not function.domain:
                if not all(map(scope.is_fixed, arguments)):
                    raise Unsupported(f"'{function.name}' calls itself with what depends on decisions")
                wanted = [key for key in zip(*map(scope.column, arguments), strict=True) if None not in key]
            family, numbers = self.entries(function, wanted)
            return self.kept_value(family, self._cells(numbers, arguments, True), scope)
        if function in self._inlined and function.recursive:
            raise Unsupported(f"'{function.name}' is a recurrence of sets, or one that is bound up with another")
        self._inlined.append(function)
        try:
            if isinstance(call.type, SetOf) and arguments and all(map(scope.is_fixed, arguments)):
                return self._shared_set(function, arguments, scope)
            return self.value(function.body, self.inside(function, arguments, scope))
        finally:
            self._inlined.pop()

    def _is_kept(self, function: Function) -> bool:
        if not is_scalar(function.body.type) or self.widest_domain(function) is None:
            return False
        if function in self._recurrences:
            return function is self._recurrences[-1]
        if self.is_in_recurrence(function.body) or (function.slots and not function.domain and not function.recursive):
            return False
        terms = [term for term in self.known.program.reachable([function.body]) if not self.is_pure(term)]
        has_loop = any(isinstance(term, t.Fold) and any(c.binders for c in term.clauses) for term in terms)
        return function.recursive or has_loop or len(terms) > LONGEST_INLINED

    def _is_in_step(self, call: t.Call, arguments: list[Any], scope: Scope) -> bool:
        """Tells whether a let is used here alone, with an entry for each cell. Keeping both would only be slower."""
        function = self.known.program.functions[call.name]
        if function.recursive or self._uses[call.name] > 1 or scope.rows.index != "row" or self._inlined:
            return False
        is_own = (
            all(map(scope.is_fixed, arguments))
            and len(set(zip(*map(scope.column, arguments), strict=True))) == scope.family.size
        )
        return is_own and scope.family.order is Order.ANY and scope.family.size > 1

    def inside(self, function: Function, arguments: list[Any], scope: Scope) -> Scope:
        inner = replace(scope, names=dict(zip(function.slots, arguments, strict=True)))
        for binder in function.domain:
            members = self.value(binder.source, inner)
            inner = self._provided(self.contains(inner.names[binder.slot], members, binder.element, inner), inner)
            if binder.condition:
                inner = self._provided(self.value(binder.condition, inner), inner)
        return inner

    def _provided(self, test: Any, scope: Scope) -> Scope:
        if not (isinstance(test, Choice) and test.is_constant):
            self.code.fail_if(f"not {self.number(test).text}")
        elif not test.values[0]:
            raise self.code.fail()
        return scope.where(test, True)

    def _shared_set(self, function: Function, arguments: list[Any], scope: Scope) -> Any:
        """Gathers a set once in a move, though it is asked for again and again, as by `c in loaded[s]` for each c."""
        code, numbers = self.code, dict[Any, int]()
        key = across(code, lambda *values: numbers.setdefault(values, len(numbers)), arguments)
        stamp, last = code.let(f"cells.now * {len(numbers)} + {self.number(key).text}"), code.scratch(1)
        block, found = code.hole(), []
        with code.within(block):
            code.line(f"{last}[0] = 0")
            found.append(self.value(function.body, self.inside(function, arguments, scope)))
            code.line(f"{last}[0] = {stamp}")
        if not found:
            raise NoValue
        if isinstance(found[0], Gathered):
            block.header = f"if {last}[0] != {stamp}:"
        return found[0]


def _keys(data: Choice) -> list[Any]:
    """Gives all that can index some mappings or lists, or nothing if any key will do."""
    keys: set[Any] = set()
    for one in set(data.values) - {None}:
        if not isinstance(one, Mapping):
            keys |= {1, len(one)}
        elif one.default is None:
            keys |= set(one.listed)
        elif one.index is None:
            return []
        else:
            keys |= {one.index[0], one.index[-1]} if isinstance(one.index, range) and one.index else set(one.index)
    return list(keys)
