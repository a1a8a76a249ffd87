"""Calls a plug-in's function or rule."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from fmsdsl.common.deadline import OutOfTime
from fmsdsl.common.diagnostics import InputError, Span, error
from fmsdsl.evaluate.plain import exact
from fmsdsl.evaluate.values import Undefined, simplest
from fmsdsl.program.terms import Foreign

_RESULTS: dict[str, Callable[[Any], Any]] = {
    "int": operator.index,
    "decimal": lambda number: simplest(Fraction(str(number))),
    "bool": lambda truth: {True: True, False: False}[truth],
    "text": lambda text: str.__str__(text),
}


def foreign_function(term: Foreign) -> Callable[..., Any]:
    extension = term.extension

    def call(*arguments: Any) -> Any:
        with blaming(f"the plug-in's '{extension.name}'", term.span):
            value = extension.evaluate(*map(exact, arguments))
        if value is None and extension.gives != "bool":
            raise Undefined(f"'{extension.name}' has no value here", "guard this with an 'if'")
        try:
            return _RESULTS[extension.gives](value)
        except (TypeError, ValueError, KeyError):
            message = f"the plug-in's '{extension.name}' gave {value!r}, which is no {extension.gives}"
            raise error(message, term.span, "mend the plug-in") from None

    return call


@contextmanager
def blaming(who: str, span: Span | None) -> Iterator[None]:
    """Turns whatever a plug-in's code raises into a mistake in the input, at the line that uses it."""
    try:
        yield
    except (OutOfTime, InputError):
        raise
    except (Exception, SystemExit) as failure:
        message = f"{who} failed: {type(failure).__name__}: {failure}"
        raise error(message, span, "mend the plug-in that registers it") from failure
