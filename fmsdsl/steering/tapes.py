"""A tape, with the addresses of its cells; and which rules go on one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.ground import GroundModel, TooLarge
from fmsdsl.ground.layouts import ListsLayout, SequenceLayout, VariableLayout
from fmsdsl.ground.node import Node
from fmsdsl.kernels.compiled import Array, ints, zeros
from fmsdsl.passes import formulate
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program.declarations import Objective, Rule, Stage
from fmsdsl.program.terms import Term
from fmsdsl.steering import machine as m
from fmsdsl.steering.assembler import MOST_NODES, Assembler


class Steering:
    """A model's rules and objectives on a tape, all of whose cells start at 0.

    On a *partial* tape they start open, and it tells the least that a completion has.
    """

    def __init__(self, model: GroundModel, is_partial: bool = False, is_surcharge: bool = False) -> None:
        self.model = model
        self.has_objective = bool(model.goals)
        """Whether the model's objective is another than the followed one's, and is on the tape."""
        self.is_surcharge = is_surcharge and self.has_objective
        """Whether the tape has only what preferences add to the followed objective, which is never below 0."""
        self.keeps_objective = self.is_surcharge or not self.has_objective
        """Whether the followed objective still counts, beside whatever the tape has."""
        self.unit = float(model.goals[0].unit) if model.goals else 0.0
        """The size of one unit of the tape's first objective, in the model's units."""
        self.tape: Array | None = None
        """The tape, or None if there is nothing to steer by. Numba then leaves out what is under `if tape is
        not None`.
        """
        self._assembler = Assembler(model.graph, is_partial)
        if model.constraints or model.goals:
            forms = [goal.form - goal.form.lo if is_surcharge else goal.form for goal in model.goals]
            self.tape = self._assembler.tape((c.holds for c in model.constraints), forms)

    def cells(self, decision: str, *axes: Iterable[Any]) -> Array:
        """Gives the addresses of a decision's cells, for each combination of the given members.

        The axes are items and containers for an assignment, positions from 1 and members for a sequence
        (after its containers, if there is one for each),
        and the indices for a var, whose cell holds how many steps it is above its lowest value.
        """
        layout, listed = self.model.layouts.get(decision), [list(axis) for axis in axes]
        if layout is None:
            return zeros(*map(len, listed))
        found: Iterable[Any]
        if isinstance(layout, VariableLayout):
            found = map(layout.cells.get, product(*listed))
        elif isinstance(layout, ListsLayout):
            rows = {(to, t): row for to, own in layout.rows.items() for t, row in enumerate(own, 1)}
            found = (rows.get((to, t), {}).get(member) for to, t, member in product(*listed))
        else:
            found = (layout.rows[row].get(member) for row, member in product(*listed))
        return ints(list(map(self.address, found))).reshape([len(axis) for axis in listed])

    def address(self, cell: Any) -> int:
        return self._assembler.address(cell)

    def reach(self, sequence: str) -> int:
        """Gives the most positions that one rule instance, or one term of the objective, looks back."""
        layout = self.model.layouts.get(sequence)
        rows = layout.rows.items() if isinstance(layout, SequenceLayout) else ()
        return self._assembler.reach({cell: t for t, row in rows for cell in row.values() if isinstance(cell, Node)})

    def rules_out(self, cells: Array, values: Any) -> Array:
        """Says for each cell of a partial tape whether deciding it for its value would add to the violation."""
        cells, values = np.broadcast_arrays(cells, values)
        found = np.zeros(cells.shape, bool)
        if self.tape is not None:
            m.mark_ruled_out(self.tape, ints(cells).ravel(), ints(values).ravel(), found.reshape(-1))
        return found

    def breaks(self, plan: Plan) -> bool:
        """Says, on a partial tape, whether no completion of a plan can keep the rules."""
        if self.tape is None:
            return False
        for cell, value in self._decided(plan).items():
            m.decide(self.tape, self.address(cell), value)
        m.settle(self.tape)
        is_broken = m.violation(self.tape) > 0
        m.conclude(self.tape, False)
        return is_broken

    def _decided(self, plan: Plan) -> Mapping[Any, int]:
        decided: dict[Any, int] = {}
        for name, layout in self.model.layouts.items():
            if name in plan and not isinstance(layout, ListsLayout):
                chosen = layout.write(plan[name])
                rows = () if isinstance(layout, VariableLayout) else layout.rows.values()
                decided |= {
                    cell: 0 for row in rows if not chosen.keys().isdisjoint(row.values()) for cell in row.values()
                }
                decided |= chosen
        return decided


def steer(
    known: Evaluator, stage: Stage, rules: Sequence[Rule], objectives: bool, decisions: Collection[str]
) -> Steering:
    """Makes a tape of the rules, and the objectives if asked for, that need no other than these decisions."""
    return steer_by(known, stage, rules, stage.objectives if objectives else (), decisions)


def steer_by(
    known: Evaluator,
    stage: Stage,
    rules: Sequence[Rule],
    objectives: Sequence[Objective],
    decisions: Collection[str],
    is_partial: bool = False,
    is_surcharge: bool = False,
) -> Steering:
    """Makes a tape of these rules and objectives. If that is too large it has the rules alone, or else nothing."""

    def asked(terms: Iterable[Term]) -> set[str]:
        return known.program.decisions_asked(terms) & {one.name for one in stage.decisions}

    stage = stage.without(Shortcut.SQUARED_OBJECTIVE)  # a heuristic adds up what the tape says, in its units
    seen = tuple(rule for rule in rules if asked(rule.instances.parts()) <= set(decisions))
    aims = tuple(objectives) if asked(one.total for one in objectives) <= set(decisions) else ()
    for part in (replace(stage, rules=seen, objectives=own, decisions=()) for own in dict.fromkeys([aims, ()])):
        needed = asked(part.parts())
        try:
            read = replace(part, decisions=tuple(one for one in stage.decisions if one.name in needed))
            return Steering(formulate(known, read, given={}, most_nodes=MOST_NODES), is_partial, is_surcharge)
        except TooLarge:
            continue
    return Steering(formulate(known, replace(stage, decisions=(), rules=(), objectives=()), {}))
