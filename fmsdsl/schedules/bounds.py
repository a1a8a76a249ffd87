"""Bounds a schedule by its longest chain of tasks, and by the work that each machine or trade has to do."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from fmsdsl.common.deadline import checkpoint
from fmsdsl.ground import GroundModel
from fmsdsl.ground import graph as g
from fmsdsl.ground.cones import cone
from fmsdsl.ground.layouts import VariableLayout
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node
from fmsdsl.program.declarations import Stage
from fmsdsl.schedules.network import Mode, Network, Task
from fmsdsl.schedules.reader import network_in


def by_schedule(model: GroundModel, stage: Stage, form: Linear) -> Iterator[int]:
    network = network_in(model, stage)
    if network is None or not network.is_on_grid:
        return
    chains = _Chains(model, network, form)
    heads = chains.earliest({task: task.release + (task.origin or 0) for task in network.tasks})
    yield chains.least(heads)
    resources = range(len(network.capacities))
    for pool in (*([resource] for resource in resources), *[resources] * (len(resources) > 1)):
        work = {task: own for task in network.tasks if (own := min(_work(mode, pool) for mode in _modes(task)))}
        if work and (capacity := sum(network.capacities[resource] for resource in pool)) > 0:
            end = min(map(heads.__getitem__, work)) - (-sum(work.values()) // capacity)
            lasts = ({task: max(heads[task], end - max(mode.length for mode in _modes(task)))} for task in work)
            yield min(chains.least(chains.earliest(heads | last)) for last in lasts)  # one of them ends no sooner


def _modes(task: Task) -> list[Mode]:
    return [mode for mode in task.modes if not mode.is_barred]


def _work(mode: Mode, pool: Collection[int]) -> int:
    return mode.length * sum(mode.uses.get(resource, 0) for resource in pool)


class _Chains:
    def __init__(self, model: GroundModel, network: Network, form: Linear) -> None:
        self._form, self._tasks, self._before = form, network.tasks, defaultdict[Task, list[tuple[Task, int]]](list)
        self._nodes = sorted(cone(form), key=lambda node: node.index)
        for arc in network.arcs:
            lags = (
                lag
                for lag, mode in zip(arc.lags * len(arc.earlier.modes), arc.earlier.modes, strict=False)
                if not mode.is_barred
            )
            self._before[arc.later].append((arc.earlier, min(lags)))
        layouts = {name: layout for name, layout in model.layouts.items() if isinstance(layout, VariableLayout)}
        self._cells = {task: layouts[task.entry[0]].cells[task.entry[1]] for task in network.tasks if task.entry}

    def earliest(self, starts: dict[Task, int]) -> dict[Task, int]:
        checkpoint()
        for task in self._tasks:
            for earlier, lag in self._before[task]:
                starts[task] = max(starts[task], starts[earlier] + lag)
        return starts

    def least(self, starts: Mapping[Task, int]) -> int:
        """Gives the least that the objective can be, if no task starts before these times."""
        lows = {cell: starts[task] - (task.origin or 0) for task, cell in self._cells.items()}
        for node in self._nodes:
            if node not in lows:
                forms = [node.form] if isinstance(node, g.Sum) else node.forms if isinstance(node, g.Maximum) else []
                lows[node] = max([node.lo, *(_least(one, lows) for one in forms)])
        return _least(self._form, lows)


def _least(form: Linear, lows: dict[Node, int]) -> int:
    return form.constant + sum(weight * (lows[node] if weight > 0 else node.hi) for node, weight in form.terms.items())
