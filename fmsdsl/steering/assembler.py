"""Compiles grounded rules and objectives to a tape.

A partial tape has each node twice, as the least and as the most that it can still become, as far as each is needed.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.ground import graph as g
from fmsdsl.ground.comparisons import pairwise_disjoint, pairwise_distinct
from fmsdsl.ground.cones import nodes_in
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.loads import highest_load
from fmsdsl.ground.logic import as_number, opposite
from fmsdsl.ground.node import Node
from fmsdsl.kernels.compiled import Array, ints, zeros
from fmsdsl.steering import machine as m

MOST_NODES = 400_000
DEEPEST_GRADING = 4

LEAST, EXACT, MOST = -1, 0, 1
"""The sides of a node. Times the sign of a weight, a side gives the one that a term must have."""
_CALLBACKS: list[Any] = []
"""The callbacks of all tapes, kept alive since a tape has only their addresses and may outlive whatever made it."""


@dataclass(eq=False, slots=True)
class _Instruction:
    kind: int
    constant: int = 0
    weights: dict[_Instruction, int] = field(default_factory=dict)
    inputs: Sequence[_Instruction | int] = ()
    address: int = 0


class Assembler:
    def __init__(self, graph: g.Graph, is_partial: bool) -> None:
        self._graph = graph
        self._least = LEAST if is_partial else EXACT
        self._made: dict[tuple[Node, int], _Instruction] = {}
        self._to_make: list[tuple[Node, int]] = []
        self._cells: list[_Instruction] = []
        self._roots: list[_Instruction] = []
        self._tape = zeros(0)
        graph.most_nodes = MOST_NODES

    def tape(self, conditions: Iterable[g.Literal], forms: Iterable[Linear]) -> Array:
        violations = dict.fromkeys((self._distance(condition, 0) for condition in conditions), 1)
        self._roots = [_Instruction(m.SUM, weights=violations), *(self._sum(form, self._least) for form in forms)]
        while self._to_make:
            checkpoint()
            self._make(*self._to_make.pop())
        self._tape = _laid_out(_in_order(self._cells, self._roots), self._roots)
        m.settle(self._tape)
        m.conclude(self._tape, True)
        return self._tape

    def address(self, cell: Any) -> int:
        made = self._made.get((cell, self._least))
        return made.address if made else 0

    def reach(self, places: Mapping[Node, int]) -> int:
        """Gives the widest stretch of these cells' places that one term of the violation or of an objective reads."""
        stretches = {made: (places[node],) * 2 for (node, _), made in self._made.items() if node in places}
        for instruction in _in_order([], self._roots):
            if ends := [end for feed in _feeds(instruction) for end in stretches.get(feed, ())]:
                stretches[instruction] = min(ends), max(ends)
        widest, pending = 0, list(self._roots)
        for term in pending:  # which grows
            if term.kind == m.SUM:
                pending += term.weights
            elif term in stretches:
                widest = max(widest, stretches[term][1] - stretches[term][0])
        return widest

    def _of(self, node: Node, side: int) -> _Instruction:
        if (node, side) not in self._made:
            if isinstance(node, g.Cell):  # its two sides lie next to each other
                for own in (LEAST, MOST) if side else (EXACT,):
                    self._cells.append(self._made.setdefault((node, own), _Instruction(m.SUM, node.hi * (own == MOST))))
            else:
                self._made[node, side] = _Instruction(m.SUM)
                self._to_make.append((node, side))
        return self._made[node, side]

    def _sum(self, form: Linear, side: int, kind: int = m.SUM, inputs: Sequence[int] = ()) -> _Instruction:
        weights = {self._of(node, side if weight > 0 else -side): weight for node, weight in form.terms.items()}
        return _Instruction(kind, form.constant, weights, inputs)

    def _at_most_zero(self, form: Linear, side: int) -> _Instruction:
        return self._sum(form, -side, m.AT_MOST_ZERO)

    def _operand(self, form: Linear, side: int) -> _Instruction:
        made = self._sum(form, side)
        return next(iter(made.weights)) if not made.constant and list(made.weights.values()) == [1] else made

    def _make(self, node: Node, side: int) -> None:
        made, own = self._meaning(node, side), self._made[node, side]
        own.kind, own.constant, own.weights, own.inputs = made.kind, made.constant, made.weights, made.inputs

    def _meaning(self, node: Node, side: int) -> _Instruction:
        match node:
            case g.All():
                return self._at_most_zero(total(as_number(opposite(part)) for part in node.parts), side)
            case g.OneOf():
                count = total(map(as_number, node.parts))
                return self._at_most_zero(-count + 1, side) if side == MOST else self._sum(count, side)
            case g.Same():
                return _none_of(self._at_most_zero(as_number(b) - as_number(a) + 1, -side) for a, b in node.pairs)
            case g.AtMostZero():
                return self._at_most_zero(node.form, side)
            case g.IsZero() if side:
                return _none_of(self._at_most_zero(form + 1, -side) for form in (node.form, -node.form))
            case g.IsZero() | g.Sum() | g.SquareRoot():
                return self._sum(node.form, side, _KINDS[type(node)])
            case g.Distinct() | g.Disjoint():
                return self._sum(as_number(self._pairwise(node)), side)
            case g.Peak():
                return self._sum(highest_load(self._graph, node.spans, node.amounts), side)
            case g.Product():
                return self._product(Linear({node.left: 1}), Linear({node.right: 1}), side)
            case g.Quotient():
                operands = self._operand(node.dividend, side), self._bounded(node.divisor, -side)
                return _Instruction(m.QUOTIENT, inputs=operands)
            case g.Maximum():
                return _Instruction(m.MAXIMUM, inputs=[self._operand(form, side) for form in node.forms])
            case g.Select():
                cases = (
                    _Instruction(
                        m.PRODUCT, inputs=[self._operand(part, side) for part in (as_number(when), form - node.lo)]
                    )
                    for when, form in node.cases
                    if form.hi > node.lo
                )
                return _Instruction(m.SUM, node.lo, dict.fromkeys(cases, 1))
        assert isinstance(node, g.Opaque)
        return self._asking(node, side)

    def _product(self, a: Linear, b: Linear, side: int) -> _Instruction:
        if not side or min(a.lo, b.lo) >= 0:
            return _Instruction(m.PRODUCT, inputs=[self._bounded(a, side), self._bounded(b, side)])
        lefts, rights = ([self._bounded(form, end) for end in (LEAST, MOST)] for form in (a, b))
        return _extreme([_Instruction(m.PRODUCT, inputs=[x, y]) for x in lefts for y in rights], side)

    def _bounded(self, form: Linear, side: int) -> _Instruction:
        """Clamps a factor to what it can really be, since all the options of an open choice add up on the tape."""
        operand = self._operand(form, side)
        return (
            _extreme([operand, _Instruction(m.SUM, form.hi if side == MOST else form.lo)], -side) if side else operand
        )

    def _asking(self, node: g.Opaque, side: int) -> _Instruction:
        """Makes the instruction that calls a plug-in rule's evaluator, once none of the rule's arguments is open."""
        read = list(dict.fromkeys(nodes_in(node.arguments)))
        least, most = ([self._of(one, end * abs(side)) for one in read] for end in (LEAST, MOST))
        indices, places = [one.index for one in read], list[Array]()

        def ask(_: int) -> int:
            places[:] = places or [ints([made.address + m.VALUE for made in own]) for own in (least, most)]
            values = self._tape[places[0]]
            if side and (values != self._tape[places[1]]).any():
                return side == MOST
            with suppress(Exception):  # if a plan gets here, the evaluator will say what is wrong
                return node.test(dict(zip(indices, values.tolist(), strict=True)))  # type: ignore[arg-type]
            return 0

        _CALLBACKS.append(callback := ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(ask))
        address = ctypes.cast(callback, ctypes.c_void_p).value or 0
        return _Instruction(m.ASK, inputs=[address, *dict.fromkeys([*least, *most])])

    def _pairwise(self, node: g.Distinct | g.Disjoint) -> g.Literal:
        if isinstance(node, g.Disjoint):
            return pairwise_disjoint(self._graph, node.boxes)
        return pairwise_distinct(self._graph, [(True, form) for form in node.forms])

    def _distance(self, condition: g.Literal, depth: int) -> _Instruction:
        """Makes the instruction that measures a condition's violation: how far it is from holding."""
        node, true = (condition.node, False) if isinstance(condition, g.Not) else (condition, True)
        match node if depth < DEEPEST_GRADING else None:
            case g.AtMostZero(form=form):
                return self._excess(form if true else -form + 1)
            case g.IsZero(form=form) if true:
                return _Instruction(m.SUM, weights={self._excess(form): 1, self._excess(-form): 1})
            case g.Distinct() | g.Disjoint() as spread if true:
                return self._distance(self._pairwise(spread), depth)
            case g.All(parts=parts) if true:
                return _Instruction(m.SUM, weights={self._distance(part, depth + 1): 1 for part in parts})
            case g.All(parts=parts) if len(parts) <= 4 and not all(map(_is_plain, parts)):
                return _extreme([self._distance(opposite(part), depth + 1) for part in parts], LEAST)
        return self._sum((-as_number(condition) + 1) * m.ONE_VIOLATION, self._least)

    def _excess(self, form: Linear) -> _Instruction:
        usual = sum(map(abs, form.terms.values())) // len(form.terms)
        return self._sum(form, self._least, m.EXCESS, [usual])


def _none_of(conditions: Iterable[_Instruction]) -> _Instruction:
    return _Instruction(m.AT_MOST_ZERO, weights=dict.fromkeys(conditions, 1))


def _extreme(numbers: list[_Instruction], side: int) -> _Instruction:
    if side == MOST:
        return _Instruction(m.MAXIMUM, inputs=numbers)
    negated = [_Instruction(m.SUM, weights={number: -1}) for number in numbers]
    return _Instruction(m.SUM, weights={_Instruction(m.MAXIMUM, inputs=negated): -1})


_KINDS = {g.IsZero: m.IS_ZERO, g.Sum: m.SUM, g.SquareRoot: m.ROOT}


def _is_plain(condition: Node) -> bool:
    return isinstance(condition.node if isinstance(condition, g.Not) else condition, g.Cell | g.OneOf)


def _feeds(instruction: _Instruction) -> list[_Instruction]:
    return [*instruction.weights, *(one for one in instruction.inputs if isinstance(one, _Instruction))]


def _in_order(cells: list[_Instruction], roots: list[_Instruction]) -> dict[_Instruction, int]:
    """Gives the cells, and every instruction under the roots after those that feed it, each with its depth."""
    depths = dict.fromkeys(cells, 0)
    pending = list(roots)
    while pending:
        feeds = _feeds(pending[-1])
        if missing := [feed for feed in feeds if feed not in depths]:
            pending += missing
        else:
            depths[pending.pop()] = 1 + max(map(depths.__getitem__, feeds), default=-1)
    return depths


def _laid_out(depths: dict[_Instruction, int], roots: list[_Instruction]) -> Array:
    """Lays the instructions out as a tape. Each starts at 0 and waits to be worked out, so one `settle` finishes it."""
    outputs: dict[_Instruction, list[int]] = {instruction: [] for instruction in depths}
    for position, instruction in enumerate(depths):
        instruction.address = m.HEAD + position * m.FIELDS
        for feed in _feeds(instruction):
            outputs[feed] += (instruction.address, instruction.weights.get(feed, 0))
    tape, buckets = [0] * (m.HEAD + len(depths) * m.FIELDS), [0] * (max(depths.values()) + 1)
    for instruction, depth in depths.items():
        inputs = [one.address if isinstance(one, _Instruction) else one for one in instruction.inputs]
        start, middle = len(tape), len(tape) + len(outputs[instruction])
        tape += outputs[instruction] + inputs
        at = instruction.address
        tape[at : at + m.FIELDS] = (
            instruction.kind,
            instruction.constant,
            0,
            start,
            middle,
            middle,
            len(tape),
            depth,
            buckets[depth],
            0,
        )
        buckets[depth] = at
    tape[m.VIOLATION], tape[m.OBJECTIVES] = roots[0].address, len(tape)
    tape += [len(roots) - 1, *(root.address for root in roots[1:])]
    tape[m.BUCKETS], tape[m.WAITING], tape[m.ERA] = len(tape), len(depths), 1
    tape += buckets
    tape[m.TRAIL] = tape[m.TRAIL_END] = len(tape)
    return ints(tape + [0] * 3 * len(depths))
