"""Types the use of a form, by typing its meaning in the place of the use.

It is hygienic: a hole's expression sees the names of the place where it was written and no others, and
the meaning sees its holes and the model's declarations.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from fmsdsl.diagnostics import InputError, Span, error
from fmsdsl.limits import exceeded, limits
from fmsdsl.syntax import nodes as n
from fmsdsl.typecheck.terms import Term

if TYPE_CHECKING:
    from fmsdsl.typecheck.declarations import Declarations
    from fmsdsl.typecheck.expressions import Scope


@dataclass(frozen=True)
class Hole:
    written: n.Expr
    scope: Scope


class Expander:
    def __init__(self, declared: Declarations) -> None:
        self.declared = declared
        self._sound: dict[n.Syntax, bool] = {}
        self._count = 0

    def check(self, syntax: n.Syntax, scope: Scope) -> bool:
        """Whether its meaning is sound whatever fills the holes. A mistake is reported at the definition."""
        if syntax not in self._sound:
            self._sound[syntax], before = True, len(list(self.declared.errors))
            anything = Hole(n.Anything(syntax.span), scope)
            scope.inside(syntax, dict.fromkeys(syntax.holes, anything)).term(syntax.body)
            self._sound[syntax] = len(list(self.declared.errors)) == before
        return self._sound[syntax]

    def expand(self, scope: Scope, pattern: str, arguments: Mapping[str, n.Expr], span: Span) -> Term:
        syntax = self.declared.names.forms.get(pattern)
        if syntax in scope.within:
            message = f"'{pattern}' is defined by itself, and a 'syntax' cannot recur"
            raise error(message, span, "put the recursion in a 'define'")
        if syntax is None or not self.check(syntax, scope):
            raise InputError()
        inner = scope.inside(syntax, {name: Hole(written, scope) for name, written in arguments.items()})
        with self.declared.errors.adding(span, f"in the meaning of '{pattern}', at {syntax.span}"):
            return inner.term(_moved(syntax.body, span))

    def count(self, span: Span) -> None:
        """Each mention of a hole is typed anew, so forms within forms can multiply."""
        self._count += 1
        if self._count == limits().expansions + 1:
            what = f"the model's 'syntax' rules fill {self._count:,} holes"
            raise exceeded("expansions", what, span, "name what is passed on with 'let' or 'define'")
        if self._count > limits().expansions:
            raise InputError()


def _moved(part: Any, span: Span) -> Any:
    """A copy that stands at the use, so that errors point there."""
    if isinstance(part, tuple):
        return tuple(_moved(one, span) for one in part)
    if not isinstance(part, n.Node):
        return part
    return replace(part, **{f.name: _moved(getattr(part, f.name), span) for f in fields(part)} | {"span": span})
