"""Step 2: from statements to a typed program. Needs no data."""

from fmsdsl.typecheck.checker import check_types

__all__ = ["check_types"]
