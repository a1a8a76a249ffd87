"""Grounds one stage: its layouts, its rule instances and its goals, over one graph."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.evaluate.values import Env
from fmsdsl.ground.circuits import CircuitLayout
from fmsdsl.ground.goals import Goal, goal_of
from fmsdsl.ground.graph import Graph, Literal
from fmsdsl.ground.grounder import Grounder
from fmsdsl.ground.layouts import AssignmentLayout, Layout, ListsLayout, SequenceLayout, VariableLayout, settled_layout
from fmsdsl.ground.linear import fixed
from fmsdsl.ground.logic import implies
from fmsdsl.ground.node import Values
from fmsdsl.ground.numbering import Numbering
from fmsdsl.ground.tours import Tour, TourLayout
from fmsdsl.program.declarations import Assignment, Decision, Declared, Lists, Objective, Rule, Stage, Variable
from fmsdsl.program.declarations import Sequence as Order


@dataclass(frozen=True, slots=True)
class Constraint:
    """A constraint is one instance of a rule."""

    rule: Declared
    where: dict[str, Any]
    holds: Literal


@dataclass(frozen=True)
class GroundModel:
    graph: Graph
    layouts: dict[str, Layout]
    numberings: Sequence[Numbering]
    structure: list[Literal]
    """The constraints that make the cells an assignment or a sequence."""
    symmetry: list[Literal]
    constraints: list[Constraint]
    goals: list[Goal]
    may_presolve: bool = False

    def read(self, values: Values) -> Plan:
        """Gives the plan that the cells spell. They are the first nodes of the graph."""
        return {name: layout.read(values) for name, layout in self.layouts.items()}

    def write(self, plan: Plan) -> list[int]:
        """Gives every node's value under a plan that follows the numberings. What it leaves open is at its lowest."""
        cells = {
            cell: n for name in self.layouts.keys() & plan for cell, n in self.layouts[name].write(plan[name]).items()
        }
        return self.graph.values(cells)


def ground(
    known: Evaluator,
    stage: Stage,
    given: Plan | None = None,
    usable: Mapping[str, Collection[Any]] | None = None,
    most_nodes: float = math.inf,
    numberings: Sequence[Numbering] = (),
    as_circuits: bool = False,
    tours: Mapping[str, Tour] | None = None,
) -> GroundModel:
    """Grounds a stage as it is written, or what is left of it once part of the plan is `given`.

    `usable` keeps an assignment, by name, to some of its containers; or, as a dict, each item to its own.
    Past `most_nodes` it raises `TooLarge`. Lists `as_circuits`, and sequences as `tours`, may raise `NeedsPositions`.
    """
    graph = Graph(most_nodes)
    numbering = [n.decision for n in numberings]
    layouts = {
        d.name: TourLayout(graph, known, d, tours[d.name])
        if isinstance(d, Order) and tours and d.name in tours
        else _layout(graph, known, d, (given or {}).get(d.name), (usable or {}).get(d.name), d in numbering)
        for d in stage.decisions
        if not isinstance(d, Lists)
    }
    for lists in (d for d in stage.decisions if isinstance(d, Lists)):
        leader = layouts.get(lists.assignment.name) or settled_layout(graph, known, lists.assignment.name)
        assert isinstance(leader, AssignmentLayout)
        graph.span = lists.span
        own = (given or {}).get(lists.name, {})
        layouts[lists.name] = (
            CircuitLayout(graph, lists, leader) if as_circuits else ListsLayout(graph, lists, leader, own)
        )
    grounder = Grounder(graph, known, stage, layouts)
    grounder.operations.tour = next((one for one in layouts.values() if isinstance(one, TourLayout) and one.rows), None)
    constraints = [constraint for rule in stage.rules for constraint in _instances(grounder, rule)]
    goals = []
    for objective in stage.without_simulation().objectives:
        goal, defined = _goal(grounder, objective)
        goals.append(goal)
        constraints.append(Constraint(objective, {}, defined))
    structure = [literal for layout in layouts.values() for literal in layout.structure()]
    symmetry = [literal for n in numberings for literal in n.rules(graph, layouts[n.decision.name])]
    constraints = [constraint for constraint in constraints if constraint.holds is not True]
    graph.most_nodes = math.inf
    return GroundModel(graph, layouts, numberings, structure, symmetry, constraints, goals)


def _layout(
    graph: Graph, known: Evaluator, decision: Decision, given: Any, usable: Collection[Any] | None, numbers: bool
) -> Layout:
    def offered(containers: Any, k: int, item: Any) -> Collection[Any]:
        """Gives an item's containers. If they are numbered as they are first used, the k-th needs only the first k."""
        own = usable.get(item, ()) if isinstance(usable, dict) else usable
        return list(islice(containers if own is None else own, k if numbers else None))

    graph.span = decision.span
    if isinstance(decision, Assignment):
        return AssignmentLayout(graph, known, decision, given or {}, offered)
    if isinstance(decision, Order):
        return SequenceLayout(graph, known, decision, given or [])
    assert isinstance(decision, Variable)
    return VariableLayout(graph, known, decision, given or {})


def _instances(grounder: Grounder, rule: Rule) -> Iterator[Constraint]:
    binders, body = rule.instances.binders, grounder.compile(rule.instances.body)
    instances, env = [], Env()

    def run() -> None:
        for there in grounder.loop(binders)(env, True):
            holds = implies(grounder.graph, there, body(env))
            if holds is not True:
                instances.append(Constraint(rule, {binder.name: env[binder.slot] for binder in binders}, holds))

    _, defined = grounder.provisos.apart(run)
    yield from instances
    yield Constraint(rule, {}, defined)


def _goal(grounder: Grounder, objective: Objective) -> tuple[Goal, Literal]:
    body = grounder.compile(objective.total)
    value, defined = grounder.provisos.apart(lambda: grounder.operations.linear(body({})))
    cost = (value or fixed(0)) * (-1 if objective.maximize else 1)
    return goal_of(grounder.graph, objective, cost), defined
