"""Holds what is to be grounded for the solver. The passes that come before grounding each narrow it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator, Plan, Verdict
from fmsdsl.ground import GroundModel, TooLarge, ground
from fmsdsl.ground.circuits import NeedsPositions
from fmsdsl.ground.numbering import Numbering
from fmsdsl.ground.tours import Tour
from fmsdsl.program.declarations import Stage


@dataclass(frozen=True)
class Draft:
    known: Evaluator
    stage: Stage
    given: Plan = field(default_factory=dict)
    usable: Mapping[str, Collection[Any]] = field(default_factory=dict)
    most_nodes: float = math.inf
    to_beat: Verdict | None = None
    """Plans that are worse than this may be left out."""
    needs_positions: bool = False
    """Every position of a sequence must have its cells."""
    numberings: Sequence[Numbering] = ()
    as_circuits: bool = False
    tours: Mapping[str, Tour] = field(default_factory=dict)
    first_tries: Iterable[Draft] = ()
    """Smaller drafts of the same stage. The first that can be grounded is taken in place of this one."""

    def grounded(self) -> GroundModel:
        for smaller in self.first_tries:
            try:
                return smaller.grounded()
            except TooLarge:
                raise
            except (NeedsPositions, InputError):  # whether the model as written is wrong, the plain way will say
                continue
        known, stage = self.known, self.stage
        return ground(
            known, stage, self.given, self.usable, self.most_nodes, self.numberings, self.as_circuits, self.tours
        )
