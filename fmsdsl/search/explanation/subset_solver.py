"""Asks the solver whether some of a stage's rule instances, by their numbers, have a plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import replace

from fmsdsl.common.deadline import Deadline, OutOfTime
from fmsdsl.compile import Solver
from fmsdsl.ground import Constraint
from fmsdsl.ground.graph import Literal, holds
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import all_of
from fmsdsl.ground.node import Values
from fmsdsl.passes import formulate
from fmsdsl.passes.symmetry import numberings
from fmsdsl.program.declarations import Objective, Rule
from fmsdsl.program.types import Member
from fmsdsl.search.task import Task

QUICK = 0.3
"""The seconds for a first try on one thread. Most solves take less than many threads need to start."""


class SubsetSolver:
    def __init__(self, task: Task) -> None:
        self.task = task
        with task.deadline.enforced():
            self.model = formulate(task.known, replace(task.stage, objectives=_without_aim(task)), given={})
        self.instances = self.model.constraints
        self._solver: Solver | None = None
        self._switches: dict[int, int] = {}
        chosen = numberings(task.known.program, task.stage)
        tables = {numbering.table for numbering in chosen}
        keys = [_up_to_renumbering(instance, tables) for instance in self.instances]
        if None in keys:
            chosen, keys = [], list(range(len(keys)))
        alike: dict[Hashable, set[int]] = defaultdict(set)
        for number, key in enumerate(keys):
            alike[key].add(number)
        self.orbit = [alike[key] for key in keys]
        """For each instance, those that differ from it only in the numbers of interchangeable containers."""
        graph, layouts = self.model.graph, self.model.layouts
        self._numbered = all_of(graph, (rule for n in chosen for rule in n.rules(graph, layouts[n.decision.name])))
        self.correction_sets: list[set[int]] = []
        """The instances that each plan seen so far breaks. Every conflict has one out of each such set."""

    def is_closed(self, kept: Collection[int]) -> bool:
        """Says whether renumbering containers leaves these instances the same, so that one numbering stands for all."""
        members = set(kept)
        return all(orbit <= members for orbit in {id(self.orbit[i]): self.orbit[i] for i in members}.values())

    def plan(self, kept: Collection[int], deadline: Deadline, aim: Linear | None = None) -> Values | None:
        """Gives the node values of a plan that keeps these instances, or None if none does. Raises if time runs out."""
        with deadline.enforced():
            solver = self._loaded(kept)
            numbered = [solver.switch(self._numbered)] if aim is None and self.is_closed(kept) else []
            solver.switch_on([*(self._switches[number] for number in kept), *numbered])
            solver.minimize(aim or Linear({}))
        cells = self._solve(solver, deadline)
        if cells is None:
            return None
        values = self.model.graph.extended(cells)
        self.correction_sets.append(
            {n for n, instance in enumerate(self.instances) if not holds(instance.holds, values)}
        )
        return values

    def confirm(self, kept: Collection[int]) -> bool:
        """Confirms a conflict by a solver that gets these instances and no other, with no switch, hint or objective."""
        symmetry: list[Literal] = [self._numbered] * self.is_closed(kept)
        with self.task.deadline.enforced():
            solver = Solver(replace(self.model, constraints=[self.instances[n] for n in kept], symmetry=symmetry))
        return self._solve(solver, self.task.deadline) is None

    def _loaded(self, kept: Collection[int]) -> Solver:
        """Gives a solver that has these instances.

        It starts afresh if most of what the last one has would only slow it.
        """
        solver, self._solver = self._solver, None  # in case the time runs out halfway
        if solver is None or 2 * len(kept) < len(self._switches):
            solver, self._switches = Solver(replace(self.model, constraints=[])), {}
        self._switches |= {n: solver.switch(self.instances[n].holds) for n in kept if n not in self._switches}
        self._solver = solver
        return solver

    def _solve(self, solver: Solver, deadline: Deadline) -> Values | None:
        found: list[Values] = []
        options = self.task.options
        for threads, seconds in ((1, QUICK), (options.solver_threads, deadline.left())):
            if deadline.left() and not found:
                allowed = min(seconds, deadline.left())
                if solver.solve(allowed, found.append, num_workers=threads, random_seed=options.seed).finished:
                    return found[-1] if found else None
        if not found:
            raise OutOfTime
        return found[-1]


def _without_aim(task: Task) -> tuple[Objective, ...]:
    """Gives the objectives without preferences, which are never in a conflict.

    An objective is in one only by having no value.
    """
    return tuple(replace(objective, penalty=None) for objective in task.stage.objectives)


def _up_to_renumbering(instance: Constraint, tables: set[str]) -> Hashable:
    """Gives a key for the instances that differ only in containers' numbers, or None if one runs over sets of them."""
    binders = instance.rule.instances.binders if isinstance(instance.rule, Rule) and instance.where else ()
    met: dict[tuple[str, int], int] = {}
    key: list[Hashable] = [instance.rule]
    for binder in binders:
        element, value = binder.element, instance.where[binder.name]
        if isinstance(element, Member) and element.table in tables:
            value = met.setdefault((element.table, value), len(met))
        elif tables.intersection(element.tables()):
            return None
        key.append(value)
    return tuple(key)
