"""A stage as machine code, with the memory that it works on."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from fmsdsl.evaluate import Evaluator, Plan, judge
from fmsdsl.native import updates
from fmsdsl.native.code import Array
from fmsdsl.native.critical import path_tracer, recurrence_behind
from fmsdsl.native.families import Family, needed_by
from fmsdsl.native.layouts import ListsLayout, SequenceLayout
from fmsdsl.native.lowering import Lowering, Part
from fmsdsl.native.machine import link
from fmsdsl.native.runtime import annealing, assignments, building, cells, lists, schedules, sequences, tabu, variables
from fmsdsl.native.runtime import memory as m
from fmsdsl.native.seams import Seams
from fmsdsl.native.space import Space, anchors
from fmsdsl.native.timetable import Timetable
from fmsdsl.program.declarations import Objective, Rule, Stage

MENU, QUANTILES = 1024, 4096
SHORTEST_PRICING_INTERVAL = 200
"""In moves. It is longer where there are so many instances that looking at them all would take a share of the time."""
_RUNTIME = (m, cells, assignments, sequences, lists, schedules, variables, annealing, building, tabu)
_EXPORTED = ("refresh", "anneal", "try_move", "conclude", "is_record", "cost")
_BUILDING = {"HAS_ASSIGNMENT": ("first_fit", "best_fit", "penalty_of_sending"), "HAS_SEQUENCE": ("best_insertion",)}
_TABU = ("begin_tabu", "search_tabu", "end_tabu")


class Engine:
    """Its arrays are attributes, under the names that `runtime.memory` explains."""

    def __init__(
        self, known: Evaluator, stage: Stage, seed: int = 0, is_wide: bool = False, counts_work: bool = False
    ) -> None:
        self.known, self.stage = known, stage
        self.lowering = lowering = Lowering(known, stage, is_wide)
        self.parts = lowering.parts
        self.breaches = [family for part in self.parts for family in part.breaches]
        self.costs = [part.cost for part in self.parts if part.cost]
        self.families = needed_by([*self.breaches, *self.costs])
        self.terms = [one.terms for one in needed_by(self.costs[:1]) if one.terms and one.size == 1]
        self.space = Space(lowering, set(self.families))
        orders = [one.family for one in self.space.layouts if isinstance(one, SequenceLayout)]
        is_alone = len(orders) == len(self.space.layouts) == len(self.costs) == 1
        self._seams = Seams(self.terms, orders[0] if is_alone else None)
        self.critical = recurrence_behind(self.costs[0]) if is_alone else None
        if self.critical:
            self.critical.has_path = True
        self.source = "\n".join(self._model_code())
        self.pricing_interval = max(
            SHORTEST_PRICING_INTERVAL, sum(one.size for one in (*self.breaches, *self.terms)) // 4
        )
        self._names: dict[str, Any] = _constants() | self.space.names() | self._memory()
        self._names |= lowering.timetable.names() if lowering.timetable else {}
        self._names |= self._seams.names() | {"COUNTS_WORK": counts_work, "ask_evaluator": self._ask_evaluator}
        self._names["gauge"][m.ALLOWED] = annealing.ANY_CHANGE
        self._names["tally"][[m.ERA, m.DICE]] = 1, seed
        self._trouble: BaseException | None = None
        exported = [*_EXPORTED, *(name for has, names in _BUILDING.items() if self._names[has] for name in names)]
        exported += _TABU if lowering.timetable and lowering.timetable.is_job_shop else ()
        self.code = link([*_sources(), self.source], self._names | lowering.code.arrays, exported)

    def __getattr__(self, name: str) -> Array:
        array: Array = self._names[name]
        return array

    @property
    def is_exact(self) -> bool:
        """No part uses floating point, so that a plan which is sound here is sound for the evaluator."""
        return self.lowering.approximate.isdisjoint(self.families) and not self.has_overflowed

    @property
    def has_overflowed(self) -> bool:
        return bool(self.tally[m.OVERFLOWED])

    def decided(self, of: Array | None = None) -> list[Array]:
        """Each decision's cells."""
        cells = self.cell if of is None else of
        return [cells[one.family.first : one.family.first + one.family.size].copy() for one in self.space.layouts]

    def load(self, decided: Sequence[Sequence[int] | Array]) -> None:
        self.cell[:] = self.kept[:] = self.tally[m.TROUBLES] = 0
        for layout, values in zip(self.space.layouts, decided, strict=True):
            self.cell[layout.family.first : layout.family.first + layout.family.size] = values
        for derived in (*self.space.layouts, self.lowering.timetable):
            if isinstance(derived, ListsLayout | Timetable):
                derived.arrange(self.cell)
        self.code.refresh()
        self.raise_trouble()

    def written(self, plan: Plan) -> list[Array]:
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
        cells = (self.cell if of is None else of)[family.first : family.first + family.size]
        return cells.view(np.float64) if family.value.is_real or family.is_rule else cells

    def raise_trouble(self) -> None:
        """What the slow path has raised, which could not get through the machine code."""
        if trouble := self._trouble:
            self._trouble = None
            raise trouble

    def _ask_evaluator(self, number: int) -> float:
        declared = self.parts[number].declared
        is_rule = isinstance(declared, Rule)
        alone = replace(self.stage, rules=(declared,) * is_rule, objectives=(declared,) * (not is_rule))  # type: ignore[arg-type]
        try:
            verdict = judge(self.known, alone, self.plan()) if self._trouble is None else None
        except BaseException as trouble:
            self._trouble, verdict = trouble, None
        if verdict is None or is_rule:
            return len(verdict.breaches) if verdict else 1
        value = verdict.objectives.get(declared.name)
        return (
            math.nan
            if value is None
            else float(value)
            if -(10**150) < value < 10**150
            else 1e150
            if value > 0
            else -1e150
        )

    def _model_code(self) -> Iterator[str]:
        """The functions that `runtime.memory` leaves to the model."""
        code, worked_out = self.lowering.code, [one for one in self.families if one.body or one.terms]
        for family in worked_out:
            yield from updates.functions(code, family)
        yield from self._seams.functions(code)
        yield from path_tracer(code, self.costs[0], self.critical) if self.critical else ()
        for_rules = set(needed_by(self.breaches))
        yield from _calling("update_rules()", (f"update_{f.number}()" for f in worked_out if f in for_rules))
        yield from _calling("update_objectives()", (f"update_{f.number}()" for f in worked_out if f not in for_rules))
        yield from ["@seldom", *_calling("refresh_all()", (f"refresh_{f.number}()" for f in worked_out))]
        decisions = [one for one in self.lowering.families if one.first < self.lowering.decision_cells and one.size]
        conclusions = (
            f"conclude_family({f.number}, {f.first}, keep)" for f in dict.fromkeys([*decisions, *worked_out])
        )
        yield from _calling("conclude_all(keep: bool)", conclusions)
        yield "def cost(rank: int, is_new: bool) -> float:"
        for rank, part in enumerate(part for part in self.parts if part.cost):
            yield from (f"    {line}" for line in _cost(rank, part))
        yield "    return 0.0"

    def _memory(self) -> dict[str, Any]:
        lowering, moves = self.lowering, len(self.space.neighbourhoods)
        size, decided = sum(family.size for family in lowering.families) + 1, lowering.decision_cells + 1
        whole = dict.fromkeys(("cell", "kept", "mark", "changed", "saved"), size)
        whole |= dict.fromkeys(("head", "after", "before", "stands", "best", "queue"), decided)
        whole |= dict.fromkeys(("count", "low", "high", "work"), len(lowering.families))
        whole |= dict.fromkeys(("tried", "taken", "spent"), moves)
        whole["on_path"] = self.critical.size + 1 if self.critical else 0
        whole |= {"cuts": 3, "menu": MENU, "tally": m.TALLIES, "trouble": m.MOST_TROUBLES}
        reals = {"price": size, "usual_price": size, "earned": moves, "gauge": m.GAUGES}
        reals |= dict.fromkeys(("weight", "record"), len(self.costs) + 1)
        return {
            **{name: np.zeros(length, np.int64) for name, length in whole.items()},
            **{name: np.zeros(length) for name, length in reals.items()},
            "recent": np.full(decided * m.MEMORY, -1),
            "first": np.array([*(family.first for family in lowering.families), size - 1]),
            "watched": np.array([family.number for family in (*self.breaches, *self.terms)], np.int64),
            "anchor": anchors(self.families, size, lowering.decision_cells),
            "exponential": -np.log((np.arange(QUANTILES) + 0.5) / QUANTILES),
            "OBJECTIVES": len(self.costs),
            "RULE_FAMILIES": len(self.breaches),
            "HAS_PATH": bool(self.critical),
            "CELLS": size,
            "DECISION_CELLS": lowering.decision_cells,
            "PRICING_INTERVAL": self.pricing_interval,
        }


def _calling(signature: str, calls: Iterator[str]) -> list[str]:
    return [f"def {signature} -> None:", *(f"    {call}" for call in calls), "    pass"]


def _cost(rank: int, part: Part) -> Iterator[str]:
    assert part.cost and isinstance(part.declared, Objective)
    kind, sign = part.cost.value, "-" * part.declared.maximize
    yield f"if rank == {rank}:"
    yield f"    held = cell[{part.cost.first}] if is_new else kept[{part.cost.first}]"
    if part.cost.is_partial:
        yield "    if held == UNDEFINED: return real(-1)"
    yield f"    return {sign}" + ("real(held)" if kind.is_real else f"held / {kind.scale}")


@cache
def _sources() -> list[str]:
    return [inspect.getsource(module) for module in _RUNTIME]


def _constants() -> dict[str, Any]:
    return {
        name: value for module in _RUNTIME for name, value in vars(module).items() if isinstance(value, int | float)
    }
