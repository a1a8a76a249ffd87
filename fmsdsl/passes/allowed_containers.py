"""Finds where each item may go, by the rules that are about it alone. No cell need be made for the rest."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.passes.draft import Draft
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Rule, Stage


def allowed_containers(draft: Draft) -> Draft:
    return replace(draft, usable=containers_by_item(draft.known, draft.stage))


def containers_by_item(known: Evaluator, stage: Stage) -> dict[str, Any]:
    """Gives each item's containers, for every assignment that has rules about one item."""
    allowed, decisions = {}, stage.decisions if stage.takes(Shortcut.ALLOWED_CONTAINERS) else ()
    for assignment in (decision for decision in decisions if isinstance(decision, Assignment)):
        if rules := rules_about_one_item(known, stage, assignment):
            with suppress(InputError):  # the grounder will say what is wrong
                allowed[assignment.name] = _allowed(known, stage, assignment, rules)
    return allowed


def rules_about_one_item(known: Evaluator, stage: Stage, assignment: Assignment) -> list[Rule]:
    return [rule for rule in stage.rules if _is_about_one_item(known, rule, assignment)]


def _is_about_one_item(known: Evaluator, rule: Rule, assignment: Assignment) -> bool:
    binders = rule.instances.binders
    if len(binders) != 1 or t.level_of(t.binder_parts(binders)) > known.level:
        return False
    asking = [one for one in known.program.reachable([rule.instances.body]) if t.decision_asked(one)]
    return bool(asking) and all(
        isinstance(one, t.Entry)
        and one.name == assignment.name
        and isinstance(item := one.arguments[0], t.Local)
        and item.slot == binders[0].slot
        for one in asking
    )


def _allowed(known: Evaluator, stage: Stage, assignment: Assignment, rules: list[Rule]) -> dict[Any, list[Any]]:
    allowed: dict[Any, list[Any]] = {item: [] for item in known.value(assignment.items)}
    for container in known.value(assignment.containers):
        all_there, refused = known.under({assignment.name: dict.fromkeys(allowed, container)}, stage.number), set[Any]()
        for rule in rules:
            [binder], holds = rule.instances.binders, all_there.compile(rule.instances.body)
            refused.update(env[binder.slot] for env in known.bindings((binder,)) if not holds(env))
        for item in allowed.keys() - refused:
            allowed[item].append(container)
    return allowed
