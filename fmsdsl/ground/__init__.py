"""Step 4: turns a stage and its data into a graph of whole-number expressions over plain variables."""

from fmsdsl.ground.goals import Goal
from fmsdsl.ground.graph import BeyondSolver, PastLimit, TooLarge
from fmsdsl.ground.model import Constraint, GroundModel, ground

__all__ = ["BeyondSolver", "Constraint", "Goal", "GroundModel", "PastLimit", "TooLarge", "ground"]
