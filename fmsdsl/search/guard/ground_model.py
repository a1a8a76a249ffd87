"""Audits the solver's model, the plain bounds that are read from it, and CP-SAT's presolve."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from fmsdsl.common.diagnostics import InputError
from fmsdsl.compile import Solver
from fmsdsl.evaluate import Number, Plan, Verdict, judge
from fmsdsl.evaluate.verdict import Violation, misshapen
from fmsdsl.ground import Constraint, GroundModel
from fmsdsl.ground.circuits import CircuitLayout, Place
from fmsdsl.ground.graph import holds
from fmsdsl.ground.layouts import AssignmentLayout
from fmsdsl.ground.node import Values
from fmsdsl.ground.tours import TourLayout
from fmsdsl.passes.shortcuts import Mismatch, Shortcut
from fmsdsl.passes.symmetry import renamed, renumbered
from fmsdsl.search import bounds
from fmsdsl.search.guard.incumbent import Claim
from fmsdsl.search.guard.samples import Samples
from fmsdsl.search.task import Difference, Task

Instances = dict[tuple[str, object], set[tuple[object, ...]]]
"""The broken instances of each rule, by its name and its place, which stay the same when it is restated."""


class ModelAudit:
    def __init__(self, task: Task, model: GroundModel, to_beat: Verdict | None, near: Plan | None) -> None:
        """The model need not have the plans that are worse than `to_beat`. The plan `near` is one more to try."""
        self._known, self._stage, self._ceiling = task.known, task.stage.without_simulation(), task.ceiling
        self._model, self._to_beat, self._near = model, to_beat, near
        self._rng = random.Random(task.options.seed)
        self._assignments = {name: one for name, one in model.layouts.items() if isinstance(one, AssignmentLayout)}
        usable = {name: {i: list(row) for i, row in one.rows.items()} for name, one in self._assignments.items()}
        self._samples = Samples(task.known, self._stage, self._rng, usable)
        self.solver: Solver | None = None
        """CP-SAT, once it has the model. Its present objective is the one that a proof is about."""

    def __call__(self, claim: Claim) -> Iterator[None]:
        best, seeds = claim.best, []
        values = self._values(best) if best else None
        if claim.is_proof and self.solver and claim.source != bounds.SOURCE and (values or not best):
            self._try_without_presolve(self.solver, values, claim)
        if best:
            seeds.append(best.plan)
            yield
        if self._near:
            seeds.append(self._samples.completed(self._near))
        for plan in chain(seeds, self._samples.around(seeds)):
            with suppress(InputError):  # the evaluator cannot judge it, and would say so if it were offered
                if not misshapen(self._known, self._stage, plan):
                    self._try(plan, claim)
            yield

    def _try(self, plan: Plan, claim: Claim) -> None:
        verdict = self._judged(renumbered(self._known, self._stage, plan))
        if self._model.numberings:
            other = self._judged(self._shuffled(plan) if plan == verdict.plan else plan)
            if _broken_rules(other) != _broken_rules(verdict) or other.objectives != verdict.objectives:
                raise Mismatch("a plan fares otherwise once its containers are renumbered", Shortcut.SYMMETRY)
        self._values(verdict)
        if claim.is_beaten_by(verdict, self._ceiling):
            suspect = Shortcut.PLAIN_BOUNDS if claim.source == bounds.SOURCE else Shortcut.PRESOLVE
            raise Mismatch("a checked plan beats what it claims", suspect)

    def _try_without_presolve(self, solver: Solver, values: Values | None, claim: Claim) -> None:
        """Has CP-SAT look for a better plan without presolve, since what that leaves of a model cannot be looked at."""
        if found := solver.better_without_presolve(values, claim.seconds):
            with suppress(InputError):
                self._try(self._model.read(found), claim)

    def _values(self, verdict: Verdict) -> Values | None:
        """Gives a plan's node values, unless it has no cells. Raises if the model does not judge it as this does."""
        model, plan = self._model, verdict.plan
        if any(to not in one.rows[item] for name, one in self._assignments.items() for item, to in plan[name].items()):
            if verdict.passed and not (self._to_beat and verdict.cost[:1] > self._to_beat.cost[:1]):
                suspects = Shortcut.ALLOWED_CONTAINERS, Shortcut.CONTAINER_CAP
                raise Mismatch("a checked plan needs a container that was left out", *suspects)
            return None
        values = model.write(plan)
        if not all(holds(literal, values) for literal in model.symmetry):
            raise Mismatch("a plan is shut out however its containers are numbered", Shortcut.SYMMETRY)
        if not all(holds(literal, values) for literal in model.structure):
            raise Mismatch("a plan of the right shape is shut out", self._restating())
        ours, theirs = (
            _instances(one for one in model.constraints if not holds(one.holds, values)),
            _instances(verdict.violations),
        )
        for rule in ours.keys() | theirs.keys():
            is_whole = () in ours[rule] | theirs[rule] or len({len(key) for key in ours[rule] | theirs[rule]}) > 1
            if bool(ours[rule]) != bool(theirs[rule]) or not (is_whole or ours[rule] == theirs[rule]):
                raise Mismatch(f"it judges '{rule[0]}' otherwise than the evaluator does", self._restating())
        for goal in (goal for goal in model.goals if goal.objective.name in verdict.objectives):
            cost: Number = verdict.objectives[goal.objective.name] * (-1 if goal.objective.maximize else 1)
            if not goal.least_cost(value := goal.form.value(values)) <= cost <= goal.most_cost(value):
                suspect = Shortcut.SQUARED_OBJECTIVE if goal.root else self._restating()
                raise Mismatch(f"it works out '{goal.objective.name}' otherwise than the evaluator does", suspect)
        return values

    def _restating(self) -> Shortcut:
        """Gives the shortcut that has done most to the rules of this model."""
        has_circuits = any(isinstance(one, TourLayout | CircuitLayout) for one in self._model.layouts.values())
        return Shortcut.CIRCUITS if has_circuits else Shortcut.CAPACITY_LIFTING

    def _judged(self, plan: Plan) -> Verdict:
        return judge(self._known, self._stage, plan, explains=False)

    def _shuffled(self, plan: Plan) -> Plan:
        for table in (numbering.table for numbering in self._model.numberings):
            members = list(self._known.members(table))
            names = dict(zip(members, self._rng.sample(members, len(members)), strict=True))
            plan = renamed(self._stage, plan, table, names)
        return plan


def _broken_rules(verdict: Verdict) -> set[object]:
    return {violation.rule for violation in verdict.violations if not isinstance(violation.rule, Difference)}


def _instances(broken: Iterable[Constraint | Violation]) -> Instances:
    """Names an instance by the values of its binders.

    One of a restated rule has none, and stands for the whole rule.
    """
    instances: Instances = defaultdict(set)
    for one in broken:
        is_restated = Place in map(type, one.where.values())
        instances[one.rule.name, one.rule.span].add(() if is_restated else tuple(one.where.values()))
    return instances
