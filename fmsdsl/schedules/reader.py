"""Finds the schedule in a stage: tasks, their precedences, and the machines and pools that they share.

It reads the ground model, so the wording does not matter. It gives one only if starting earlier is never worse,
since then some order of the tasks, each placed as early as it can be, is a best plan.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.ground import graph as g
from fmsdsl.ground.comparisons import excess_of
from fmsdsl.ground.cones import cone
from fmsdsl.ground.layouts import AssignmentLayout, VariableLayout
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import conjuncts
from fmsdsl.ground.model import GroundModel
from fmsdsl.ground.node import Node
from fmsdsl.passes import formulate
from fmsdsl.passes.allowed_containers import containers_by_item, rules_about_one_item
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program.declarations import Assignment, Declared, Stage, Variable
from fmsdsl.program.terms import Fold
from fmsdsl.program.types import LOAD, SPAN
from fmsdsl.schedules.network import Arc, Item, Network, Task
from fmsdsl.schedules.trends import RISING, Trends

MOST_NODES = 300_000
LATEST = 2**50


class _NotASchedule(Exception):
    pass


def network_of(known: Evaluator, stage: Stage) -> Network | None:
    if not stage.takes(Shortcut.DERIVED_STARTS):
        return None
    terms = known.program.reachable(part for rule in stage.rules for part in rule.instances.parts())
    has_spans = any(
        isinstance(one, Fold) and one.name in ("no_overlap", "peak") and one.clauses[0].body.type in (SPAN, LOAD)
        for one in terms
    )
    is_plain = all(isinstance(one, Assignment | Variable) for one in stage.decisions)
    if not (has_spans and is_plain) or stage.is_simulated:
        return None
    try:
        network = network_in(formulate(known, stage, {}, containers_by_item(known, stage), MOST_NODES), stage)
    except (g.TooLarge, InputError):
        return None
    return network and _with_rules_of_other_items(known, stage, network)


def _with_rules_of_other_items(known: Evaluator, stage: Stage, network: Network) -> Network:
    """Puts back the rules about one item that no task's modes keep, since they leave no trace in the ground model."""
    left, modes = set(network.rest.rules), {task.item for task in network.tasks}
    for decision in stage.decisions:
        if isinstance(decision, Assignment) and not modes >= {(decision.name, i) for i in known.value(decision.items)}:
            left.update(rules_about_one_item(known, stage, decision))
    return replace(network, rest=replace(stage, rules=tuple(rule for rule in stage.rules if rule in left)))


def network_in(model: GroundModel, stage: Stage) -> Network | None:
    try:
        return _Reader(model).network(stage)
    except (CycleError, _NotASchedule):
        return None


def _require(condition: object) -> None:
    if not condition:
        raise _NotASchedule


class _Reader:
    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self.entries = {
            cell: (name, key)
            for name, layout in model.layouts.items()
            if isinstance(layout, VariableLayout)
            for key, cell in layout.cells.items()
        }
        self.options: dict[Item, list[g.Literal | None]] = {
            (name, item): [*(row.get(to) for to in layout.containers), *[False] * layout.decision.optional]
            for name, layout in model.layouts.items()
            if isinstance(layout, AssignmentLayout)
            for item, row in layout.rows.items()
        }
        """The cell for each place that an item can have; None if a rule forbids it, and False for staying out."""
        self.item_of = {cell: item for item, cells in self.options.items() for cell in cells if cell}
        self.tasks: dict[Node, Task] = {}
        self.fixed: list[Task] = []
        self.capacities: list[int] = []
        self.is_on_grid = True

    def network(self, stage: Stage) -> Network:
        conditions = [(one.rule, part) for one in self.model.constraints for part in conjuncts(one.holds)]
        others = [(rule, part) for rule, part in conditions if not self._resource(part)]
        _require(self.tasks)
        names = {self.entries[cell][0] for cell in self.tasks}
        for cell in (cell for cell, (name, _) in self.entries.items() if name in names):
            self._task(cell).origin = self._task(cell).origin or 0
        arcs, left = list[Arc](), dict[Declared, list[g.Literal]]()
        for rule, part in others:
            if not self._timing(part, arcs):
                left.setdefault(rule, []).append(part)
        trends = Trends(self.model.graph, self.tasks)
        _require(not any(trends.of(part) & RISING for parts in left.values() for part in parts))
        _require(all(trends.of(goal.exact) | RISING == RISING for goal in self.model.goals))
        self._bar([part for parts in left.values() for part in parts])
        order = TopologicalSorter({task: [] for task in self.tasks.values()})
        for arc in arcs:
            order.add(arc.later, arc.earlier)
        tasks = list(order.static_order())
        rest = replace(stage, rules=tuple(rule for rule in stage.rules if rule in left))
        return Network(tasks, self.fixed, arcs, self.capacities, rest, self.is_on_grid)

    def _task(self, cell: Node) -> Task:
        _require(cell in self.entries and cell.hi < LATEST)
        return self.tasks.setdefault(cell, Task(self.entries[cell], 0, cell.hi))

    def _by_mode(self, read: object, value: Callable[[Any], Any]) -> tuple[Item | None, list[Any]]:
        """Finds the one item that the nodes in `read` depend on, and the value for each place that it can have."""
        item, nodes = None, []
        for node in cone(read):
            _require(not isinstance(node, g.Opaque | g.Peak | g.Disjoint))
            if isinstance(node, g.Cell):
                _require(node in self.item_of and item in (None, self.item_of[node]))
                item = self.item_of[node]
            nodes.append(node)
        nodes.sort(key=lambda node: node.index)
        return item, [value(_values_with(nodes, chosen)) for chosen in (self.options[item] if item else [None])]

    def _of_task(self, task: Task, read: object, value: Callable[[Any], Any]) -> list[Any]:
        checkpoint()
        item, values = self._by_mode(read, value)
        _require(item is None or task.item in (None, item))
        if item and not task.item:
            task.item, task.modes = item, [replace(task.modes[0], uses=dict(task.modes[0].uses)) for _ in values]
        return values if item else values * len(task.modes)

    def _resource(self, condition: g.Literal) -> bool:
        """Takes in a `no_overlap` of spans, or a limit on a `peak`."""
        if isinstance(condition, g.Disjoint) and len(condition.boxes[0].starts) == 1:
            capacity, loads = 1, [(box, Linear({}, 1)) for box in condition.boxes]
        elif (excess := excess_of(condition)) and [type(node) for node in excess.terms] == [g.Peak]:
            [(peak, weight)] = excess.terms.items()
            assert isinstance(peak, g.Peak)
            _require(weight > 0)
            capacity, loads = -excess.constant // weight, list(zip(peak.spans, peak.amounts, strict=True))
        else:
            return False
        steady = [(box, amount) for box, amount in loads if not box.starts[0].terms]
        _require(all(box.present is True and not box.sizes[0].terms and not amount.terms for box, amount in steady))
        _require(g.Peak(tuple(box for box, _ in steady), tuple(amount for _, amount in steady)).value([]) <= capacity)
        starts = [box.starts[0] for box, _ in loads if box.starts[0].terms]
        steps = {weight for start in starts for weight in start.terms.values()}
        _require(len(steps) == 1 and min(steps) > 0 and all(len(start.terms) == 1 for start in starts))
        self.capacities.append(capacity)
        for box, amount in loads:
            self._use(box, amount, min(steps), starts[0].constant % min(steps))
        return True

    def _use(self, box: g.Box, amount: Linear, step: int, phase: int) -> None:
        """Has a task use a resource. A span that is off the grid of steps is taken to cover all that it touches."""
        [start], [size], resource = box.starts, box.sizes, len(self.capacities) - 1
        origin, rest = divmod(start.constant - phase, step)
        task = self._task(*start.terms) if start.terms else Task(None, 0, 0)
        _require(task.origin in (None, origin) and abs(origin) + size.hi < LATEST)
        task.origin, self.is_on_grid = origin, self.is_on_grid and not (rest and start.terms)
        self.fixed += [task] * (not start.terms)
        read = size, amount, box.present
        uses = self._of_task(
            task, read, lambda v: (size.value(v), amount.value(v)) if g.holds(box.present, v) else (0, 0)
        )
        for mode, (width, taken) in zip(task.modes, uses, strict=True):
            if taken:
                length = -(-(width + rest) // step)
                _require(mode.length in (0, length))
                mode.length, mode.uses[resource] = length, mode.uses.get(resource, 0) + taken
                mode.is_barred |= mode.uses[resource] > self.capacities[resource]

    def _timing(self, condition: g.Literal, arcs: list[Arc]) -> bool:
        """Takes in a precedence, or a limit on one start."""
        if isinstance(condition, g.IsZero):
            return self._limit(condition.form) and self._limit(-condition.form)
        if (excess := excess_of(condition)) is None:
            return False
        starts = sorted(
            ((weight, node) for node, weight in excess.terms.items() if node in self.tasks), key=lambda pair: pair[0]
        )
        if len(starts) != 2 or starts[0][0] != -starts[1][0]:
            return self._limit(excess)
        (_, later), (step, earlier) = ((weight, self.tasks[node]) for weight, node in starts)
        wait = Linear(
            {node: weight for node, weight in excess.terms.items() if node not in self.tasks}, excess.constant
        )
        shift = (later.origin or 0) - (earlier.origin or 0)
        lags = self._of_task(earlier, wait, lambda values: -(-wait.value(values) // step) + shift)
        _require(min(lags) >= 0 and max(lags) < LATEST)
        arcs.append(Arc(earlier, later, lags))
        return True

    def _limit(self, excess: Linear) -> bool:
        if len(excess.terms) != 1 or not (task := self.tasks.get(next(iter(excess.terms)))):
            return False
        [weight] = excess.terms.values()
        if weight > 0:
            task.latest = min(task.latest, -excess.constant // weight)
        else:
            task.release = max(task.release, -(excess.constant // weight))
        _require(task.release <= task.latest)
        return True

    def _bar(self, conditions: list[g.Literal]) -> None:
        """Drops the modes that a rule about one item forbids, such as the machines that cannot do it."""
        barred = defaultdict[Item | None, set[int]](set)
        for own, cells in self.options.items():
            barred[own].update(number for number, cell in enumerate(cells) if cell is None)
        for condition in conditions:
            try:
                item, holds = self._by_mode(condition, partial(g.holds, condition))
            except _NotASchedule:
                continue
            barred[item].update(number for number, is_kept in enumerate(holds) if not is_kept)
        for task in self.tasks.values():
            barred[task.item].update(number for number, mode in enumerate(task.modes) if mode.is_barred and task.item)
        for task in self.tasks.values():
            for number, mode in enumerate(task.modes):
                mode.is_barred |= bool(task.item) and number in barred[task.item]
            _require(not all(mode.is_barred for mode in task.modes))


def _values_with(nodes: list[Node], chosen: g.Literal | None) -> dict[int, int]:
    """Works out these nodes, by their indices, where one cell is 1 and all others are 0."""
    values: Any = {}
    for node in nodes:
        values[node.index] = int(node is chosen if isinstance(node, g.Cell) else node.value(values))
    return dict(values)
