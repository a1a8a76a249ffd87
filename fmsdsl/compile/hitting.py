"""Finds a smallest hitting set: the fewest numbers that meet each of several sets."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ortools.sat.python import cp_model

from fmsdsl.common.deadline import Deadline, OutOfTime


def smallest_hitting_set(sets: Sequence[Collection[int]], deadline: Deadline) -> set[int]:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    taken = {number: model.new_bool_var("") for number in sorted(set[int]().union(*sets))}
    for members in sets:
        model.add_bool_or([taken[number] for number in members])
    model.minimize(sum(taken.values()))
    solver.parameters.max_time_in_seconds = deadline.left()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) != cp_model.OPTIMAL:
        raise OutOfTime
    return {number for number, chosen in taken.items() if solver.value(chosen)}
