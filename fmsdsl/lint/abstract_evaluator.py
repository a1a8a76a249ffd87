"""Works out what can be said of a term under a plan in which most entries are still open."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate.closures import asker
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.foreign import foreign_function
from fmsdsl.evaluate.operations import item
from fmsdsl.evaluate.values import NOTHING, Env, Set, Undefined
from fmsdsl.lint.abstract_values import (
    OPEN,
    Among,
    Interval,
    SetBounds,
    applied,
    folded,
    interval,
    is_known,
    one_of,
    operated,
)
from fmsdsl.lint.sampling import DEEPEST_CALL, PartialPlan
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Lists, Sequence, Variable
from fmsdsl.program.types import BOOL

Key = tuple[str, Any]
"""A decision's name, and one of its entries."""


class Choice(NamedTuple):
    """The ways to decide an open entry, or to narrow it."""

    subject: Key
    """The key that a term reads if it depends on this choice.

    The entries of a sequence exclude each other, and so share one.
    """
    options: list[tuple[Key, Any]]


class AbstractEvaluator:
    """An evaluator over abstract values, for a partial plan.

    A term without a value counts as open here, so that one missing value does not excuse another.
    """

    def __init__(self, known: Evaluator, partial: PartialPlan, spend: Callable[[int], None]) -> None:
        self._known = known
        self._spend = spend
        self._closed = partial.closed
        self.entries = dict(partial.entries)
        """The entries that are decided so far. A var's may be only narrowed, to an `Interval`."""
        self.read: set[Key] = set()
        self.choice: Callable[[], Choice] | None = None
        """The choice for the first open entry that was read."""
        self._calls: dict[Hashable, Any] = {}
        self._held: dict[str, dict[Any, Set]] = {}
        """The items in each container by assignment, and under `OPEN` those that are in none yet."""
        self._containers: dict[str, list[Any]] = {}
        self._depth = 0

    def value(self, term: t.Term, env: Env) -> Any:
        """Gives what is known of a term's value, and starts `read` and `choice` afresh."""
        self.read, self.choice, self._calls, self._held = set(), None, {}, {}
        return self._value(term, env)

    def _value(self, term: t.Term, env: Env) -> Any:
        self._spend(1)
        try:
            if term.level <= self._known.level:
                return self._known.compile(term)(env)
            value = self._open_value(term, env)
        except (Undefined, InputError):
            return OPEN
        return OPEN if term.type == BOOL and not is_known(value) else value

    def _open_value(self, term: t.Term, env: Env) -> Any:
        match term:
            case t.Local():
                return env[term.slot]
            case t.Operation(name="and" | "or"):
                truths = (self._value(part, env) for part in term.arguments)
                return _quantified("forall" if term.name == "and" else "exists", ((True, one) for one in truths))
            case t.Operation(name="implies", arguments=[premise, conclusion]):
                holds = self._value(premise, env)
                return holds is False or _quantified("forall", iter([(holds, self._value(conclusion, env))]))
            case t.Operation(name="if", arguments=[test, *branches]):
                holds = self._value(test, env)
                taken = branches if holds is OPEN else branches[:1] if holds else branches[1:]
                values = [self._value(branch, env) for branch in taken]
                return one_of(values) if holds is OPEN else values[0]
            case t.Operation(name="number", arguments=[truth]) if truth.type == BOOL:
                return Interval(0, 1) if (holds := self._value(truth, env)) is OPEN else int(holds)
            case t.Operation(name="==" | "in") if any(self._stays_out(part, env) for part in term.arguments):
                return False
            case t.Fold():
                return self._fold(term, env)
            case t.Applied():
                return self._applied(term, [self._value(part, env) for part in term.arguments])
        return OPEN

    def _stays_out(self, term: t.Term, env: Env) -> bool:
        """Tells whether a term asks for the container of an item that stays out.

        To test that is meant to give false.
        """
        if isinstance(term, t.Entry) and isinstance(self._known.program.decisions[term.name], Assignment):
            key = term.name, self._value(term.arguments[0], env)
            self.read.add(key)
            return self.entries.get(key, OPEN) is None
        return False

    def _fold(self, term: t.Fold, env: Env) -> Any:
        items = (
            (is_there, self._value(clause.body, inner))
            for clause in term.clauses
            for is_there, inner in self._bindings(clause.binders, env, True)
        )
        if term.name in ("forall", "exists"):
            return _quantified(term.name, items)
        found = list(items)
        sure, maybe = ([value for is_there, value in found if is_there is kind] for kind in (True, OPEN))
        if term.default and not sure:
            return one_of([self._value(term.default, env), *maybe])
        return folded(term.name, sure, maybe)

    def _bindings(self, binders: tuple[t.Binder, ...], env: Env, is_there: Any) -> Iterator[tuple[Any, Env]]:
        if not binders:
            yield is_there, env
            return
        binder, source = binders[0], self._value(binders[0].source, env)
        if not (is_known(source) or isinstance(source, SetBounds)):
            raise Undefined
        sure, maybe = (source, ()) if is_known(source) else (source.sure, source.maybe)
        for members, is_member in ((sure, is_there), (maybe, OPEN)):
            for member in members:
                self._spend(1)
                inner = env | {binder.slot: member}
                holds = self._value(binder.condition, inner) if binder.condition else True
                if holds is not False:
                    yield from self._bindings(binders[1:], inner, OPEN if holds is OPEN else is_member)

    def _applied(self, term: t.Applied, arguments: list[Any]) -> Any:
        known = self._known
        self._spend(sum(len(one.options) for one in arguments if isinstance(one, Among)) // 8)
        match term:
            case t.Operation():
                return operated(term.name, arguments)
            case t.Attribute() if known.program.tables[term.table].level <= known.level:
                return applied(known.column(term.table, term.name).__getitem__, arguments)
            case t.Foreign() if not term.extension.encode:
                return applied(foreign_function(term), arguments)
            case t.Call():
                return self._called(term, arguments)
            case t.Entry() | t.Query() if all(map(is_known, arguments)):
                decision = known.program.decisions[term.decision if isinstance(term, t.Query) else term.name]
                if decision.name in known.plan:
                    return asker(known, term)(*arguments)
                if t.level_of(decision.parts()) <= known.level:
                    return self._asked(decision, term.name if isinstance(term, t.Query) else "entry", arguments)
        return OPEN

    def _called(self, term: t.Call, arguments: list[Any]) -> Any:
        function = self._known.program.functions[term.name]
        if function.level <= self._known.level:
            return applied(lambda *plain: self._known.at(function.level).call(function, plain), arguments)
        if self._depth > DEEPEST_CALL or (function.domain and not all(map(is_known, arguments))):
            return OPEN
        if (key := (function, *arguments)) not in self._calls:
            env = dict(zip(function.slots, arguments, strict=True))
            for binder in function.domain:
                if operated("in", [env[binder.slot], self._value(binder.source, env)]) is False:
                    return OPEN
            self._depth += 1
            self._calls[key] = self._value(function.body, env)
            self._depth -= 1
        return self._calls[key]

    # Decisions

    def _asked(self, decision: Any, question: str, arguments: list[Any]) -> Any:
        if isinstance(decision, Variable):
            return self._number(decision, tuple(arguments))
        if isinstance(decision, Sequence):
            units = list(Counter(self._known.copies(decision)).elements())
            return self._in_order([(decision.name, k + 1) for k in range(len(units))], units, question, arguments[0])
        if isinstance(decision, Lists):
            container, assignment = arguments[0], decision.assignment
            if assignment.name in self._known.plan:
                held = self._known.contents(assignment.name).get(container, ())
            elif not is_known(held := self._contents(assignment, container)):
                return OPEN
            places = [(decision.name, (container, k + 1)) for k in range(len(held))]
            return self._in_order(places, list(held), question, arguments[1])
        if question in ("contents", "used"):
            contents = self._contents(decision, arguments[0])
            return contents if question == "contents" else operated("<", [0, operated("size", [contents])])
        options = self._options(decision, arguments[0])
        if question == "assigned":
            return one_of([container is not None for container in options])
        return one_of(options) if None not in options else OPEN

    def _note(self, subject: Key, options: Callable[[], list[tuple[Key, Any]]]) -> None:
        self.choice = self.choice or (lambda: Choice(subject, options()))

    def _number(self, variable: Variable, indices: tuple[Any, ...]) -> Any:
        key, steps = (variable.name, indices), self._known.domains(variable).get(indices)
        if steps is None:
            return OPEN
        self.read.add(key)
        value = self.entries.get(key, interval(steps[0], steps[steps.count - 1]))
        if is_known(value):
            return bool(value) if variable.type == BOOL else value
        middle = (steps.steps_to(value.low) + steps.steps_to(value.high)) // 2
        halves = (value.low, steps[middle]), (steps[middle + 1], value.high)
        self._note(key, lambda: [(key, interval(*half)) for half in halves])
        return value

    def _in_order(self, places: list[Key], units: list[Any], question: str, asked: Any) -> Any:
        if not places:
            return OPEN
        subject = places[0]
        self.read.add(subject)
        self._spend(len(places) // 4)
        placed = [self.entries.get(place, OPEN) for place in places]
        left = Counter(units) - Counter(placed)
        if question == "entry":
            if (member := item(placed, asked)) is not OPEN:
                return member
            self._note(subject, lambda: [(item(places, asked), one) for one in left])
            return one_of(list(left))
        free = [k for k, member in enumerate(placed) if member is OPEN]
        found = [k + 1 for k, member in enumerate(placed) if member == asked][:1]
        if not left[asked]:
            return found[0] if found else OPEN
        self._note(subject, lambda: [(places[k], asked) for k in free])
        return one_of([*found, *(k + 1 for k in free)])

    def _options(self, assignment: Assignment, member: Any) -> list[Any]:
        """Gives the containers that an item can be in, and None if it can stay out."""
        name, key = assignment.name, (assignment.name, member)
        self.read.add(key)
        if key in self.entries or member not in self._known.value(assignment.items):
            return [self.entries.get(key)]
        if name not in self._containers:
            containers = [one for one in self._known.value(assignment.containers) if (name, one) not in self._closed]
            self._containers[name] = containers + [None] * assignment.optional
        options = self._containers[name]
        self._spend(len(options) // 16)
        if len(options) > 1:
            self._note(key, lambda: [(key, container) for container in options])
        return options

    def _contents(self, assignment: Assignment, container: Any) -> Any:
        """Gives what a container holds. What a closed container holds depends on no choice that is still to be made."""
        items, name = self._known.value(assignment.items), assignment.name
        if (name, container) in self._closed:
            self._spend(len(items) // 8)
            return Set(member for member in items if self.entries.get((name, member), OPEN) == container)
        if name not in self._held:
            self._spend(len(items) // 4)
            held: dict[Any, list[Any]] = {}
            for member in items:
                options = self._options(assignment, member)
                held.setdefault(options[0] if len(options) == 1 else OPEN, []).append(member)
            self._held[name] = {key: Set(members) for key, members in held.items()}
        sure, maybe = (self._held[name].get(key, NOTHING) for key in (container, OPEN))
        return SetBounds(sure, maybe) if maybe else sure


def _quantified(name: str, items: Iterator[tuple[Any, Any]]) -> Any:
    """Works out `forall` or `exists`, and looks no further than it must.

    Each item is a pair: whether it is there, and whether it holds.
    """
    deciding, verdict = name == "exists", name != "exists"
    is_open = False
    for is_there, holds in items:
        if is_there is True and holds is deciding:
            return deciding
        is_open |= holds is not verdict
    return OPEN if is_open else verdict
