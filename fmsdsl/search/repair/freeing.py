"""Repairs a plan where it is broken. The solver gets the entries that a few broken instances read, and no others.

If those are not enough, it gets ever more of what lies around them.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from fmsdsl.compile import Solver
from fmsdsl.evaluate import Plan, judge
from fmsdsl.evaluate.reading import Question, Reader
from fmsdsl.evaluate.values import Set
from fmsdsl.evaluate.verdict import Breach
from fmsdsl.ground import GroundModel, TooLarge
from fmsdsl.ground.comparisons import at_most, equal
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import as_number
from fmsdsl.ground.node import Values
from fmsdsl.passes import formulate
from fmsdsl.passes.projection import Projection
from fmsdsl.program.declarations import Assignment, Lists, Rule, Sequence, Stage, Variable
from fmsdsl.program.terms import binder_parts
from fmsdsl.search.task import Task

MOST_FREED = 40
"""Entries of one decision, at first."""
RADII = (0, 1, 2, 4, 8)
SECONDS, MOST_NODES = 0.3, 30_000
"""For one solve at the radius 0. Each step of radius adds as much again."""


def patched(task: Task, plan: Plan) -> Plan | None:
    """A whole plan that passes; or None, if the breaches reach too far for this."""
    known, stage, rng = task.known, task.stage, random.Random(task.options.seed)
    while waiting := list(judge(known, stage, plan).breaches):
        if any(isinstance(one, Lists) for one in stage.decisions) or not all(isinstance(b.rule, Rule) for b in waiting):
            return None
        while waiting:
            reader = Reader(known, plan, stage.number)
            while waiting and len(reader.asked) < MOST_FREED / 4:
                _read(reader, waiting.pop())
            tries = (_Patch(task, plan, rng, radius).solved(reader.asked, waiting) for radius in RADII)
            if (mended := next(filter(None, tries), None)) is None:
                return None
            plan = mended
    return plan


def changes_from(model: GroundModel, stage: Stage, plan: Plan) -> Linear:
    """Up to a constant. Where there are assignments or sequences, the vars only follow them, and do not count."""
    decisions = [decision for decision in stage.decisions if decision.name in plan]
    leading = [decision for decision in decisions if not isinstance(decision, Variable)] or decisions
    kept = total(
        as_number(equal(model.graph, Linear({cell: 1}), value) if isinstance(decision, Variable) else cell)
        for decision in leading
        for cell, value in model.layouts[decision.name].write(plan[decision.name]).items()
    )
    return Linear((-kept).terms)


def _read(reader: Reader, breach: Breach) -> None:
    assert isinstance(breach.rule, Rule)
    instances = breach.rule.instances
    bound = [binder for binder in instances.binders if binder.name in breach.where]
    env = {binder.slot: breach.where[binder.name] for binder in bound}
    last = [one.source for one in instances.binders[len(bound) :][:1]] or [instances.body]
    for term in (*binder_parts(bound), *last):
        reader.read(term, env)


@dataclass
class _Patch:
    task: Task
    plan: Plan
    rng: random.Random
    radius: int
    members: dict[str | None, set[Any]] = field(default_factory=lambda: defaultdict(set))
    """By table, those whose entries are freed. Positions stand under None."""
    usable: dict[str, dict[Any, list[Any]]] = field(default_factory=dict)

    def solved(self, asked: Iterable[Question], waiting: list[Breach]) -> Plan | None:
        """The breaches that are still `waiting` may stay."""
        task, given, size = self.task, self._given(list(asked)), 1 + self.radius
        with suppress(TooLarge), task.deadline.enforced():
            model = formulate(task.known, self._stage(), given, self.usable, MOST_NODES * size)
            whole = {breach.rule for breach in waiting if not breach.where}
            later = {(breach.rule.span, breach.rule.name, *breach.where.values()) for breach in waiting}
            due = (
                c
                for c in model.constraints
                if not c.where or (c.rule.span, c.rule.name, *c.where.values()) not in later
            )
            model = replace(model, constraints=[c for c in due if c.rule not in whole])
            if any(constraint.holds is False for constraint in model.constraints):
                return None
            solver, values, found = Solver(model), model.write(self.plan), list[Values]()
            for aim in (changes_from(model, task.stage, self.plan), *(goal.form for goal in model.goals[:1])):
                solver.minimize(aim)
                solver.hint(values)
                solver.solve(min(SECONDS * size, task.deadline.left()), found.append, num_workers=1)
                if not found:
                    return None
                plan = model.read(found[-1])
                values = model.write(plan)
                solver.require(at_most(model.graph, aim, aim.value(values)))
            return plan
        return None

    def _stage(self) -> Stage:
        """A rule that looks at each container by itself is stated only for those that can change."""
        stage = self.task.stage
        match [decision for decision in stage.decisions if not isinstance(decision, Variable)]:
            case [Assignment() as assignment]:
                touched = Set(sorted(self.members[assignment.target.table]))
                projection = Projection(self.task.known.program, stage, assignment, touched)
                return replace(stage, rules=tuple(projection.by_container(rule) or rule for rule in stage.rules))
        return stage

    def _given(self, asked: list[Question]) -> Plan:
        decisions, given = self.task.stage.decisions, Plan()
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
        led = {table for one in decisions if not isinstance(one, Variable) for table in one.tables()}
        for variable in (one for one in decisions if isinstance(one, Variable)):
            given[variable.name] = self._variable(variable, questions[variable.name], led)
        return given

    def _some(self, entries: list[Any]) -> list[Any]:
        most = MOST_FREED * (1 + self.radius)
        return entries if len(entries) <= most else self.rng.sample(entries, most)

    def _assignment(self, decision: Assignment, questions: list[Question]) -> dict[Any, Any]:
        """The freed items may go to each other's containers, to some empty ones, and to `radius` others."""
        known, source, target = self.task.known, decision.source.table, decision.target.table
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
