"""How a model differs from the one that a heuristic was written for.

Rules are compared by what they say, not by name or file. So a renamed copy of a built-in is the same
model, and a copy with an edited rule is not.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from fmsdsl.program.declarations import Program, Rule, Stage
from fmsdsl.program.meanings import Meanings


@dataclass(frozen=True)
class Likeness:
    added: tuple[Rule, ...]
    """The rules that the original does not have."""
    keeps_rules: bool
    """Whether every decision and rule of the original is there, so no plan is allowed that the original forbids."""
    same_objectives: bool
    """Whether the model has the original's objectives first. It may have more after them."""
    is_bounded: bool
    """Whether a bound on the original holds: the objectives differ only in preferences, which make no plan better."""


def compare(program: Program, stage: Stage, original: Program, original_stage: Stage) -> Likeness:
    numbers: dict[Hashable, int] = {}
    ours, theirs = Meanings(program, numbers), Meanings(original, numbers)
    rules = {rule: ours.clause(rule.instances, {}) for rule in stage.rules}
    original_rules = {theirs.clause(rule.instances, {}) for rule in original_stage.rules}
    decisions = set(map(ours.decision, stage.decisions)) >= set(map(theirs.decision, original_stage.decisions))
    objectives = list(map(theirs.objective, original_stage.objectives))
    is_bounded = list(map(ours.objective, stage.objectives))[: len(objectives)] == objectives
    preferred, original_preferred = ours.penalties(stage), theirs.penalties(original_stage)
    return Likeness(
        tuple(rule for rule, meaning in rules.items() if meaning not in original_rules),
        decisions and set(rules.values()) >= original_rules,
        is_bounded and preferred == original_preferred,
        is_bounded and bool(objectives) and original_preferred in ([], preferred),
    )
