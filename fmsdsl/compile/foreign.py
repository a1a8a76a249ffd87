"""Has a plug-in encode its rule, and hands the result to CPMpy's own passes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cpmpy
from cpmpy.expressions.core import Expression
from cpmpy.expressions.utils import flatlist, is_bool
from cpmpy.transformations.get_variables import get_variables

from fmsdsl.evaluate.foreign import blaming
from fmsdsl.ground.graph import Opaque, beyond_solver
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node


class Unflattened:
    """Wraps a plug-in's constraint. Unlike the encoder's own, it may be any expression that CPMpy has."""

    def __init__(self, node: Opaque, true: bool, escapes: Iterable[Any], variable: Callable[[Any], Any]) -> None:
        self.node = node
        handed: set[str] = set()

        def expression(argument: Any) -> Any:
            if isinstance(argument, Node | Linear):
                made = variable(argument)
                handed.update(one.name for one in get_variables(made))
                return made
            if type(argument) is dict:
                return {key: expression(value) for key, value in argument.items()}
            return [expression(item) for item in argument] if isinstance(argument, list) else argument

        arguments = list(map(expression, node.arguments))
        with self.blamed():
            parts = flatlist([_listed(node.encode(*arguments))])
            if not all(is_bool(part) or (isinstance(part, Expression) and part.is_bool()) for part in parts):
                raise TypeError("it must give CPMpy constraints")
            whole = cpmpy.BoolVal(True) & cpmpy.all(parts)
        if not true and any(one.name not in handed for one in get_variables(whole)):
            message = f"'{node.name}' has variables of its own, so it can be required or preferred, but not denied"
            raise beyond_solver(message, node.span, "keep it out of 'not', 'iff', a filter, a count and an 'if'")
        self.constraint = cpmpy.any([*escapes, whole if true else ~whole])

    def blamed(self) -> Any:
        return blaming(f"the encoding of '{self.node.name}'", self.node.span)


def _listed(constraints: Any) -> Any:
    return list(constraints) if isinstance(constraints, Iterable) else constraints
