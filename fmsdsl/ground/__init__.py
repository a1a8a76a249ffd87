"""Step 4: from a stage and its data to a graph of whole-number expressions over plain variables."""

from fmsdsl.ground.goals import Goal
from fmsdsl.ground.graph import BeyondSolver, PastLimit, TooLarge
from fmsdsl.ground.model import Constraint, GroundModel, ground

__all__ = ["BeyondSolver", "Constraint", "Goal", "GroundModel", "PastLimit", "TooLarge", "ground"]
