"""Shows results, models and diagnostics, on a terminal and as files."""

from fmsdsl.present.catalogue import show_catalogue, show_heuristics, show_model
from fmsdsl.present.exports import FORMATS, export, require_format
from fmsdsl.present.live import watching
from fmsdsl.present.messages import show_diagnostics
from fmsdsl.present.plan import show_result
from fmsdsl.present.sizes import show_sizes
from fmsdsl.present.templates import workbook_template, yaml_template
from fmsdsl.present.terminal import show_line, show_source, show_text
from fmsdsl.present.understood import show_accounts, show_values

__all__ = [
    "FORMATS",
    "export",
    "require_format",
    "show_accounts",
    "show_catalogue",
    "show_diagnostics",
    "show_heuristics",
    "show_line",
    "show_model",
    "show_result",
    "show_sizes",
    "show_source",
    "show_text",
    "show_values",
    "watching",
    "workbook_template",
    "yaml_template",
]
