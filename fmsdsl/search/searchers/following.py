"""Finds the model that a heuristic follows, and whether what it proves there holds for the model in hand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.common.files import is_shipped
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.verdict import broken
from fmsdsl.plugins import extensions
from fmsdsl.program import Program
from fmsdsl.program.declarations import Field, Stage
from fmsdsl.program.likeness import Likeness, compare
from fmsdsl.syntax import load_model, nodes
from fmsdsl.typecheck import check_types

Path = tuple[str, ...]
"""A param's name, or a table's and one of its attributes'."""


class Followed:
    """Sets one of the models that a heuristic was written for beside the model that is being solved."""

    def __init__(self, name: str, known: Evaluator, stage: Stage) -> None:
        self.name = name
        """The model's name, as the heuristic gave it in `follows`."""
        self._known = known
        self._stage = stage
        self._original = _program(name)

    @cached_property
    def data(self) -> dict[str, Any]:
        """The part of `problem.data` that this model declares, so that nothing a user adds is mistaken for it."""
        original, data = self._original, self._known.plain_data()
        own = {name: data[name] for name in original.params if name in self._known.program.params}
        for name, table in original.tables.items():
            if name in self._known.program.tables and name in data:
                own[name] = {id_: {a: row[a] for a in table.fields if a in row} for id_, row in data[name].items()}
        return own

    @cached_property
    def likeness(self) -> Likeness:
        """The likeness of the stage in hand to the original's stage that is most like it."""
        program = self._known.program
        return min((compare(program, self._stage, self._original, one) for one in self._original.stages), key=_distance)

    def passes_bound_on(self, whole: bool) -> bool:
        """Says whether no plan here beats a bound on the original, for this stage or for the `whole` model."""
        likenesses = [self.likeness]
        if whole:
            program, original = self._known.program, self._original
            if len(program.stages) != len(original.stages):
                return False
            likenesses = [
                compare(program, a, original, b) for a, b in zip(program.stages, original.stages, strict=True)
            ]
        return all(one.keeps_rules for one in likenesses) and likenesses[-1].is_bounded and self._takes_the_data

    @cached_property
    def _takes_the_data(self) -> bool:
        """Whether the data passes the original's checks, which its heuristics assume even if this model has none."""
        if self._lacking:
            return False
        evaluator = Evaluator(self._original, self._known.data)
        try:
            return not any(next(broken(evaluator, check), None) for check in self._original.checks)
        except InputError:
            return False

    @cached_property
    def _lacking(self) -> set[Path]:
        """The fields that the original reads from the data, and the model in hand does not, or as another type."""
        ours = dict(_fields(self._known.program))
        return {path for path, field in _fields(self._original) if path not in ours or ours[path].type != field.type}

    def _remoteness(self) -> tuple[int, ...]:
        unkept, *rest = _distance(self.likeness)
        return unkept, len(self._lacking), *rest, -len(list(_fields(self._original)))


def nearest(names: Iterable[str], known: Evaluator, stage: Stage) -> Followed | None:
    """Chooses the model whose rules are all kept; then whose data is there; and then the one that explains most."""
    return min((Followed(name, known, stage) for name in names), key=Followed._remoteness, default=None)


def _distance(likeness: Likeness) -> tuple[int, ...]:
    return not likeness.keeps_rules, not likeness.same_objectives, len(likeness.added)


def _fields(program: Program) -> Iterator[tuple[Path, Field]]:
    yield from (((name,), field) for name, field in program.params.items())
    for table in program.tables.values():
        if table.in_data:
            yield from (((table.name, name), field) for name, field in table.fields.items())


@cache
def _program(model: str) -> Program:
    """Loads and checks a model. A built-in comes without its outputs and their functions, which take long to check."""
    loaded = load_model(model, extensions)
    if is_shipped(loaded.source):
        kept = (
            s for s in loaded.statements if not isinstance(s, nodes.Report | nodes.Draw | nodes.Sheets | nodes.Hide)
        )
        statements = tuple(replace(s, spare=True) if isinstance(s, nodes.Let | nodes.Define) else s for s in kept)
        loaded = replace(loaded, statements=statements)
    return check_types(loaded)
