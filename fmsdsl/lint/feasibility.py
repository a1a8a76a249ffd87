"""Finds out whether a few entries of a plan can be completed to one that keeps the rules.

It is a small backtracking search. It begins with the instances of rules that name what the entries do, and jumps back
over choices that had no part in a failure, so a guard is found in a few steps however large the rest of the model is.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import islice
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate.evaluator import Evaluator
from fmsdsl.evaluate.values import Env, Undefined
from fmsdsl.lint.abstract_evaluator import AbstractEvaluator, Choice, Key
from fmsdsl.lint.abstract_values import OPEN
from fmsdsl.lint.capacities import Capacity, capacities
from fmsdsl.lint.sampling import OutOfSteps, PartialPlan
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Rule
from fmsdsl.program.types import BOOL

STEPS = 60_000
"""The most steps that the search may take for one witness."""
MOST_INSTANCES = 20_000
"""The most instances of one rule that are looked at."""
MOST_CHOICES = 200
MOST_DEAD_ENDS = 20
"""The dead ends, caused by the witness, beyond which a search may well be trying what cannot be done."""


class Feasibility(Enum):
    ALLOWED = auto()
    """The witness was completed to a plan that keeps the rules."""
    LIKELY = auto()
    """The search did not get to the end, but met nothing that speaks against it."""
    DOUBTFUL = auto()
    FORBIDDEN = auto()


@dataclass(frozen=True, eq=False)
class _Instance:
    body: t.Term
    env: Env
    names: frozenset[Any]
    """The values of the instance's outer names."""


class FeasibilityCheck:
    def __init__(self, known: Evaluator, rules: Sequence[Rule]) -> None:
        self._known = known
        self._rules = rules
        self._verdicts: dict[Hashable, Feasibility] = {}
        self._culprits: set[t.Term] = set()
        """The rules that have forbidden a witness before."""
        self._is_whole = True
        self.steps_taken = 0
        """The steps that the last witness took."""

    def feasibility(self, partial: PartialPlan) -> Feasibility:
        self.steps_taken, key = 0, (frozenset(partial.entries.items()), partial.closed)
        if key not in self._verdicts:
            search = _Search(partial, AbstractEvaluator(self._known, partial, self._spend), self._culprits)
            try:
                self._verdicts[key] = self._complete(partial, search)
            except OutOfSteps:
                self._verdicts[key] = Feasibility.DOUBTFUL if search.dead_ends > MOST_DEAD_ENDS else Feasibility.LIKELY
        return self._verdicts[key]

    def _spend(self, steps: int) -> None:
        self.steps_taken += steps
        if self.steps_taken > STEPS:
            raise OutOfSteps

    def _complete(self, partial: PartialPlan, search: _Search) -> Feasibility:
        self._spend(sum(len(one.sizes) for one in self._capacities) // 4)
        if any(one.is_exceeded(partial) for one in self._capacities):
            return Feasibility.FORBIDDEN
        named = {part for key, value in partial.entries.items() for part in (*_flat(key[1]), value)}
        named |= {container for _, container in partial.closed}
        ranked = sorted(
            self._instances,
            key=lambda one: (not one.names <= named, not one.names & named, one.body not in self._culprits),
        )
        self._spend(len(ranked) // 20)
        near = sum(one.names <= named for one in ranked)
        for some in (ranked[:near], ranked) if 0 < near < len(ranked) else (ranked,):
            if not search.has_plan(some):
                return Feasibility.FORBIDDEN
        return Feasibility.ALLOWED if self._is_whole else Feasibility.LIKELY

    @cached_property
    def _capacities(self) -> list[Capacity]:
        return list(capacities(self._known, self._clauses))

    @cached_property
    def _instances(self) -> list[_Instance]:
        found: list[_Instance] = []
        for clause in self._clauses:
            try:
                envs = [dict(env) for env in islice(self._known.bindings(clause.binders), MOST_INSTANCES)]
            except (Undefined, InputError):
                continue
            self._is_whole &= len(envs) < MOST_INSTANCES
            found += (_Instance(clause.body, env, frozenset(env.values())) for env in envs)
        return found

    @cached_property
    def _clauses(self) -> list[t.Clause]:
        return [part for rule in self._rules for part in _split(rule.instances, self._known.level)]


def _split(clause: t.Clause, level: int) -> Iterator[t.Clause]:
    """Cuts a rule into the smallest parts that must all hold, as far as the data says which there are."""
    binders, body = clause.binders, clause.body
    for position, binder in enumerate(binders):
        if t.level_of(t.binder_parts([binder])) > level:
            yield t.Clause(binders[:position], t.fold("forall", BOOL, body.span, [t.Clause(binders[position:], body)]))
            return
    match body:
        case t.Operation(name="and"):
            parts = [t.Clause((), part) for part in body.arguments]
        case t.Fold(name="forall"):
            parts = list(body.clauses)
        case t.Operation(name="not", arguments=[t.Fold(name="exists") as some]):
            parts = [replace(one, body=replace(body, arguments=(one.body,))) for one in some.clauses]
        case t.Operation(name="<" | "<=", arguments=[t.Fold(name="max", default=None) as most, limit]):
            parts = [replace(one, body=replace(body, arguments=(one.body, limit))) for one in most.clauses]
        case t.Operation(name="<" | "<=", arguments=[limit, t.Fold(name="min", default=None) as least]):
            parts = [replace(one, body=replace(body, arguments=(limit, one.body))) for one in least.clauses]
        case _:
            yield clause
            return
    for part in parts:
        yield from _split(t.Clause((*binders, *part.binders), part.body), level)


def _flat(key: Any) -> Iterator[Any]:
    return iter(key if isinstance(key, tuple) else (key,))


class _Search:
    def __init__(self, partial: PartialPlan, abstract: AbstractEvaluator, culprits: set[t.Term]) -> None:
        self.dead_ends = 0
        self._partial = partial
        self._decisions = {name for name, _ in (*partial.entries, *partial.closed)}
        self._abstract = abstract
        self._culprits = culprits
        self._readers: dict[Key, set[_Instance]] = {}

    def has_plan(self, instances: list[_Instance]) -> bool:
        return self._conflict(instances, [], 0) is None

    def _conflict(self, changed: list[_Instance], waiting: list[_Instance], depth: int) -> set[Key] | None:
        """Gives the entries that are to blame if no completion keeps these instances, and else None."""
        checkpoint()
        abstract, choices = self._abstract, {}
        for instance in changed:
            holds = abstract.value(instance.body, instance.env)
            if holds is False:
                self._culprits.add(instance.body)
                return abstract.read
            if holds is OPEN and abstract.choice:
                choices[instance] = abstract.choice
                for subject in abstract.read:
                    self._readers.setdefault(subject, set()).add(instance)
        waiting = [*choices, *waiting]
        if not waiting:
            return None
        if depth > MOST_CHOICES:
            raise OutOfSteps
        if not choices:
            return self._conflict(waiting[:1], waiting[1:], depth + 1)
        return self._branch(choices[waiting[0]](), waiting, depth)

    def _branch(self, choice: Choice, waiting: list[_Instance], depth: int) -> set[Key] | None:
        entries, readers = self._abstract.entries, self._readers[choice.subject]
        changed, others = [one for one in waiting if one in readers], [one for one in waiting if one not in readers]
        blamed: set[Key] = set()
        for key, value in choice.options:
            before = entries.get(key, OPEN)
            entries[key] = value
            conflict = self._conflict(changed, others, depth + 1)
            if before is OPEN:
                del entries[key]
            else:
                entries[key] = before
            if conflict is None or choice.subject not in conflict:
                return conflict
            blamed |= conflict
        self.dead_ends += choice.subject[0] in self._decisions or not blamed.isdisjoint(self._partial.entries)
        return blamed
