"""Limits on input, far above real use. Past one, the answer is a quick refusal and not a full memory."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace

from fmsdsl.common.diagnostics import Diagnostic, InputError, Span, error, suggest

FRAMES_A_LEVEL = 12


@dataclass(frozen=True)
class Limits:
    file_size: int = 100_000_000
    """The most bytes of one file; of a workbook, once it is unpacked."""
    nesting: int = 50
    """The most lists and mappings within each other in data."""
    depth: int = 1000
    """The most operators, calls and brackets within each other in a model."""
    aliases: int = 1_000_000
    """The most values that a YAML file's aliases stand for."""
    includes: int = 100
    """The most files that extend or import each other in a row."""
    recursion: int = 200_000
    """The most open calls of a `let` or a `define`."""
    expansions: int = 100_000
    """The most holes that a model's `syntax` rules fill."""
    digits: int = 1400
    """The most digits of a number that is written, counting its exponent."""
    bits: int = 100_000
    """The most bits of a number that is worked out."""
    size: int = 5_000_000
    """The most members of a table, entries of a decision, cells of a sheet, and nodes of the grounded model."""


_current = ContextVar("limits", default=Limits())  # noqa: B039
limits = _current.get


@contextmanager
def limited(changes: Mapping[str, object]) -> Iterator[None]:
    known, numbers = asdict(Limits()), {}
    for name, value in changes.items():
        if (name := name.replace("-", "_")) not in known:
            raise error(f"there is no limit '{name}'", remedy=suggest(name, known))
        try:
            numbers[name] = int(float(str(value)))
        except (ValueError, OverflowError):
            numbers[name] = 0
        if numbers[name] < 1:
            raise error(f"the limit '{name}' cannot be {value!r}", remedy=f"give a number, such as {10 * known[name]}")
    token, frames = _current.set(new := replace(limits(), **numbers)), sys.getrecursionlimit()
    sys.setrecursionlimit(max(frames, min(FRAMES_A_LEVEL * max(new.nesting, new.depth), 10**6)))
    try:
        yield
    finally:
        sys.setrecursionlimit(frames)
        _current.reset(token)


def past(name: str, what: str, span: Span | None, remedy: str) -> Diagnostic:
    message = f"{what}, which is past the limit '{name}' of {getattr(limits(), name):,}"
    return Diagnostic(message, span, f"{remedy}, or raise the limit with --limit {name}=N")


def exceeded(name: str, what: str, span: Span | None, remedy: str) -> InputError:
    return InputError(past(name, what, span, remedy))


def require_digits(mantissa: str, exponent: str, span: Span) -> None:
    if len(exponent) > 12 or len(mantissa) + abs(int(exponent or 0)) > limits().digits:
        raise exceeded("digits", "this number has too many digits", span, "shorten it")
