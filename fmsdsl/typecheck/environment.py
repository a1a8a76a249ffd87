"""What typing an expression needs to know of the model's declarations.

Expressions name declarations, and declarations hold expressions. Expressions are typed against this interface, and
`Declarations` implements it by typing each declaration when it is first named.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from fmsdsl.common.diagnostics import Errors, Span
from fmsdsl.program.declarations import Decision, Sequence
from fmsdsl.program.terms import Binder, OneList, Term
from fmsdsl.program.types import Member
from fmsdsl.syntax import nodes as n
from fmsdsl.syntax.extensions import Extensions
from fmsdsl.typecheck.conversions import Conversions
from fmsdsl.typecheck.expansion import Expansions
from fmsdsl.typecheck.names import Mention, Names


class Environment(Protocol):
    """The global names of a model with their types, and the records that typing keeps."""

    names: Names
    errors: Errors
    convert: Conversions
    extensions: Extensions
    forms: Expansions
    mentions: list[Mention]

    def value(self, declaration: n.Named, span: Span) -> Term:
        """Gives what a global name means on its own, without an index or arguments."""

    # Data

    def member_type(self, table: str) -> Member: ...

    def members(self, table: str, span: Span) -> Term: ...

    def attribute(self, owner: Term, table: str, name: n.Name, span: Span) -> Term: ...

    def attribute_names(self, table: str) -> list[str]: ...

    def tables_with(self, attribute: str) -> list[Member]: ...

    def is_other_attribute(self, owner: Term, name: str) -> bool:
        """Tells whether the owner has an attribute of this name, other than the one whose default is being typed."""

    # Decisions

    def decision(self, name: str) -> Decision: ...

    def positions(self, sequence: Sequence, span: Span) -> Term: ...

    def one_list(self, name: str, container: Term, span: Span) -> OneList: ...

    # Functions

    def domain(self, name: str) -> tuple[Binder, ...]:
        """Gives the indices for which a `let` is defined."""

    def call_let(self, node: n.Named, indices: list[Term], span: Span) -> Term:
        """Gives the value of a `let`; or of an objective or a report, which are like a `let` without indices."""

    def call_define(self, node: n.Define, arguments: list[Term], span: Span) -> Term: ...

    def shared(self, name: str, arguments: list[Term], span: Span, body: Callable[..., Term]) -> Term:
        """Makes a function of plain numbers and gives its call, so that the arguments are worked out only once."""
