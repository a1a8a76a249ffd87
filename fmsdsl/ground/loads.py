"""Grounds the highest load of some spans, wherever the solver's own cumulative will not do."""

from __future__ import annotations

from collections.abc import Sequence

from fmsdsl.common.deadline import checkpoint
from fmsdsl.ground.arithmetic import gated, maximum
from fmsdsl.ground.comparisons import at_most, below
from fmsdsl.ground.graph import Box, Graph
from fmsdsl.ground.linear import Linear, fixed, total
from fmsdsl.ground.logic import all_of


def highest_load(graph: Graph, spans: Sequence[Box], amounts: Sequence[Linear]) -> Linear:
    """Gives the highest load, which is reached where a span starts, or where one ends that takes something away."""

    def load_at(moment: Linear) -> Linear:
        checkpoint()
        covers = (
            all_of(
                graph,
                [
                    one.present,
                    at_most(graph, one.starts[0], moment),
                    below(graph, moment, one.starts[0] + one.sizes[0]),
                ],
            )
            for one in spans
        )
        return total(gated(graph, covered, amount) for covered, amount in zip(covers, amounts, strict=True))

    ends = (one.starts[0] + one.sizes[0] for one, amount in zip(spans, amounts, strict=True) if amount.lo < 0)
    return maximum(graph, [fixed(0), *map(load_at, [*(one.starts[0] for one in spans), *ends])])
