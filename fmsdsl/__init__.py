"""A small language for manufacturing plans: describe the shop, get a checked plan."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fmsdsl.diagnostics import Diagnostic, Fault, InputError
    from fmsdsl.pipeline import run
    from fmsdsl.result import Result

__all__ = ["Diagnostic", "Fault", "InputError", "Result", "run"]

_HOMES = {"run": "pipeline", "Result": "result"}


def __getattr__(name: str) -> Any:
    """Load on first use, so that `fmsdsl --help` does not wait for the parser."""
    if name not in __all__:
        raise AttributeError(f"module 'fmsdsl' has no attribute '{name}'")
    return getattr(import_module(f"fmsdsl.{_HOMES.get(name, 'diagnostics')}"), name)
