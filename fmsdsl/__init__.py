"""A small language for manufacturing plans: describe the shop, get a checked plan."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fmsdsl.api import Result, run, verify
    from fmsdsl.common.diagnostics import Diagnostic, Fault, InputError
    from fmsdsl.handover import CpmpyModel, to_cpmpy
    from fmsdsl.plugins import Between, function, rule, simulator, warmstart
    from fmsdsl.search import Followed, Problem

__all__ = [
    "Between",
    "CpmpyModel",
    "Diagnostic",
    "Fault",
    "Followed",
    "InputError",
    "Problem",
    "Result",
    "function",
    "rule",
    "run",
    "simulator",
    "to_cpmpy",
    "verify",
    "warmstart",
]

_HOMES = {
    "common.diagnostics": ("Diagnostic", "Fault", "InputError"),
    "api": ("Result", "run", "verify"),
    "handover": ("CpmpyModel", "to_cpmpy"),
    "plugins": ("Between", "function", "rule", "simulator", "warmstart"),
    "search": ("Followed", "Problem"),
}


def __getattr__(name: str) -> Any:
    """Imports a public name on first use, so that `fmsdsl --help` does not wait for the parser."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fmsdsl.{module}"), name)
    raise AttributeError(f"module 'fmsdsl' has no attribute '{name}'")
