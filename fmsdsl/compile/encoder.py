"""Writes the graph as CPMpy constraints that are already flat, so CPMpy adds no variables of its own.

A node gets a variable only when a constraint needs one, and is tied to its meaning only in the direction
that the constraint could cheat in. In `sum(width * needed) <= capacity`, say, `needed` must not be below
its true value, but nothing is gained by keeping it from being above.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import Flag, auto
from typing import Any

from cpmpy import BoolVal, boolvar, intvar
from cpmpy.expressions.core import Comparison, Operator
from cpmpy.expressions.globalconstraints import AllDifferent
from cpmpy.expressions.globalfunctions import Division, Maximum, Multiplication

from fmsdsl.common.deadline import checkpoint
from fmsdsl.compile.direct import Circuit, Cumulative, Enforced, Interval, NoOverlap
from fmsdsl.compile.foreign import Unflattened
from fmsdsl.ground import graph as g
from fmsdsl.ground.arithmetic import node_of, product
from fmsdsl.ground.comparisons import pairwise_disjoint, pairwise_distinct
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.loads import highest_load
from fmsdsl.ground.logic import as_number, both, negate, opposite
from fmsdsl.ground.node import Node

MOST_ESCAPES = 3

Expression = Any
Escapes = tuple[Expression, ...]
"""Solver literals, any one of which excuses a constraint."""


class Side(Flag):
    """Says how a node's variable is tied to its true value."""

    NOT_BELOW = auto()
    NOT_ABOVE = auto()
    EXACT = NOT_BELOW | NOT_ABOVE


_MIRRORED = {Side.NOT_BELOW: Side.NOT_ABOVE, Side.NOT_ABOVE: Side.NOT_BELOW, Side.EXACT: Side.EXACT}
_COMPARATORS = {Side.NOT_BELOW: "<=", Side.NOT_ABOVE: ">=", Side.EXACT: "=="}


class Encoder:
    def __init__(self, graph: g.Graph, names: Mapping[Node, str] | None = None) -> None:
        self.graph = graph
        self._names = names or {}
        self.variables: dict[Node, Expression] = {}
        self._tied: dict[Node, Side] = {}
        self._to_tie: list[tuple[Node, Side]] = []
        self._to_post: list[tuple[g.Literal, Escapes]] = []
        self._posted: set[g.Literal] = set()
        self._constraints: list[Expression] = []

    def require(self, literal: g.Literal) -> None:
        self._to_post.append((literal, ()))
        self._work()

    def take(self) -> list[Expression]:
        """Gives the constraints that were written since the last call."""
        self._work()
        taken, self._constraints = self._constraints, []
        return taken

    def variable(self, node: Node, side: Side = Side.EXACT) -> Expression:
        if isinstance(node, g.Not):
            return ~self.variable(node.node, _MIRRORED[side])
        variable = self.variables.get(node)
        if variable is None:
            name = self._names.get(node) or f"v{node.index}"
            is_boolean = (node.lo, node.hi) == (0, 1)
            variable = self.variables[node] = boolvar(name=name) if is_boolean else intvar(node.lo, node.hi, name=name)
        if not isinstance(node, g.Cell | g.Alias):
            tied = self._tied.get(node)
            if isinstance(node, g.OneOf | g.Product | g.SquareRoot):
                side = Side.EXACT
            if tied is None or side not in tied:
                self._tied[node] = side | tied if tied else side
                self._to_tie.append((node, side & ~tied if tied else side))
        return variable

    def weighted_sum(self, form: Linear, side: Side) -> Expression:
        """Gives the form without its constant, as a solver expression that is tied to it on that side."""
        mirrored = _MIRRORED[side]
        variables = [self.variable(node, side if weight > 0 else mirrored) for node, weight in form.terms.items()]
        return Operator("wsum", (list(form.terms.values()), variables))

    def _work(self) -> None:
        while self._to_post or self._to_tie:
            checkpoint()
            if self._to_post:
                self._post(*self._to_post.pop())
            else:
                self._tie(*self._to_tie.pop())

    # Conditions

    def _post(self, literal: g.Literal, escapes: Escapes) -> None:
        if not escapes:
            if literal in self._posted:
                return
            self._posted.add(literal)
        if isinstance(literal, Node) and _is_compound(literal) and (not escapes or _is_private(literal, escapes)):
            self._spell_out(literal, escapes)
        else:
            self._clause([literal], escapes)

    def _spell_out(self, literal: Node, escapes: Escapes) -> None:
        """Posts what a condition means, without a variable for it."""
        node, true = (literal.node, False) if isinstance(literal, g.Not) else (literal, True)
        match node:
            case g.All() if true:
                self._to_post.extend((part, escapes) for part in reversed(node.parts))
            case g.All():
                self._any([opposite(part) for part in node.parts], escapes)
            case g.Same():
                for a, b in node.pairs:
                    self._clause([negate(a), b if true else negate(b)], escapes)
            case g.AtMostZero():
                self._compare(node.form if true else -node.form + 1, Side.NOT_BELOW, escapes)
            case g.IsZero():
                self._compare(node.form, Side.EXACT, escapes, "==" if true else "!=")
            case g.Distinct() if true and not escapes:
                self._constraints.append(AllDifferent(*map(self._operand, node.forms)))
            case g.Disjoint() if true:
                self._no_overlap(node, self._switch(node) if escapes else True)
            case g.Circuit():
                arcs = (
                    (a, b, taken is True or self.variable(taken)) for a, b, taken in node.arcs if taken is not False
                )
                self._constraints.append(Circuit(list(arcs)))
            case g.Opaque():
                self._constraints.append(Unflattened(node, true, escapes, self._exactly))
            case g.Distinct():
                pairs = pairwise_distinct(self.graph, [(True, form) for form in node.forms])
                self._to_post.append((pairs if true else negate(pairs), escapes))
            case g.Disjoint():
                self._to_post.append((negate(pairwise_disjoint(self.graph, node.boxes)), escapes))

    def _any(self, options: list[Node], escapes: Escapes) -> None:
        """Posts a disjunction. One option that nothing else uses can be spelt out, with the others as its escapes."""
        private = next((o for o in reversed(options) if _is_compound(o) and _is_private(o, escapes)), None)
        if private is None or len(options) > MOST_ESCAPES + 1:
            self._clause(options, escapes)
        else:
            others = (self.variable(option, Side.NOT_ABOVE) for option in options if option is not private)
            self._spell_out(private, (*escapes, *others))

    def _clause(self, options: Iterable[g.Literal], escapes: Escapes) -> None:
        literals = list(escapes)
        for option in options:
            if option is True:
                return
            if option is not False:
                literals.append(self.variable(option, Side.NOT_ABOVE))
        self._constraints.append(Operator("or", literals) if literals else BoolVal(False))

    def _compare(self, form: Linear, side: Side, escapes: Escapes = (), comparator: str | None = None) -> None:
        """Posts `form <= 0` for NOT_BELOW, `form >= 0` for NOT_ABOVE, and `form == 0` for both."""
        self._enforce(self.weighted_sum(form, side), comparator or _COMPARATORS[side], -form.constant, escapes)

    def _enforce(self, weighted_sum: Expression, comparator: str, bound: int, escapes: Escapes) -> None:
        constraint = Comparison(comparator, weighted_sum, bound)
        self._constraints.append(Enforced([~escape for escape in escapes], constraint) if escapes else constraint)

    def _switch(self, node: Node) -> Node:
        """Gives a stand-in for a node's variable itself, for building on it without tying it any further."""
        alias = self.graph.add(g.Alias(node))
        self.variables[alias] = self.variables[node]
        return alias

    def _no_overlap(self, node: g.Disjoint, enforced: g.Literal) -> None:
        """Posts that boxes do not overlap. Where that is not enforced, no box is present."""
        self._constraints.append(NoOverlap([self._intervals(box, enforced) for box in node.boxes]))

    def _intervals(self, box: g.Box, enforced: g.Literal = True) -> list[Interval]:
        present = both(self.graph, box.present, enforced)
        switch = None if isinstance(present, bool) else self.variable(present, Side.NOT_BELOW)
        return [self._interval(start, size, switch) for start, size in zip(box.starts, box.sizes, strict=True)]

    def _interval(self, start: Linear, size: Linear, switch: Expression) -> Interval:
        end = self._operand(start + size) if size.terms else None
        return Interval(self._operand(start), self._operand(size), end, switch)

    # Numbers

    def _tie(self, node: Node, side: Side) -> None:
        variable = self.variables[node]
        match node:
            case g.Sum():
                self._bound(node, node.form, side)
            case g.OneOf():
                self._bound(node, total(map(as_number, node.parts)), side)
            case g.Select():
                for when, form in node.cases:
                    otherwise = () if isinstance(when, bool) else (self.variable(opposite(when), Side.NOT_ABOVE),)
                    self._bound(node, form, side, otherwise)
            case g.Maximum():
                if Side.NOT_ABOVE in side:
                    self._constraints.append(Comparison("==", Maximum(list(map(self._operand, node.forms))), variable))
                else:
                    for form in node.forms:
                        self._bound(node, form, side)
            case g.Peak():
                if Side.NOT_BELOW in side:
                    intervals = [interval for span in node.spans for interval in self._intervals(span)]
                    self._constraints.append(Cumulative(intervals, list(map(self._operand, node.amounts)), variable))
                if Side.NOT_ABOVE in side:
                    self._bound(node, highest_load(self.graph, node.spans, node.amounts), Side.NOT_ABOVE)
            case g.Product():
                multiplied = Multiplication(self.variable(node.left), self.variable(node.right))
                self._constraints.append(Comparison("==", multiplied, variable))
            case g.Quotient() if node.divisor.terms:
                divided = Division(self._operand(node.dividend), self._operand(node.divisor))
                self._constraints.append(Comparison("==", divided, variable))
            case g.Quotient():
                divisor = node.divisor.constant
                if Side.NOT_BELOW in side:
                    self._bound(node, node.dividend - (divisor - 1), Side.NOT_BELOW, times=divisor)
                if Side.NOT_ABOVE in side:
                    self._bound(node, node.dividend, Side.NOT_ABOVE, times=divisor)
            case g.SquareRoot():
                root = Linear({node: 1})
                square = product(self.graph, root, root)
                self._compare(square - node.form, Side.NOT_BELOW)
                self._compare(square + root * 2 - node.form, Side.NOT_ABOVE)
            case _:
                if Side.NOT_ABOVE in side:
                    self._spell_out(node, (~variable,))
                if Side.NOT_BELOW in side:
                    self._spell_out(opposite(node), (variable,))

    def _bound(self, node: Node, form: Linear, side: Side, escapes: Escapes = (), times: int = 1) -> None:
        """Keeps `times` the node's variable on that side of a form."""
        weights, variables = self.weighted_sum(form, side).args
        difference = Operator("wsum", ([*weights, -times], [*variables, self.variables[node]]))
        self._enforce(difference, _COMPARATORS[side], -form.constant, escapes)

    def _exactly(self, part: Node | Linear) -> Expression:
        return self._operand(part) if isinstance(part, Linear) else self.variable(part)

    def _operand(self, form: Linear) -> Expression:
        return self.variable(node_of(self.graph, form)) if form.terms else form.constant


def _is_compound(literal: Node) -> bool:
    node = literal.node if isinstance(literal, g.Not) else literal
    return isinstance(node, g.All | g.Same | g.AtMostZero | g.IsZero | g.Distinct | g.Disjoint | g.Circuit | g.Opaque)


def _is_private(literal: Node, escapes: Escapes) -> bool:
    node = literal.node if isinstance(literal, g.Not) else literal
    return node.uses == 1 and len(escapes) < MOST_ESCAPES and not isinstance(node, g.Disjoint)
