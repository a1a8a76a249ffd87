"""Puts together the Python source of a model: the functions that `runtime` declares as `@generated`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fmsdsl.native import updates
from fmsdsl.native.families import Family, needed_by
from fmsdsl.native.lowering import Lowering, Part
from fmsdsl.native.runtime import assignments, cells, constraints, model, rejection
from fmsdsl.native.runtime.moves import MOVES, Neighbourhood
from fmsdsl.program.declarations import Objective


def global_names(lowering: Lowering) -> dict[str, Any]:
    """Gives all that the source may name, once it is written: the runtime's records and functions, and the tables."""
    functions = (cells.enter, cells.enter_again, cells.conclude_family, constraints.penalise, rejection.delays_path)
    return {
        "UNDEFINED": cells.UNDEFINED,
        "cells": cells.cells,
        "families": cells.families,
        "meter": cells.meter,
        "contents": assignments.contents,
        "delta": rejection.delta,
        "critical_path": rejection.critical_path,
        "Neighbourhood": Neighbourhood,
        **{function.__name__: function for function in (*functions, model.ask_evaluator)},
        **{f"move_{number}": move.function for number, move in enumerate(MOVES)},
        **lowering.code.arrays,
    }


def propagation(lowering: Lowering, families: Sequence[Family], violations: Sequence[Family]) -> Iterator[str]:
    """Writes the functions that work out the families, and those that call them in order."""
    worked_out, for_rules = [one for one in families if one.body or one.terms], set(needed_by(violations))
    for family in worked_out:
        yield from updates.functions(lowering.code, family)
    yield from _calling("update_rules()", (f"update_{f.number}()" for f in worked_out if f in for_rules))
    yield from _calling("update_objectives()", (f"update_{f.number}()" for f in worked_out if f not in for_rules))
    yield from ["@seldom", *_calling("refresh_all()", (f"refresh_{f.number}()" for f in worked_out))]
    decisions = [one for one in lowering.families if one.first < lowering.decision_cells and one.size]
    conclusions = (f"conclude_family({f.number}, {f.first}, keep)" for f in dict.fromkeys([*decisions, *worked_out]))
    yield from _calling("conclude_all(keep: bool)", conclusions)


def costs(parts: Sequence[Part]) -> Iterator[str]:
    """Writes `cost`."""
    yield "def cost(rank: int, is_new: bool) -> float:"
    for rank, part in enumerate(part for part in parts if part.cost):
        assert part.cost and isinstance(part.declared, Objective)
        kind, sign = part.cost.value, "-" * part.declared.maximize
        yield f"    if rank == {rank}:"
        yield f"        held = cells.value[{part.cost.first}] if is_new else cells.kept[{part.cost.first}]"
        if part.cost.is_partial:
            yield "        if held == UNDEFINED: return real(-1)"
        yield f"        return {sign}" + ("real(held)" if kind.is_real else f"held / {kind.scale}")
    yield "    return 0.0"


def dispatch(neighbourhoods: Iterable[Neighbourhood]) -> Iterator[str]:
    """Writes `make_move`, with a branch for each move that applies. So no other is compiled."""
    yield "def make_move(neighbourhood: Neighbourhood) -> bool:"
    yield "    move, target, options = neighbourhood.move, neighbourhood.target, neighbourhood.options"
    for number in sorted({one.move for one in neighbourhoods}):
        move = MOVES[number]
        arguments = ["target"] * move.takes_record + [f"options >> {bit} & 1" for bit in range(len(move.options))]
        yield f"    if move == {number}: return move_{number}({', '.join(arguments)})  # {move.function.__name__}"
    yield "    return False"


def _calling(signature: str, calls: Iterator[str]) -> list[str]:
    return [f"def {signature} -> None:", *(f"    {call}" for call in calls), "    pass"]
