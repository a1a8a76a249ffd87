"""Grounds a whole stage in the encoding that suits the solver best, by trying them from the smallest on."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.ground.circuits import NeedsPositions
from fmsdsl.ground.graph import TooLarge
from fmsdsl.ground.model import GroundModel, ground
from fmsdsl.ground.neighbours import Neighbours
from fmsdsl.ground.tours import Tour
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Lists, Sequence, Stage
from fmsdsl.typecheck.shortcuts import Shortcut

SHORTEST_TOUR = 4
SHORTEST_PLACED_TOUR = 16
"""Below this, a lookup by two positions is small enough as it is."""


def ground_compactly(
    known: Evaluator,
    stage: Stage,
    given: Plan | None = None,
    usable: Mapping[str, Collection[Any]] | None = None,
    most_nodes: float = math.inf,
    needs_positions: bool = False,
) -> GroundModel:
    """As `ground`, where `given` may only be empty. With `needs_positions`, every position has its cells."""
    if not stage.takes(Shortcut.CIRCUITS):
        return ground(known, stage, given, usable, most_nodes)
    for restated, tours in _tours(known, stage, needs_positions):
        try:
            return ground(known, restated, given, usable, most_nodes, tours=tours)
        except TooLarge:
            raise
        except (NeedsPositions, InputError):  # whether the model as written is wrong, the plain way will say
            continue
    if not needs_positions and any(isinstance(decision, Lists) for decision in stage.decisions):
        with suppress(NeedsPositions):
            return ground(known, stage, given, usable, most_nodes, as_circuits=True)
    return ground(known, stage, given, usable, most_nodes)


def _tours(known: Evaluator, stage: Stage, needs_positions: bool) -> Iterator[tuple[Stage, dict[str, Tour]]]:
    for sequence in (decision for decision in stage.decisions if isinstance(decision, Sequence)):
        copies = known.copies(sequence)
        if len(copies) < SHORTEST_TOUR or set(copies.values()) != {1} or any(o.simulator for o in stage.objectives):
            continue
        as_round, as_path = (Neighbours(known, stage, sequence, is_round) for is_round in (True, False))
        if not needs_positions and (restated := as_round.stage()) and as_round.has_restated:
            yield restated, {sequence.name: Tour.ROUND}
        restated = as_path.stage()
        if as_path.has_restated and not needs_positions:
            yield restated, {sequence.name: Tour.PATH}
        if len(copies) >= SHORTEST_PLACED_TOUR and (as_path.has_restated or _looks_up_pairs(known, stage, sequence)):
            yield restated, {sequence.name: Tour.PLACED}


def _looks_up_pairs(known: Evaluator, stage: Stage, sequence: Sequence) -> bool:
    """Whether some data is looked up by one position's member and another's."""

    def is_asking(term: t.Term) -> bool:
        return any(isinstance(one, t.Entry) and one.name == sequence.name for one in known.program.reachable([term]))

    return any(
        isinstance(term, t.Applied) and _is_lookup(known, stage, term) and sum(map(is_asking, term.arguments)) == 2
        for term in known.program.reachable(stage.parts())
    )


def _is_lookup(known: Evaluator, stage: Stage, term: t.Applied) -> bool:
    if isinstance(term, t.Call):
        function = known.program.functions[term.name]
        return bool(function.domain) and function.level < stage.level
    return isinstance(term, t.Operation) and term.name == "lookup"
