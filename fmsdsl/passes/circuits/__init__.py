"""Has the solver take a sequence by which member follows which, where the stage asks only about neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fmsdsl.evaluate import Evaluator
from fmsdsl.ground.tours import Tour
from fmsdsl.passes.circuits.neighbours import Neighbours
from fmsdsl.passes.draft import Draft
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Lists, Sequence, Stage

SHORTEST_TOUR = 4
SHORTEST_PLACED_TOUR = 16
"""The length below which a lookup by two positions is small enough as it is."""


def circuits(draft: Draft) -> Draft:
    return replace(draft, first_tries=_with_circuits(draft))


def _with_circuits(draft: Draft) -> Iterator[Draft]:
    """Gives the drafts to try, from the smallest on. Each is restated only once the one before has failed."""
    for restated, tours in _tours(draft.known, draft.stage, draft.needs_positions):
        yield replace(draft, stage=restated, tours=tours)
    if not draft.needs_positions and any(isinstance(decision, Lists) for decision in draft.stage.decisions):
        yield replace(draft, as_circuits=True)


def _tours(known: Evaluator, stage: Stage, needs_positions: bool) -> Iterator[tuple[Stage, dict[str, Tour]]]:
    for sequence in (decision for decision in stage.decisions if isinstance(decision, Sequence)):
        copies = known.copies(sequence)
        if len(copies) < SHORTEST_TOUR or set(copies.values()) != {1} or stage.is_simulated:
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
    """Says whether some data is looked up by one position's member and another's."""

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
