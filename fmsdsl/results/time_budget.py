"""How a run's time limit is shared out."""

from __future__ import annotations

from time import monotonic

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Evaluator
from fmsdsl.program import Program
from fmsdsl.results.result import presented

RESERVE = 0.35
"""The seconds kept back, besides 1% of the limit, to start up and to write the result."""
RESERVE_FOR_FILES = 2.5
"""The factor by which the reserve grows if files are to be written."""
SIDE_SHARE = 0.1
"""The share of the time for each `solve` statement, for a simulation's last estimate, and to score a start plan."""
MOST_FOR_SIDES = 0.5
REPORT_SHARE = 0.1
"""The largest share of the time that is spent on finding out how long the reports and pictures take."""
LEAST_FOR_REPORTS = 0.5
"""The seconds that the reports and pictures get even if the limit has passed."""
MARGIN = 1.5
"""The factor by which the reports and pictures may take longer for the last plan than for the first."""


class TimeBudget:
    def __init__(self, started: float, limit: float, writes_files: bool) -> None:
        self._limit = limit
        self._writes_files = writes_files
        self._reserve = min(RESERVE + limit / 100, limit / 10) * (RESERVE_FOR_FILES if writes_files else 1)
        self._end = Deadline(started + limit - self._reserve - monotonic())

    def for_search(self, program: Program) -> Deadline:
        sides = len(program.side_problems) + sum(bool(objective.simulator) for objective in program.objectives)
        return self._end.share(1 - min(MOST_FOR_SIDES, SIDE_SHARE * sides))

    def for_one_of(self, waiting: int) -> Deadline:
        """Gives the deadline for the next of so many things that are still to be done after the search."""
        return self._end.share(1 / waiting)

    def for_reports(self) -> Deadline:
        return Deadline(max(self._end.left() + self._reserve / 2, LEAST_FOR_REPORTS))

    def needed_for_reports(self, evaluator: Evaluator) -> float:
        """Measures the seconds beyond the reserve that the reports and pictures of a plan like this one take."""
        if evaluator.program.side_problems:  # its reports need their results, and get what those leave
            return 0
        started = monotonic()
        presented(evaluator, Deadline(REPORT_SHARE * self._limit), self._writes_files)
        return max(0, MARGIN * (monotonic() - started) - self._reserve / 2)
