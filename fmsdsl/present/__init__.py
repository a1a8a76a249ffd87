"""Step 7: shows results, models and diagnostics on a terminal."""

from fmsdsl.present.catalogue import show_catalogue, show_heuristics, show_model
from fmsdsl.present.messages import show_diagnostics
from fmsdsl.present.plan import show_result
from fmsdsl.present.sizes import show_sizes

__all__ = ["show_catalogue", "show_diagnostics", "show_heuristics", "show_model", "show_result", "show_sizes"]
