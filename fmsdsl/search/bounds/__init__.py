"""Finds the bounds that need no solver: the cheapest choice for each term, the busiest machine, the longest chain."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from fmsdsl.evaluate import Number
from fmsdsl.ground import GroundModel
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program.declarations import Stage
from fmsdsl.schedules.bounds import by_schedule
from fmsdsl.search.bounds.choices import by_choices

SOURCE = "plain bounds"


def plain_bounds(model: GroundModel, stage: Stage) -> Iterator[Number]:
    """Yields lower bounds on the first objective's cost."""
    for goal in model.goals[:1] if stage.takes(Shortcut.PLAIN_BOUNDS) else ():
        for least in chain([by_choices(model, goal.form)], by_schedule(model, stage, goal.form)):
            yield goal.least_cost(least)
