"""Tabulates for the pricing what one container can hold and what it then costs. Like items count together.

Rules that read a var or another container are left out. That can only make more patterns, so bounds stay sound.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.ground.layouts import AssignmentLayout
from fmsdsl.ground.logic import conjuncts
from fmsdsl.kernels.compiled import Array, ints, zeros
from fmsdsl.passes.interchangeable import singled_out
from fmsdsl.passes.one_container import ground_container
from fmsdsl.passes.patterns import Coverable
from fmsdsl.patterns import coverage
from fmsdsl.patterns.coverage import Load
from fmsdsl.patterns.pricing import AMPLE, Tables, Tape
from fmsdsl.program import terms as t
from fmsdsl.steering import Container

MOST_NODES = 200_000
DEAREST = 2**30


@dataclass(frozen=True)
class Contents:
    kinds: list[list[Any]]
    tables: Tables
    tape: Tape | None
    """The tape for those rules, and that part of the cost, that are not loads."""
    containers: int
    base: Number
    unit: Number
    """A plan costs at least `base`, and `unit` for each 1 that its patterns cost."""
    cheapest: Number
    """What each container adds to `base`."""

    @property
    def demands(self) -> Array:
        return ints([len(items) for items in self.kinds])


def contents_of(known: Evaluator, coverable: Coverable) -> Contents | None:
    """Gives the tables for pricing, or None if no rule limits a container or the costs are too fine."""
    assignment, stage = coverable.assignment, coverable.stage
    items, containers = known.value(assignment.items), len(known.value(assignment.containers))
    if not (items and containers):
        return None
    model = ground_container(known, stage, assignment, stage.rules, stage.objectives[0], most_nodes=MOST_NODES)
    [goal], layout = model.goals, model.layouts[assignment.name]
    assert isinstance(layout, AssignmentLayout)
    if not model.constraints or goal.error or goal.root or not 0 < goal.form.hi - goal.form.lo < DEAREST:
        return None
    parts = [replace(one, holds=part) for one in model.constraints for part in conjuncts(one.holds)]
    excesses, cost = [coverage.excess(one.holds) for one in parts], coverage.load(goal.form)
    limits = [load for load in excesses if load and load.when_empty <= 0]
    rest = [one for one, load in zip(parts, excesses, strict=True) if not (load and load.when_empty <= 0)]
    container = Container(replace(model, constraints=rest, goals=[] if cost else [goal]), assignment.name, (), None)
    cells = {item: next(iter(row.values())) for item, row in layout.rows.items()}
    entries = _entries([Load(cost.weights if cost else {}, -AMPLE), *limits])
    kinds, attributes = defaultdict(list), _attributes(known, coverable)
    for item in items:
        kinds[_kind(entries[cells[item]], container.kind(item), attributes.get(item))].append(item)
    listed, least = list(kinds.values()), cost.when_empty if cost else goal.form.lo
    tables = _tables([entries[cells[own[0]]] for own in listed], [AMPLE, *(-load.when_empty for load in limits)])
    tape = None
    if container.tape is not None:
        places, starts = container.places(item for own in listed for item in own), np.cumsum([0, *map(len, listed)])
        tape = Tape(container.tape, places, ints(starts), 0 if cost else least)
    sign = -1 if stage.objectives[0].maximize else 1
    cheapest = goal.least_cost(least)
    base = sign * known.value(coverable.constant) + containers * cheapest
    return Contents(listed, tables, tape, containers, base, goal.unit, cheapest)


def _kind(entries: list[tuple[int, int, int]], on_tape: Hashable, attributes: Hashable) -> Hashable:
    """Gives an item's kind. Items of one kind add the same to the same loads, and the tape treats them alike.

    Equal attributes show the second, but not the first: two acids are each kept from a base by a load of their own.
    """
    is_plain = isinstance(on_tape, tuple) or attributes is None
    return tuple(entries), is_plain, on_tape if is_plain else attributes


def _entries(loads: list[Load]) -> dict[Any, list[tuple[int, int, int]]]:
    """Gives the load, the group and the weight of all that each item adds to. Group 0 is the item's alone."""
    entries, groups = defaultdict(list), 0
    for row, load in enumerate(loads):
        for group, weight in load.weights.items():
            groups += len(group) > 1
            for cell in group:
                entries[cell].append((row, groups * (len(group) > 1), weight))
    return defaultdict(list, {cell: sorted(own) for cell, own in entries.items()})


def _tables(entries: list[list[tuple[int, int, int]]], capacities: list[int]) -> Tables:
    """Builds the tables. Their knapsack is the load that the items by themselves fill most."""
    rows, groups, weights = ints([entry for own in entries for entry in own]).reshape(-1, 3).T.copy()
    starts = ints(np.cumsum([0, *map(len, entries)]))
    filled = np.bincount(rows, weights * (groups == 0), len(capacities)) / np.maximum(capacities, 1)
    knapsack, sizes = int(filled.argmax()), zeros(len(entries))
    is_size = (rows == knapsack) & (groups == 0)
    sizes[np.repeat(np.arange(len(entries)), np.diff(starts))[is_size]] = weights[is_size]
    return Tables(starts, rows, groups, weights, ints(capacities), knapsack, sizes)


def _attributes(known: Evaluator, coverable: Coverable) -> dict[Any, Hashable]:
    """Gives each item's attributes that the rules read, or nothing if the rules can tell items apart otherwise."""
    table, part = coverable.assignment.source.table, coverable.projected
    if table in singled_out(known.program, part):
        return {}
    terms = known.program.reachable(part.parts())
    names = sorted({term.name for term in terms if isinstance(term, t.Attribute) and term.table == table})
    return {item: tuple(known.column(table, name)[item] for name in names) for item in known.members(table)}
