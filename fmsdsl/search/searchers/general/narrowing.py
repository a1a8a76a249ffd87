"""Cuts a stage down to the rule instances and the terms that some freed entries can touch."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fmsdsl.evaluate.values import Set
from fmsdsl.native import Engine
from fmsdsl.native.code import Array
from fmsdsl.native.families import Family
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Rule, Stage


class Narrowing:
    """A maker of narrowed stages, which follows the engine's tables of which cell reads which."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._pairs = {(one, source): one.pairs(source) for one in engine.families for source in one.sources()}
        self._violations = {part.declared: part.violations for part in engine.parts}

    def stage(self, freed: dict[Family, Collection[int]]) -> Stage:
        """Gives the part of the stage that the freed cells touch. Its objectives are off by a constant."""
        stage, touched = self._engine.stage, self._touched(freed)
        rules = (
            replace(rule, instances=_within(rule.instances, self._violations[rule], touched))
            if self._is_own(rule)
            else rule
            for rule in stage.rules
        )
        objectives = (replace(one, body=self._sum(one.body, touched)) for one in stage.objectives)
        return replace(stage, rules=tuple(rules), objectives=tuple(objectives))

    def _is_own(self, rule: Rule) -> bool:
        """Tells whether a rule can be narrowed. A precedence that the moves keep has no cells, so is stated whole."""
        has_order = any(getattr(layout, "precedences", None) for layout in self._engine.space.layouts)
        return bool(self._violations.get(rule)) and not has_order

    def _touched(self, freed: dict[Family, Collection[int]]) -> dict[Family, Array]:
        touched = {family: np.zeros(family.size, bool) for family in (*self._engine.families, *freed)}
        for family, cells in freed.items():
            touched[family][list(cells)] = True
        for family in self._engine.families:
            is_loose = any(reading.source is family for reading in family.readings) or bool(family.item_readings)
            for source in family.sources():
                pairs = self._pairs[family, source]
                if pairs is None or is_loose:
                    touched[family] |= touched[source].any()
                else:
                    touched[family][pairs[1][touched[source][pairs[0]]]] = True
        return touched

    def _sum(self, term: t.Term, touched: dict[Family, Array]) -> t.Term:
        match term:
            case t.Operation(name="+" | "negate"):
                return replace(term, arguments=tuple(self._sum(part, touched) for part in term.arguments))
            case t.Fold(name="sum"):
                kept = [one.terms for one in self._engine.families if one.terms]
                clauses = (
                    _within(clause, [one for one in kept if _has_first_name(one, clause)], touched)
                    for clause in term.clauses
                )
                return replace(term, clauses=tuple(clauses))
        return term


def _has_first_name(family: Family, clause: t.Clause) -> bool:
    return bool(clause.binders) and clause.binders[0].slot in family.columns


def _within(clause: t.Clause, families: Sequence[Family], touched: dict[Family, Array]) -> t.Clause:
    """Gives the clause with its first name running only over the values that have a touched cell."""
    if not families or not all(_has_first_name(family, clause) for family in families):
        return clause
    first, *rest = clause.binders
    values: Iterable[Any] = (
        one.columns[first.slot][row] for one in families for row in np.flatnonzero(touched[one]).tolist()
    )
    source = t.Constant(first.source.type, 0, first.source.span, Set(values))
    return t.Clause((replace(first, source=source), *rest), clause.body)
