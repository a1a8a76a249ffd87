"""Runs CP-SAT on a ground model, and passes its plans on while it runs."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fmsdsl.common.deadline import Deadline
from fmsdsl.compile import OtherSolver, Outcome, Solver
from fmsdsl.evaluate import Plan
from fmsdsl.ground.node import Values
from fmsdsl.search.options import Options

POLL = 0.05

AnySolver = Solver | OtherSolver


def run_solver(
    solver: AnySolver,
    deadline: Deadline,
    options: Options,
    on_plan: Callable[[Plan], object],
    go_on: Callable[[], bool] = lambda: True,
    **parameters: Any,
) -> Outcome:
    """Each solution is better than the one before, so of those that come close together only the last is passed on."""
    solutions: list[Values] = []

    def pass_on() -> None:
        if count := len(solutions):
            latest = solutions[count - 1]
            del solutions[:count]
            on_plan(solver.model.read(latest))

    parameters = {"num_workers": options.solver_threads, "random_seed": options.seed} | parameters
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, deadline.left(), solutions.append, **parameters)
        try:
            while not wait([solving], timeout=POLL).done:
                pass_on()
                if not go_on():
                    solver.stop()
        finally:
            while not solving.done():
                solver.stop()
                wait([solving], timeout=POLL)
    pass_on()
    return solving.result()
