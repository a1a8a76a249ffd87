"""Step 2: from statements to a typed program. Needs no data."""

from fmsdsl.typecheck.checker import check_types
from fmsdsl.typecheck.program import Program

__all__ = ["Program", "check_types"]
