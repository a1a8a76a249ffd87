"""A stage as machine code, with the memory that it works on."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fmsdsl.evaluate import Evaluator, Plan, judge
from fmsdsl.native import source
from fmsdsl.native.code import Array
from fmsdsl.native.critical import path_tracer, recurrence_behind
from fmsdsl.native.deltas import DeltaEvaluation
from fmsdsl.native.families import Family, needed_by
from fmsdsl.native.layouts import AssignmentLayout, ListsLayout, SequenceLayout
from fmsdsl.native.lowering import Lowering
from fmsdsl.native.machine import Record, Table, floats, ints, link, zeros
from fmsdsl.native.machine.records import row_of
from fmsdsl.native.numbers import LARGEST_REAL
from fmsdsl.native.runtime import annealing, building, evaluation, model
from fmsdsl.native.runtime.annealing import WHEEL, Best, Selection
from fmsdsl.native.runtime.cells import Cells, Families, Meter
from fmsdsl.native.runtime.conflicts import MOST_CONFLICTS, Conflicts
from fmsdsl.native.runtime.constraints import Constraints
from fmsdsl.native.runtime.evaluation import Objectives
from fmsdsl.native.runtime.randomness import Generator
from fmsdsl.native.runtime.rejection import Acceptance, CriticalPath
from fmsdsl.native.runtime.repair import Repair
from fmsdsl.native.runtime.variables import Variable
from fmsdsl.native.schedules import tabu
from fmsdsl.native.schedules.tables import ScheduleLayout
from fmsdsl.native.space import Space, anchors
from fmsdsl.program.declarations import Rule, Stage

SHORTEST_WEIGHTING_INTERVAL = 200
"""The fewest moves between two updates of the weights. It is more where a look at all instances takes long."""


class Engine:
    """A compiled stage. `code` has its functions, and the records of `runtime` are its attributes."""

    def __init__(
        self, known: Evaluator, stage: Stage, seed: int = 0, is_wide: bool = False, counts_work: bool = False
    ) -> None:
        self.known, self.stage = known, stage
        self.lowering = lowering = Lowering(known, stage, is_wide)
        self.parts = lowering.parts
        self.violations = [family for part in self.parts for family in part.violations]
        self.costs = [part.cost for part in self.parts if part.cost]
        self.families = needed_by([*self.violations, *self.costs])
        self.terms = [one.terms for one in needed_by(self.costs[:1]) if one.terms and one.size == 1]
        self.space = Space(lowering, set(self.families))
        orders = [one.family for one in self.space.layouts if isinstance(one, SequenceLayout)]
        is_alone = len(orders) == len(self.space.layouts) == len(self.costs) == 1
        self._deltas = DeltaEvaluation(self.terms, orders[0] if is_alone else None)
        self.critical = recurrence_behind(self.costs[0]) if is_alone else None
        if self.critical:
            self.critical.has_path = True
        self.source = "\n".join(self._source())
        self._pending_error: BaseException | None = None
        records = [*self._make_records(seed, counts_work), *self.space.shared_records()]
        tables = [*self.space.tables, *(Table(type(record), [record]) for record in records)]
        names, callbacks = source.global_names(lowering), {model.ask_evaluator: self._ask_evaluator}
        self.code = link(self._exported(), tables, self.source, names, callbacks)

    def _source(self) -> Iterator[str]:
        yield from source.propagation(self.lowering, self.families, self.violations)
        yield from source.costs(self.parts)
        yield from source.dispatch(self.space.neighbourhoods)
        yield from self._deltas.functions(self.lowering.code)
        yield from path_tracer(self.lowering.code, self.costs[0], self.critical) if self.critical else ()

    def _make_records(self, seed: int, counts_work: bool) -> list[Record]:
        every, decided, moves = self.lowering.families, self.lowering.decision_cells, len(self.space.neighbourhoods)
        sizes, watched = [family.size for family in every], [*self.violations, *self.terms]
        size = sum(sizes) + 1
        self.cells = Cells(size=size, decided=decided, value=zeros(size), kept=zeros(size), stamp=zeros(size))
        self.meter = Meter(counts_work=counts_work, work=zeros(len(every)))
        self.constraints = Constraints(
            count=len(self.violations),
            family=ints(family.number for family in self.violations),
            weight=floats(size),
            usual_weight=floats(size),
            interval=max(SHORTEST_WEIGHTING_INTERVAL, sum(family.size for family in watched) // 4),
        )
        self.conflicts = Conflicts(
            family=ints(family.number for family in watched),
            cell=zeros(MOST_CONFLICTS),
            anchor=anchors(self.families, size, decided),
        )
        self.objectives = Objectives(count=len(self.costs), weight=floats(len(self.costs)))
        self.best = Best(cells=zeros(decided), cost=floats(len(self.costs) + 1))
        self.selection = Selection(
            wheel=zeros(WHEEL), tried=zeros(moves), accepted=zeros(moves), effort=zeros(moves), reward=floats(moves)
        )
        variables = [row_of(one) if isinstance(one, Variable) else -1 for one in self.space.records]
        self.repair = Repair(decisions=len(variables), variable=ints(variables), saved=zeros(size))
        self.delta = self._deltas.record()
        self.critical_path = CriticalPath(
            exists=bool(self.critical), stamp=zeros(self.critical.size + 1 if self.critical else 0)
        )
        families = Families(
            first=ints([*(family.first for family in every), size - 1]),
            of_cell=ints(np.repeat(np.arange(len(every)), sizes)[:decided]),
            changed=zeros(size),
            count=zeros(len(every)),
            low=zeros(len(every)),
            high=zeros(len(every)),
        )
        own = [record for record in vars(self).values() if isinstance(record, Record)]
        return [*own, families, Generator(state=seed), Acceptance()]

    def _exported(self) -> Iterator[Callable[..., Any]]:
        """Gives the functions that Python may call on this model."""
        yield from (evaluation.refresh, evaluation.conclude, model.cost)
        yield from (annealing.anneal, annealing.try_move, annealing.keep_if_best)
        kinds = {type(self.space.layouts[number]) for number in self.independent}
        if AssignmentLayout in kinds:
            yield from (building.first_fit, building.best_fit, building.penalty_of_sending)
        if SequenceLayout in kinds:
            yield building.best_insertion
        if self.lowering.schedule and self.lowering.schedule.is_job_shop:
            yield from (tabu.begin_tabu, tabu.search_tabu, tabu.end_tabu)

    @property
    def independent(self) -> list[int]:
        """The numbers of the decisions whose rows can be changed one by one, with no lists or schedule to keep up."""
        return [
            number
            for number, layout in enumerate(() if self.lowering.schedule else self.space.layouts)
            if not (isinstance(layout, ListsLayout) or (isinstance(layout, AssignmentLayout) and layout.is_listed))
        ]

    @property
    def is_exact(self) -> bool:
        """Whether no part uses floating point, so that a plan which is feasible here is so for the evaluator too."""
        return self.lowering.approximate.isdisjoint(self.families) and not self.has_overflowed

    @property
    def has_overflowed(self) -> bool:
        return self.cells.has_overflowed

    def decided(self, of: Array | None = None) -> list[Array]:
        """Gives a copy of each decision's cells: the present ones, or those in `of`."""
        cells = self.cells.value if of is None else of
        return [cells[one.family.first : one.family.first + one.family.size].copy() for one in self.space.layouts]

    def load(self, decided: Sequence[Sequence[int] | Array]) -> None:
        """Makes these cells of the decisions the present plan, and works out all others."""
        self.cells.value[:] = self.cells.kept[:] = self.conflicts.count = 0
        for layout, values in zip(self.space.layouts, decided, strict=True):
            self.cells.value[layout.family.first : layout.family.first + layout.family.size] = values
        for derived in (*self.space.layouts, self.lowering.schedule):
            if isinstance(derived, ListsLayout | ScheduleLayout):
                derived.arrange(self.cells.value)
        self.code.refresh()
        self.raise_pending_error()

    def written(self, plan: Plan) -> list[Array]:
        """Gives the cells of each decision for a plan."""
        return [np.array(layout.write(plan[layout.decision.name]), np.int64) for layout in self.space.layouts]

    def plan(self, of: Array | None = None) -> Plan:
        plan = Plan()
        for layout, values in zip(self.space.layouts, map(np.ndarray.tolist, self.decided(of)), strict=True):
            plan[layout.decision.name] = (
                layout.lists(plan[layout.leader.decision.name], values)
                if isinstance(layout, ListsLayout)
                else layout.read(values)
            )
        return plan

    def cost(self, is_new: bool = False) -> tuple[float, ...]:
        return tuple(self.code.cost(rank, is_new) for rank in range(len(self.costs)))

    def values(self, family: Family, of: Array | None = None) -> Array:
        cells = (self.cells.value if of is None else of)[family.first : family.first + family.size]
        return cells.view(np.float64) if family.value.is_real or family.is_rule else cells

    def raise_pending_error(self) -> None:
        """Raises what the slow path has raised, which could not get through the machine code."""
        if error := self._pending_error:
            self._pending_error = None
            raise error

    def _ask_evaluator(self, number: int) -> float:
        declared = self.parts[number].declared
        is_rule = isinstance(declared, Rule)
        alone = replace(self.stage, rules=(declared,) * is_rule, objectives=(declared,) * (not is_rule))  # type: ignore[arg-type]
        try:
            verdict = judge(self.known, alone, self.plan()) if self._pending_error is None else None
        except BaseException as error:
            self._pending_error, verdict = error, None
        if verdict is None or is_rule:
            return len(verdict.violations) if verdict else 1
        value = verdict.objectives.get(declared.name)
        return math.nan if value is None else float(max(-LARGEST_REAL, min(value, LARGEST_REAL)))
