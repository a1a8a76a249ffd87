"""Measures how much of the solver's model each decision, rule and objective makes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from fmsdsl.common.diagnostics import Span
from fmsdsl.compile.solver import Solver
from fmsdsl.ground import GroundModel
from fmsdsl.ground.graph import Cell, Literal
from fmsdsl.program.declarations import Declared


@dataclass(frozen=True)
class Size:
    """Holds the size of one part. What several rules share, such as a `let`, counts for the first that needs it."""

    kind: str
    name: str
    span: Span | None
    instances: int | None
    """The number of a rule's instances that some plan could break."""
    variables: int
    constraints: int

    def to_dict(self) -> dict[str, object]:
        place = {"file": self.span and self.span.source.name, "line": self.span and self.span.line}
        return {name: value for name, value in vars(self).items() if name != "span"} | place


def measured(model: GroundModel, rules: Sequence[Declared]) -> tuple[Solver, list[Size]]:
    """Loads the model into the solver with its first objective, and gives the size of each part too."""
    solver = Solver(replace(model, structure=[], symmetry=[], constraints=[]))
    proto, sizes = solver.native.proto, list[Size]()
    counted = [len(proto.variables), len(proto.constraints)]

    def add(kind: str, name: str, span: Span | None, literals: list[Literal], cells: int = 0) -> None:
        solver.require(*literals)
        variables, constraints = len(proto.variables) - counted[0], len(proto.constraints) - counted[1]
        sizes.append(Size(kind, name, span, len(literals) if kind == "rule" else None, cells + variables, constraints))
        counted[:] = len(proto.variables), len(proto.constraints)

    cells = Counter(node.span for node in model.graph.nodes if isinstance(node, Cell))
    for name, layout in model.layouts.items():
        add("decision", name, layout.decision.span, list(layout.structure()), cells[layout.decision.span])
    instances = {key: [c.holds for c in group] for key, group in groupby(model.constraints, lambda c: _key(c.rule))}
    for rule in rules:
        add("rule", rule.name, rule.span, instances.get(_key(rule), []))
    for goal in reversed(model.goals):  # the first is then the one that stays
        solver.minimize(goal.form)
        add("objective", goal.objective.name, goal.objective.span, instances.get(_key(goal.objective), []))
    if model.symmetry:
        add("symmetry", ", ".join(numbering.table for numbering in model.numberings), None, model.symmetry)
    return solver, sizes


def _key(declared: Declared) -> tuple[str, Span]:
    """Gives a key that stays the same when a rule is restated."""
    return declared.name, declared.span


def exported(solver: Solver, suffix: str) -> bytes:
    """Gives CP-SAT's own file: text for `.pbtxt` and `.txt`, else binary. Its objective is in the model's units."""
    if solver.model.goals and solver.model.goals[0].form.terms:
        goal, objective = solver.model.goals[0], solver.native.proto.objective
        objective.scaling_factor = float(-goal.unit if goal.objective.maximize else goal.unit)
        objective.offset = float(goal.offset / goal.unit)
    with TemporaryDirectory() as folder:
        path = Path(folder) / ("model.txt" if suffix.endswith("txt") else "model.pb")
        solver.native.export_to_file(str(path))
        return path.read_bytes()
