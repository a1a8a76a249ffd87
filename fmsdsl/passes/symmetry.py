"""Breaks the symmetry of containers that the model cannot tell apart, by allowing one numbering of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from fmsdsl.evaluate import Evaluator, Plan
from fmsdsl.ground.numbering import Numbering
from fmsdsl.passes.draft import Draft
from fmsdsl.passes.interchangeable import interchangeable
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.program.declarations import Assignment, Lists, Program, Stage, Variable
from fmsdsl.program.terms import Members


def symmetry(draft: Draft) -> Draft:
    return replace(draft, numberings=numberings(draft.known.program, draft.stage))


def renumbered(known: Evaluator, stage: Stage, plan: Plan) -> Plan:
    """Gives the same plan under the numbering that the solver is held to."""
    for numbering in numberings(known.program, stage):
        decision, members = numbering.decision, known.members(numbering.table)
        chosen = plan[decision.name]
        if isinstance(decision, Assignment):
            order = [*(chosen[item] for item in known.value(decision.items) if item in chosen), *members]
        else:
            totals, domains = Counter[int](), known.domains(decision)
            for indices, value in chosen.items():
                totals[indices[numbering.position]] += domains[indices].steps_to(value)
            order = sorted(members, key=totals.__getitem__, reverse=True)
        plan = renamed(stage, plan, numbering.table, dict(zip(dict.fromkeys(order), members, strict=True)))
    return plan


def renamed(stage: Stage, plan: Plan, table: str, names: dict[Any, Any]) -> Plan:
    """Gives a plan with new names for a table's members. Whatever is about a member without one is left out."""

    def rename(tables: Iterable[str | None], members: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(names.get(m) if of == table else m for of, m in zip(tables, members, strict=True))

    result = dict(plan)
    for decision in stage.decisions:
        tables, chosen = decision.tables(), plan[decision.name]
        if table not in tables:
            continue
        if isinstance(decision, Assignment):
            result[decision.name] = dict(new for pair in chosen.items() if None not in (new := rename(tables, pair)))
        elif isinstance(decision, Lists):
            lists = (
                (rename(tables[1:], [to]), [rename(tables[:1], [one]) for one in own]) for to, own in chosen.items()
            )
            result[decision.name] = {
                to: [one for (one,) in own if one is not None] for (to,), own in lists if to is not None
            }
        elif isinstance(decision, Variable):
            result[decision.name] = {new: v for i, v in chosen.items() if None not in (new := rename(tables, i))}
        else:
            result[decision.name] = [names[member] for member in chosen if member in names]
    return result


@lru_cache(maxsize=16)
def numberings(program: Program, stage: Stage) -> list[Numbering]:
    """Gives a numbering for each table that allows it, in an order in which none undoes an earlier one."""
    free, chosen = interchangeable(program, stage) if stage.takes(Shortcut.SYMMETRY) else [], []
    while free:
        candidates = [numbering for table in free for numbering in _candidates(stage, table)]
        # An assignment can number its containers only once the numbers of its items are settled.
        ready = [n for n in candidates if not (isinstance(n.decision, Assignment) and n.decision.source.table in free)]
        if ready:
            chosen.append(ready[0])
            free.remove(ready[0].table)
        else:
            free.remove(min(free, key=lambda table: any(n.table == table for n in candidates)))
    return chosen


def _candidates(stage: Stage, table: str) -> Iterator[Numbering]:
    for decision in stage.decisions:
        if (
            isinstance(decision, Assignment)
            and decision.target.table == table
            and isinstance(decision.containers, Members)
        ):
            yield Numbering(table, decision)
    for decision in stage.decisions:
        if isinstance(decision, Variable) and table in decision.tables():
            yield Numbering(table, decision, decision.tables().index(table))
