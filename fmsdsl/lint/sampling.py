"""Works out a term under a plan that is made up as it is needed, so that only a few entries are ever decided."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.evaluate.closures import asker, outside
from fmsdsl.evaluate.evaluator import Evaluator, outside_domain
from fmsdsl.evaluate.foreign import foreign_function
from fmsdsl.evaluate.operations import FOLDS, OPERATIONS, item
from fmsdsl.evaluate.values import Env, OutOfRange, Set, Undefined, entry_words, listed, show, unassigned
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Function, Lists, Sequence, Variable
from fmsdsl.program.types import BOOL

DEEPEST_CALL = 12
LARGEST_DECK = 5000
RECENT_NUMBERS = 8


class CannotTell(Exception):
    """The signal that a term needs what cannot be sampled: an unbuilt table, a long recurrence, a plug-in's rule."""


class OutOfSteps(Exception):
    """The signal that the steps that were allowed have been taken."""


@dataclass(slots=True)
class PartialPlan:
    """As much of a plan as has been looked at."""

    entries: dict[tuple[str, Any], Any] = field(default_factory=dict)
    """The value of each entry, by decision and key. An item that stays out has None."""
    closed: frozenset[tuple[str, Any]] = frozenset()
    """The containers that get no more items."""

    def __bool__(self) -> bool:
        return bool(self.entries or self.closed)

    def copy(self) -> PartialPlan:
        return PartialPlan(dict(self.entries), self.closed)

    def of(self, decision: str) -> dict[Any, Any]:
        return {key: value for (name, key), value in self.entries.items() if name == decision}

    def facts(self) -> Iterator[str]:
        for name, container in sorted(self.closed, key=str):
            if container not in self.of(name).values():
                yield f"contents({name}, {show(container)}) is empty"
        for (name, key), value in self.entries.items():
            if value is not None:
                yield f"{entry_words(name, key if isinstance(key, tuple) else (key,))} is {show(value)}"


class Sampler:
    """An evaluator that draws each open entry when it is first read.

    What the exact evaluator knows is left to it. Draws are from shuffled decks, so that every option soon has its turn.
    """

    def __init__(self, known: Evaluator, steps: int) -> None:
        self.known = known
        self.steps_left = steps
        self.draws = 0
        self._rng = random.Random(0)
        self._decks: dict[Hashable, list[int]] = {}
        self._units: dict[Sequence, list[Any]] = {}
        self._numbers: list[Any] = [0]
        """The numbers met last. A divisor is most likely 0 where a var equals one of them."""
        self._depth = 0

    def spend(self, steps: int = 1) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise OutOfSteps

    def value(self, term: t.Term, env: Env, partial: PartialPlan) -> Any:
        """Gives a term's value. As in the evaluator, a condition in which a value is missing is false."""
        self.spend()
        if term.level <= self.known.level:
            value = self.known.compile(term)(env)
            if type(value) in (int, Fraction):
                self._numbers = [value, *self._numbers[:RECENT_NUMBERS]]
            return value
        try:
            return self._open_value(term, env, partial)
        except Undefined:
            if term.type == BOOL:
                return False
            raise

    def bindings(self, binders: tuple[t.Binder, ...], env: Env, partial: PartialPlan) -> Iterator[Env]:
        if not binders:
            yield env
            return
        for member in self.value(binders[0].source, env, partial):
            checkpoint()
            self.spend()
            inner = env | {binders[0].slot: member}
            if not binders[0].condition or self.value(binders[0].condition, inner, partial):
                yield from self.bindings(binders[1:], inner, partial)

    def applied(self, term: t.Applied, arguments: list[Any], partial: PartialPlan) -> Any:
        """Gives a term's value for these arguments. The term is no call of a `let` or a `define`."""
        match term:
            case t.Attribute() if self.known.program.tables[term.table].level <= self.known.level:
                return self.known.column(term.table, term.name)[arguments[0]]
            case t.Foreign() if not term.extension.encode:
                return foreign_function(term)(*arguments)
            case t.Entry() | t.Query():
                decision = self.known.program.decisions[term.decision if isinstance(term, t.Query) else term.name]
                if decision.name in self.known.plan:
                    return asker(self.known, term)(*arguments)
                if t.level_of(decision.parts()) <= self.known.level:
                    question = term.name if isinstance(term, t.Query) else "entry"
                    return self._asked(decision, question, arguments, partial)
            case t.Operation():
                return OPERATIONS[term.name](*arguments)
        raise CannotTell

    def within_domain(self, function: Function, arguments: list[Any], partial: PartialPlan) -> Env:
        env = dict(zip(function.slots, arguments, strict=True))
        if missing := outside_domain(function, env, lambda term, env: self.value(term, env, partial)):
            raise missing
        return env

    def _open_value(self, term: t.Term, env: Env, partial: PartialPlan) -> Any:
        match term:
            case t.Local():
                return env[term.slot]
            case t.Operation(name="and" | "or"):
                return (all if term.name == "and" else any)(self.value(part, env, partial) for part in term.arguments)
            case t.Operation(name="implies", arguments=[premise, conclusion]):
                return not self.value(premise, env, partial) or self.value(conclusion, env, partial)
            case t.Operation(name="if", arguments=[test, then, otherwise]):
                return self.value(then if self.value(test, env, partial) else otherwise, env, partial)
            case t.Operation(name="==") if tested := self._container_test(term):
                assignment, member, container = tested[0], *(self.value(part, env, partial) for part in tested[1:])
                if (assignment.name, member) in partial.entries:
                    return partial.entries[assignment.name, member] == container
                if (assignment.name, container) in partial.closed:
                    return False
                return member in self._contents(assignment, container, partial, shares_deck=True)
            case t.Fold():
                items = (
                    self.value(c.body, e, partial) for c in term.clauses for e in self.bindings(c.binders, env, partial)
                )
                if term.stops_early():
                    return FOLDS[term.name](items)
                found = list(items)
                return self.value(term.default, env, partial) if term.default and not found else FOLDS[term.name](found)
            case t.Call():
                return self._called(term, [self.value(part, env, partial) for part in term.arguments], partial)
            case t.Applied():
                return self.applied(term, [self.value(part, env, partial) for part in term.arguments], partial)
        raise CannotTell

    def _called(self, term: t.Call, arguments: list[Any], partial: PartialPlan) -> Any:
        function = self.known.program.functions[term.name]
        if function.level <= self.known.level:
            return self.known.at(function.level).call(function, tuple(arguments))
        if self._depth > DEEPEST_CALL:
            raise CannotTell
        self._depth += 1
        try:
            return self.value(function.body, self.within_domain(function, arguments, partial), partial)
        finally:
            self._depth -= 1

    # Decisions

    def _container_test(self, test: t.Operation) -> tuple[Assignment, t.Term, t.Term] | None:
        """Reads `a[x] == c`, to be asked as `x in contents(a, c)`, so that a filter need not place every item."""
        for entry, other in (test.arguments, test.arguments[::-1]):
            if isinstance(entry, t.Entry) and entry.name not in self.known.plan and other.level <= self.known.level:
                decision = self.known.program.decisions[entry.name]
                if isinstance(decision, Assignment) and t.level_of(decision.parts()) <= self.known.level:
                    return decision, entry.arguments[0], other
        return None

    def _asked(self, decision: Any, question: str, arguments: list[Any], partial: PartialPlan) -> Any:
        if isinstance(decision, Variable):
            return self._number(decision, tuple(arguments), partial)
        if isinstance(decision, Lists):
            return self._in_list(decision, question, arguments[0], arguments[1], partial)
        [key] = arguments
        if isinstance(decision, Sequence):
            return (
                self._member_at(decision, key, partial)
                if question == "entry"
                else self._position(decision, key, partial)
            )
        if question in ("contents", "used"):
            contents = self._contents(decision, key, partial)
            return contents if question == "contents" else bool(contents)
        container = self._container(decision, key, partial)
        if question == "entry" and container is None:
            raise unassigned(decision.name, key)
        return container if question == "entry" else container is not None

    def _draw(self, deck: Hashable, count: int) -> int:
        """Draws one of `count` options from a deck. The first and the last come first."""
        if not count:
            raise CannotTell
        self.draws += 1
        if count > LARGEST_DECK:
            return self._rng.choice((0, count - 1, self._rng.randrange(count)))
        if (deck, count) not in self._decks:
            self._decks[deck, count] = [count - 1, 0]
        cards = self._decks[deck, count] = self._decks[deck, count] or self._rng.sample(range(count), count)
        return cards.pop()

    def _number(self, variable: Variable, indices: tuple[Any, ...], partial: PartialPlan) -> Any:
        domains, key = self.known.domains(variable), (variable.name, indices)
        if indices not in domains:
            raise outside(variable.name, indices)
        if key not in partial.entries:
            steps = domains[indices]
            number = steps[self._draw(key, steps.count)]
            likely = [x for met in (0, *self._numbers) for x in (met, -met) if x in steps]
            number = self._rng.choice(likely) if likely and self._rng.random() < 0.5 else number
            self._numbers = [number, *self._numbers[:RECENT_NUMBERS]]
            partial.entries[key] = bool(number) if variable.type == BOOL else number
        return partial.entries[key]

    def _units_of(self, sequence: Sequence) -> list[Any]:
        if sequence not in self._units:
            self._units[sequence] = list(Counter(self.known.copies(sequence)).elements())
        return self._units[sequence]

    def _member_at(self, sequence: Sequence, position: Any, partial: PartialPlan) -> Any:
        units, key = self._units_of(sequence), (sequence.name, position)
        item(units, position)
        placed = list(partial.of(sequence.name).values())
        while key not in partial.entries:
            self.spend(1 + len(placed) // 20)
            member = units[self._draw((sequence, len(placed)), len(units))]
            if member not in placed or placed.count(member) < units.count(member):
                partial.entries[key] = member
        return partial.entries[key]

    def _position(self, sequence: Sequence, member: Any, partial: PartialPlan) -> int:
        units, placed = self._units_of(sequence), partial.of(sequence.name)
        copies = units.count(member)
        if not copies:
            raise OutOfRange(member, None, f"in '{sequence.name}'")
        while len(positions := [at for at, one in placed.items() if one == member]) < copies:
            self.spend()
            if (position := 1 + self._draw(sequence, len(units))) not in placed:
                placed[position] = partial.entries[sequence.name, position] = member
        return int(min(positions))

    def _in_list(self, lists: Lists, question: str, container: Any, key: Any, partial: PartialPlan) -> Any:
        if lists.assignment.name in self.known.plan:
            members = list(self.known.contents(lists.assignment.name).get(container, ()))
        else:
            members = list(self._contents(lists.assignment, container, partial))
        if question == "entry":
            item(members, key)
        elif key not in members:
            raise OutOfRange(key, None, f"in '{entry_words(lists.name, (container,))}'")
        places = [(lists.name, (container, place)) for place in range(1, len(members) + 1)]
        if places[0] not in partial.entries:
            self.spend(len(places))
            partial.entries |= {at: members.pop(self._draw((lists, len(members)), len(members))) for at in places}
        order = [partial.entries[at] for at in places]
        return item(order, key) if question == "entry" else order.index(key) + 1

    def _container(self, assignment: Assignment, member: Any, partial: PartialPlan) -> Any:
        containers, key = listed(self.known.value(assignment.containers)), (assignment.name, member)
        if member not in self.known.value(assignment.items):
            return None
        while key not in partial.entries:
            self.spend()
            choice = self._draw(key, len(containers) + assignment.optional)
            container = containers[choice] if choice < len(containers) else None
            if (assignment.name, container) not in partial.closed:
                partial.entries[key] = container
        return partial.entries[key]

    def _contents(
        self, assignment: Assignment, container: Any, partial: PartialPlan, shares_deck: bool = False
    ) -> Collection[Any]:
        """Fills and closes a container.

        It gets no more items, or a few, or many; if it is the last that is open, all the rest.
        Where a try costs a step for each item, the containers share one deck, or all tries would go to empty ones.
        """
        name, items = assignment.name, self.known.value(assignment.items)
        if (name, container) not in partial.closed and container in self.known.value(assignment.containers):
            sizes = (0, 1, self._rng.randint(3, 8), self._rng.randint(0, 2 * len(items)), 2)
            more, members = sizes[self._draw((name, shares_deck or (container,)), len(sizes))], listed(items)
            others = len(self.known.value(assignment.containers)) - 1 - sum(of == name for of, _ in partial.closed)
            if others or assignment.optional:
                members = [members[self._draw(name, len(members))] for _ in range(more if members else 0)]
            self.spend(len(members))
            partial.entries |= {
                (name, member): container for member in members if (name, member) not in partial.entries
            }
            partial.closed |= {(name, container)}
        self.spend(len(partial.entries) // 20)
        return Set(member for member, to in partial.of(name).items() if to == container)
