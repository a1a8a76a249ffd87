"""Compiles grounded rules and objectives to a tape."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.evaluate import Evaluator
from fmsdsl.ground import GroundModel, TooLarge, ground
from fmsdsl.ground import graph as g
from fmsdsl.ground.comparisons import pairwise_disjoint, pairwise_distinct
from fmsdsl.ground.layouts import ListsLayout, VariableLayout
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.loads import highest_load
from fmsdsl.ground.logic import as_number, opposite
from fmsdsl.ground.node import Node
from fmsdsl.kernels.compiled import Array, ints, zeros
from fmsdsl.steering import machine as m
from fmsdsl.typecheck.program import Rule, Stage
from fmsdsl.typecheck.terms import Entry, Query, Term

MOST_NODES = 400_000
DEEPEST_GRADING = 4


@dataclass(eq=False, slots=True)
class _Instruction:
    kind: int
    constant: int = 0
    weights: dict[_Instruction, int] = field(default_factory=dict)
    inputs: Sequence[_Instruction | int] = ()
    address: int = 0


class Steering:
    """A tape, and the addresses of its cells. All cells start at 0."""

    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self.has_objective = bool(model.goals)
        """Whether the model's objective is another than the followed one's, and is on the tape."""
        self.tape: Array | None = None
        """None if there is nothing to steer by. Numba leaves out what stands under `if tape is not None`."""
        assembler = _Assembler(model.graph)
        if model.constraints or model.goals:
            self.tape = assembler.tape((c.holds for c in model.constraints), (goal.form for goal in model.goals))
        self._addresses: dict[Node, int] = {
            node: made.address for node, made in assembler.made.items() if isinstance(node, g.Cell)
        }

    def cells(self, decision: str, *axes: Iterable[Any]) -> Array:
        """The addresses of a decision's cells, for each combination of the given members.

        The axes are items and containers for an assignment, positions from 1 and members for a sequence
        (after its containers, if there is one for each),
        and the indices for a var, whose cell holds how many steps it is above its lowest value.
        """
        layout, listed = self.model.layouts.get(decision), [list(axis) for axis in axes]
        if layout is None:
            return zeros(*map(len, listed))
        found: Iterable[Any]
        if isinstance(layout, VariableLayout):
            found = map(layout.cells.get, product(*listed))
        elif isinstance(layout, ListsLayout):
            rows = {(to, t): row for to, own in layout.rows.items() for t, row in enumerate(own, 1)}
            found = (rows.get((to, t), {}).get(member) for to, t, member in product(*listed))
        else:
            found = (layout.rows[row].get(member) for row, member in product(*listed))
        return ints([self._addresses.get(cell, 0) for cell in found]).reshape([len(axis) for axis in listed])

    def address(self, cell: Node) -> int:
        return self._addresses.get(cell, 0)


def steer(
    known: Evaluator, stage: Stage, rules: Sequence[Rule], objectives: bool, decisions: Collection[str]
) -> Steering:
    """Steering by those rules, and the objectives if asked for, that need no other than these decisions."""

    def asked(terms: Iterable[Term]) -> set[str]:
        reached = list(known.program.reachable(terms))
        names = {t.name for t in reached if isinstance(t, Entry)} | {
            t.decision for t in reached if isinstance(t, Query)
        }
        return names & {decision.name for decision in stage.decisions}

    def is_seen(terms: list[Term]) -> bool:
        return asked(terms) <= set(decisions) and not known.program.needs_plugin_encoding(terms)

    kept_rules = tuple(rule for rule in rules if is_seen(list(rule.instances.parts())))
    kept = stage.objectives if objectives and is_seen([o.total for o in stage.objectives]) else ()
    needed = asked([*(part for rule in kept_rules for part in rule.instances.parts()), *(o.total for o in kept)])
    part = replace(
        stage, decisions=tuple(d for d in stage.decisions if d.name in needed), rules=kept_rules, objectives=kept
    )
    try:
        return Steering(ground(known, part, given={}, most_nodes=MOST_NODES))
    except TooLarge:
        return Steering(ground(known, replace(stage, decisions=(), rules=(), objectives=())))


class _Assembler:
    def __init__(self, graph: g.Graph) -> None:
        self.graph = graph
        self.made: dict[Node, _Instruction] = {}
        self._to_make: list[Node] = []
        graph.most_nodes = MOST_NODES

    def tape(self, conditions: Iterable[g.Literal], forms: Iterable[Linear]) -> Array:
        breaches = dict.fromkeys((self._distance(condition, 0) for condition in conditions), 1)
        roots = [_Instruction(m.SUM, weights=breaches), *(self._of_form(m.SUM, form) for form in forms)]
        while self._to_make:
            checkpoint()
            self._make(self._to_make.pop())
        return _laid_out(_in_order(roots), roots)

    def _of(self, node: Node) -> _Instruction:
        if node not in self.made:
            self.made[node] = _Instruction(m.SUM)
            self._to_make.append(node)
        return self.made[node]

    def _of_form(self, kind: int, form: Linear, inputs: Sequence[int] = ()) -> _Instruction:
        return _Instruction(kind, form.constant, {self._of(node): w for node, w in form.terms.items()}, inputs)

    def _applied(self, kind: int, *forms: Linear) -> _Instruction:
        sums = [self._of_form(m.SUM, form) for form in forms]
        alone = [next(iter(s.weights)) if not s.constant and list(s.weights.values()) == [1] else s for s in sums]
        return _Instruction(kind, inputs=alone)

    def _make(self, node: Node) -> None:
        match node:
            case g.Cell():
                return
            case g.All():
                made = self._of_form(m.AT_MOST_ZERO, total(as_number(opposite(part)) for part in node.parts))
            case g.OneOf():
                made = self._of_form(m.SUM, total(map(as_number, node.parts)))
            case g.Same():
                differ = (self._of_form(m.AT_MOST_ZERO, as_number(b) - as_number(a) + 1) for a, b in node.pairs)
                made = _Instruction(m.AT_MOST_ZERO, weights=dict.fromkeys(differ, 1))
            case g.AtMostZero() | g.IsZero() | g.Sum() | g.SquareRoot():
                made = self._of_form(_KINDS[type(node)], node.form)
            case g.Distinct() | g.Disjoint():
                made = self._of_form(m.SUM, as_number(self._pairwise(node)))
            case g.Peak():
                made = self._of_form(m.SUM, highest_load(self.graph, node.spans, node.amounts))
            case g.Product():
                made = self._applied(m.PRODUCT, Linear({node.left: 1}), Linear({node.right: 1}))
            case g.Quotient():
                made = self._applied(m.QUOTIENT, node.dividend, node.divisor)
            case g.Maximum():
                made = self._applied(m.MAXIMUM, *node.forms)
            case g.Select():
                cases = (
                    self._applied(m.PRODUCT, as_number(when), form - node.lo)
                    for when, form in node.cases
                    if form.hi > node.lo
                )
                made = _Instruction(m.SUM, node.lo, dict.fromkeys(cases, 1))
        own = self.made[node]
        own.kind, own.constant, own.weights, own.inputs = made.kind, made.constant, made.weights, made.inputs

    def _pairwise(self, node: g.Distinct | g.Disjoint) -> g.Literal:
        if isinstance(node, g.Disjoint):
            return pairwise_disjoint(self.graph, node.boxes)
        return pairwise_distinct(self.graph, [(True, form) for form in node.forms])

    def _distance(self, condition: g.Literal, depth: int) -> _Instruction:
        """How far a condition is from holding."""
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
                negated = [_Instruction(m.SUM, weights={self._distance(opposite(p), depth + 1): -1}) for p in parts]
                return _Instruction(m.SUM, weights={_Instruction(m.MAXIMUM, inputs=negated): -1})
        return self._of_form(m.SUM, (-as_number(condition) + 1) * m.ONE_BREACH)

    def _excess(self, form: Linear) -> _Instruction:
        usual = sum(map(abs, form.terms.values())) // len(form.terms)
        return self._of_form(m.EXCESS, form, [usual])


_KINDS = {g.AtMostZero: m.AT_MOST_ZERO, g.IsZero: m.IS_ZERO, g.Sum: m.SUM, g.SquareRoot: m.ROOT}


def _is_plain(condition: Node) -> bool:
    return isinstance(condition.node if isinstance(condition, g.Not) else condition, g.Cell | g.OneOf)


def _feeds(instruction: _Instruction) -> list[_Instruction]:
    return [*instruction.weights, *(one for one in instruction.inputs if isinstance(one, _Instruction))]


def _in_order(roots: list[_Instruction]) -> dict[_Instruction, int]:
    """Every instruction under the roots, after those that feed it, with its depth."""
    depths: dict[_Instruction, int] = {}
    pending = list(roots)
    while pending:
        feeds = _feeds(pending[-1])
        if missing := [feed for feed in feeds if feed not in depths]:
            pending += missing
        else:
            depths[pending.pop()] = 1 + max(map(depths.__getitem__, feeds), default=-1)
    return depths


def _laid_out(depths: dict[_Instruction, int], roots: list[_Instruction]) -> Array:
    """Every instruction starts with the value 0 and waits to be worked out, so one `settle` finishes it."""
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
    result = ints(tape + [0] * 3 * len(depths))
    m.settle(result)
    m.conclude(result, True)
    return result
