"""Hands a model to the user as an ordinary CPMpy model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fmsdsl.api import File, Result, solved
from fmsdsl.common.diagnostics import error
from fmsdsl.common.files import Intake
from fmsdsl.common.limits import limited
from fmsdsl.compile import Portable
from fmsdsl.data import DataSource, bind_data, first_open_stage, listed_sources, read_data, read_plan
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.evaluate.plain import decisions_of, exact, nested
from fmsdsl.evaluate.values import entry_words
from fmsdsl.ground import GroundModel
from fmsdsl.ground.layouts import AssignmentLayout, Layout, ListsLayout, SequenceLayout
from fmsdsl.ground.node import Node
from fmsdsl.passes import formulate
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.pipeline import Request
from fmsdsl.plugins import load_plugins
from fmsdsl.plugins.programs import load_program
from fmsdsl.program.types import BOOL
from fmsdsl.search import Options

_NOT_HANDED_OVER = Shortcut.ALLOWED_CONTAINERS, Shortcut.SYMMETRY, Shortcut.SQUARED_OBJECTIVE
"""The shortcuts that are switched off, so that the user gets a variable for every choice and the model's objective."""


class CpmpyModel:
    def __init__(self, known: Evaluator, ground: GroundModel, verified: Callable[[dict[str, Any]], Result]) -> None:
        self._known, self._verified = known, verified
        self._portable = portable = Portable(ground, _names(ground))
        self.decisions = {name: _variables(layout, portable.cells) for name, layout in ground.layouts.items()}
        """The CPMpy variables of each decision.

        An assignment is `{item: {container: boolvar}}`, and a sequence has `{member: boolvar}` for each position.

        A var is nested by index. If its values are not whole, an entry counts the steps above its lowest value.
        """
        self.unit: Number = 1
        """The size of one unit of CPMpy's objective in the model's. If that has fractions, its constant is
        dropped too.
        """
        for goal in (goal for goal in ground.goals[:1] if goal.form.terms):
            cost = portable.expression(goal.form)
            if goal.unit.denominator == goal.offset.denominator == 1:
                cost = cost * int(goal.unit) + int(goal.offset)
            else:
                self.unit = goal.unit
            portable.cpmpy.objective(-cost if goal.objective.maximize else cost, not goal.objective.maximize)
        self.model = portable.cpmpy
        """A `cpmpy.Model` with the first objective."""

    def result(self) -> Result:
        """Gives the plan that the variables now spell, judged by the evaluator. It is never called optimal."""
        cells = self._portable.cells.values()
        if self.model.constraints and cells and all(variable.value() is None for variable in cells):
            raise error(
                "the CPMpy model has no solution yet", remedy="call model.solve() first, and see that it gives True"
            )
        plan = self._known.plan | self._portable.model.read(self._portable.values())
        return replace(self._verified(decisions_of(self._known.program, plan, exact)), source="cpmpy")


def to_cpmpy(
    model: File,
    data: DataSource | Sequence[DataSource] = (),
    *,
    plan: DataSource | None = None,
    plugins: Sequence[File] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    limits: Mapping[str, int] | None = None,
) -> CpmpyModel:
    """Gives the first stage that `plan` leaves open as a CPMpy model.

    No symmetry is broken, so any constraint may be added.
    """
    with limited(limits or {}), Intake(encoding, decimal, dates=dates).in_force() as intake:
        load_plugins(plugins)
        program = load_program(model, warmstarts=[])
        bound = bind_data(program, read_data(program, listed_sources(data)))
        inputs = replace(intake, read=dict(intake.read))  # as `verify` would have them, without the file of `plan`
        known, stage = first_open_stage(bound.evaluator, read_plan(program, plan or {}))
        if simulated := [objective for objective in stage.objectives if objective.simulator]:
            raise error(
                "CPMpy cannot state a simulated objective", simulated[0].span, "drop it, and add one of your own"
            )
        handed = replace(stage.without(*_NOT_HANDED_OVER), objectives=stage.objectives[:1])
        ground = formulate(known, handed, needs_positions=True)
    request = Request(model, listed_sources(data), Options(), only_score=True, bound=bound)
    return CpmpyModel(known, ground, lambda found: solved(replace(request, start=found), inputs, limits))


def _cells(layout: Layout) -> dict[tuple[Any, ...], Any]:
    if isinstance(layout, ListsLayout):
        return {
            (to, t, m): cell
            for to, rows in layout.rows.items()
            for t, row in enumerate(rows, 1)
            for m, cell in row.items()
        }
    if isinstance(layout, AssignmentLayout | SequenceLayout):
        return {(key, member): cell for key, row in layout.rows.items() for member, cell in row.items()}
    return dict(layout.cells)


def _names(ground: GroundModel) -> dict[Node, str]:
    cells = ((name, key, cell) for name, layout in ground.layouts.items() for key, cell in _cells(layout).items())
    return {cell: entry_words(name, key) if key else f"{name}[]" for name, key, cell in cells}


def _variables(layout: Layout, variables: Mapping[Any, Any]) -> Any:
    def of_row(row: Mapping[Any, Any]) -> dict[Any, Any]:
        return {member: variables.get(cell, cell) for member, cell in row.items()}

    if isinstance(layout, ListsLayout):
        return {container: list(map(of_row, rows)) for container, rows in layout.rows.items()}
    if isinstance(layout, SequenceLayout):
        return list(map(of_row, layout.rows.values()))
    if isinstance(layout, AssignmentLayout):
        return {item: of_row(row) for item, row in layout.rows.items()}
    entries = {}
    for key, steps in layout.domains.items():
        count = variables.get(layout.cells.get(key), 0)
        is_plain = layout.decision.type == BOOL or (steps.low, steps.step) == (0, 1)
        is_whole = steps.low.denominator == steps.step.denominator == 1
        entries[key] = int(steps.low) + int(steps.step) * count if is_whole and not is_plain else count
    return nested(entries)
