"""Chooses the entries of a plan that a repair may change: those that broken instances read, and some around them."""

from __future__ import annotations

import random
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.reading import Question, Reader
from fmsdsl.evaluate.values import Set
from fmsdsl.evaluate.verdict import Violation
from fmsdsl.passes.projection import Projection
from fmsdsl.program.declarations import Assignment, Rule, Sequence, Stage, Variable
from fmsdsl.program.terms import binder_parts

MOST_FREED = 40
"""The most entries of one decision that are freed at the radius 0."""


def take_violations(known: Evaluator, stage: Stage, plan: Plan, waiting: list[Violation]) -> list[Question]:
    """Takes as many violations off the list as make one repair, and gives what their instances ask of the plan."""
    reader = Reader(known, plan, stage.number)
    while waiting and len(reader.asked) < MOST_FREED / 4:
        _read(reader, waiting.pop())
    return list(reader.asked)


def _read(reader: Reader, violation: Violation) -> None:
    assert isinstance(violation.rule, Rule)
    instances = violation.rule.instances
    bound = [binder for binder in instances.binders if binder.name in violation.where]
    env = {binder.slot: violation.where[binder.name] for binder in bound}
    last = [one.source for one in instances.binders[len(bound) :][:1]] or [instances.body]
    for term in (*binder_parts(bound), *last):
        reader.read(term, env)


@dataclass
class Neighbourhood:
    known: Evaluator
    stage: Stage
    plan: Plan
    rng: random.Random
    radius: int
    members: dict[str | None, set[Any]] = field(default_factory=lambda: defaultdict(set))
    """The members whose entries are freed, by table. Positions stand under None."""
    usable: dict[str, dict[Any, list[Any]]] = field(default_factory=dict)

    def narrowed_stage(self) -> Stage:
        """A rule that looks at each container by itself is stated only for those that can change."""
        stage = self.stage
        match stage.leading:
            case [Assignment() as assignment]:
                touched = Set(sorted(self.members[assignment.target.table]))
                projection = Projection(self.known.program, stage, assignment, touched)
                return replace(stage, rules=tuple(projection.by_container(rule) or rule for rule in stage.rules))
        return stage

    def held(self, asked: list[Question]) -> Plan:
        """Frees the entries that were asked for and those around them, and gives what is left of the plan."""
        decisions, given = self.stage.decisions, Plan()
        questions = {one.name: [question for question in asked if question.decision == one.name] for one in decisions}
        for variable in (one for one in decisions if isinstance(one, Variable)):
            for question in self._some(questions[variable.name]):
                for table, index in zip(variable.tables(), question.arguments, strict=True):
                    self.members[table].add(index)
        for decision in decisions:
            if isinstance(decision, Assignment):
                given[decision.name] = self._assignment(decision, questions[decision.name])
            elif isinstance(decision, Sequence):
                given[decision.name] = self._sequence(decision, questions[decision.name])
        led = {table for one in self.stage.leading for table in one.tables()}
        for variable in (one for one in decisions if isinstance(one, Variable)):
            given[variable.name] = self._variable(variable, questions[variable.name], led)
        return given

    def _some(self, entries: list[Any]) -> list[Any]:
        most = MOST_FREED * (1 + self.radius)
        return entries if len(entries) <= most else self.rng.sample(entries, most)

    def _assignment(self, decision: Assignment, questions: list[Question]) -> dict[Any, Any]:
        """The freed items may go to each other's containers, to some empty ones, and to `radius` others."""
        known, source, target = self.known, decision.source.table, decision.target.table
        chosen = dict.fromkeys(known.value(decision.items)) | self.plan[decision.name]
        named = {q.arguments[0] for q in questions if q.kind in ("entry", "assigned")} | self.members[source]
        opened = {q.arguments[0] for q in questions if q.kind in ("contents", "used")} | self.members[target]
        is_whole = any(question.kind == "whole" for question in questions)
        items = self._some([item for item, to in chosen.items() if is_whole or item in named or to in opened])
        filled = dict.fromkeys(to for to in chosen.values() if to is not None)
        own = dict.fromkeys(chosen[item] for item in items if chosen[item] is not None)
        others = self.rng.sample(list(filled), min(2 * self.radius, len(filled)))
        items += self._some([item for item, to in chosen.items() if to in others[: self.radius] and item not in items])
        empty = sorted(
            (to for to in known.value(decision.containers) if to not in filled), key=lambda to: to not in opened
        )
        containers = list(dict.fromkeys([*own, *others, *empty[: max(1, len(own)) * (1 + self.radius)]]))
        self.usable[decision.name] = dict.fromkeys(items, containers)
        self.members[source].update(items)
        self.members[target].update(containers)
        return {item: to for item, to in chosen.items() if item not in self.usable[decision.name]}

    def _sequence(self, decision: Sequence, questions: list[Question]) -> list[Any]:
        chosen = self.plan[decision.name]
        read = {q.arguments[0] for q in questions if q.kind == "entry"} | self.members[None]
        named = {q.arguments[0] for q in questions if q.kind == "position"}
        read |= {chosen.index(member) + 1 for member in named if member in chosen}
        is_whole = any(question.kind == "whole" for question in questions)
        centres = self._some([t for t in range(1, len(chosen) + 1) if is_whole or t in read])
        centres += self.rng.sample(range(1, len(chosen) + 1), min(self.radius, len(chosen)))
        self.members[None] |= {t + step for t in centres for step in range(-self.radius, self.radius + 1)}
        freed = [t in self.members[None] for t in range(1, len(chosen) + 1)]
        self.members[decision.source.table].update(member for member, is_ in zip(chosen, freed, strict=True) if is_)
        return [None if is_freed else member for member, is_freed in zip(chosen, freed, strict=True)]

    def _variable(self, decision: Variable, questions: list[Question], led: set[str | None]) -> dict[Any, Any]:
        """An entry goes with a freed item or container; beyond the radius 0, with its period or first index too."""
        tables, read = decision.tables(), {question.arguments for question in self._some(questions)}
        periods = {
            t + step for t in self.members[None] if isinstance(t, int) for step in range(1 - self.radius, self.radius)
        }
        near = {table: self.members[table] for table in tables if table in led or (self.radius and table == tables[0])}
        near |= {None: periods} if None in tables else {}
        return {
            key: value
            for key, value in self.plan[decision.name].items()
            if key not in read
            and not any(index in near.get(table, ()) for table, index in zip(tables, key, strict=True))
        }
