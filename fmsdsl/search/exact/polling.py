"""Runs CP-SAT on a ground model, and passes its plans on while it runs."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fmsdsl.common.deadline import Deadline
from fmsdsl.compile import OtherSolver, Outcome, Solver
from fmsdsl.evaluate import Plan
from fmsdsl.ground.node import Values
from fmsdsl.ground.tours import TourLayout
from fmsdsl.search.options import FEWEST_THREADS, Options

POLL = 0.05
FOR_A_CIRCUIT = {"num_workers": 1, "linearization_level": 2, "cp_model_probing_level": 0, "symmetry_level": 0}
"""CP-SAT's parameters for a circuit on few cores, where cuts in the linear program do all the work."""

AnySolver = Solver | OtherSolver


def run_solver(
    solver: AnySolver,
    deadline: Deadline,
    options: Options,
    on_plan: Callable[[Plan], object],
    go_on: Callable[[], bool] = lambda: True,
    **parameters: Any,
) -> Outcome:
    """Solves until the deadline or a proof. Of solutions that come close together, only the last is passed on."""
    solutions: list[Values] = []

    def pass_on() -> None:
        if count := len(solutions):
            latest = solutions[count - 1]
            del solutions[:count]
            on_plan(solver.model.read(latest))

    layouts = solver.model.layouts.values()
    is_circuit = bool(layouts) and all(isinstance(layout, TourLayout) and not layout.rows for layout in layouts)
    parameters = {"num_workers": options.solver_threads, "random_seed": options.seed} | parameters
    parameters |= FOR_A_CIRCUIT if is_circuit and options.cores < FEWEST_THREADS else {}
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
