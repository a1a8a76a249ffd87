"""What a plan looks like, and how near it comes to breaking each rule. Both are worked out only when asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from fmsdsl.common.deadline import Deadline, shared_out
from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator, Number
from fmsdsl.evaluate.plain import plain, typed
from fmsdsl.evaluate.values import NOTHING, Undefined
from fmsdsl.program.declarations import Assignment, Declared, Drawing, Lists, Rule, Sequence
from fmsdsl.program.drawings import NUMBERS, columns_of
from fmsdsl.program.terms import Operation, Term
from fmsdsl.program.types import is_moment
from fmsdsl.results.timelines import Timeline, drawn, timelines

Row = dict[str, Any]
_WAYS = {"x": "across", "start": "across", "y": "up", "value": "up"}


@dataclass(frozen=True)
class Picture:
    name: str
    description: str | None
    kind: str
    options: dict[str, Any]
    rows: list[Row]
    flaw: str | None = None
    """The reason why the picture has no rows, if it could not be worked out."""


class PlanViews:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def __getstate__(self) -> dict[str, Any]:
        """Works out the pictures and the rules for pickling, since the evaluator that they need cannot be pickled."""
        return {"pictures": self.pictures, "rules": self.rules}

    @cached_property
    def pictures(self) -> list[Picture]:
        return [work() for work in self._picture_works().values()]

    @cached_property
    def rules(self) -> list[Row]:
        """Gives each rule's `instances`; and if it is a limit, the `least room` that one leaves, and `where`."""
        return list(map(self._room, self._evaluator.program.rules))

    def work_out(self, deadline: Deadline) -> list[Declared]:
        """Works out what it can by the deadline, and nothing after it. Gives the pictures that are left empty."""
        rules, works = self._evaluator.program.rules, self._picture_works()
        done = shared_out({**works, **{rule: partial(self._room, rule) for rule in rules}}, deadline)
        blank: Row = {"instances": None, "least room": None, "where": {}}
        vars(self)["rules"] = [done.get(rule) or {"rule": rule} | blank for rule in rules]
        vars(self)["pictures"] = [
            done.get(one) or Picture(one.name, one.description, "lists", {}, [], "the time ran out") for one in works
        ]
        return [one for one in works if one not in done]

    def _picture_works(self) -> dict[Declared, Callable[[], Picture]]:
        """Gives the work for each picture, in order: timelines, decisions on the data's members, drawings, the rest."""
        program = self._evaluator.program
        leading = [decision for decision in program.decisions.values() if isinstance(decision, Assignment | Sequence)]
        own = [decision for decision in leading if program.tables[decision.source.table].in_data]
        return {one: partial(self._picture, one) for one in (*timelines(program), *own, *program.drawings, *leading)}

    def _picture(self, of: Timeline | Assignment | Sequence | Drawing) -> Picture:
        if isinstance(of, Timeline):
            return Picture(of.name, of.description, of.kind, *drawn(self._evaluator, of))
        if isinstance(of, Sequence):
            rows = [{"label": member} for member in self._evaluator.plan[of.name]]
            return Picture(of.name, of.description, "strip", {}, rows)
        return self._containers(of) if isinstance(of, Assignment) else self._drawn(of)

    def _room(self, rule: Rule) -> Row:
        count = sum(1 for _ in self._evaluator.bindings(rule.instances.binders))
        rooms = ((high - low, where) for where, low, high in self._sides(rule))
        room, where = min(rooms, key=lambda pair: pair[0], default=(None, {}))
        return {"rule": rule, "instances": count, "least room": plain(room), "where": plain(where)}

    def _drawn(self, drawing: Drawing) -> Picture:
        """Works out a `draw` statement. A row in which a value does not exist is left out."""
        evaluator, head = self._evaluator, (drawing.name, drawing.description, drawing.kind)
        try:
            options = {name: plain(evaluator.value(term)) for name, term in drawing.options.items()}
            rows = list[Row]()
            for term in drawing.lists:
                types = columns_of(term)
                for name, type_ in ((name, types[name]) for name in _WAYS if name in types):
                    if is_moment(type_):
                        options[f"dates {_WAYS[name]}"] = True
                    elif type_.unit:
                        options.setdefault(_WAYS[name], type_.unit)
                rows += (
                    {
                        name: plain(value) if name in NUMBERS else typed(value, types[name])
                        for name, value in row.items()
                    }
                    for row in evaluator.value(term)
                    if None not in row.values()
                )
        except Undefined as missing:
            return Picture(*head, {}, [], missing.message)
        except InputError as failure:
            return Picture(*head, {}, [], "; ".join(f"{d.span}: {d.message}" for d in failure.diagnostics))
        return Picture(*head, options, rows)

    def _containers(self, assignment: Assignment) -> Picture:
        evaluator, name = self._evaluator, assignment.name
        ordered = (
            one
            for one in evaluator.program.decisions.values()
            if isinstance(one, Lists) and one.assignment is assignment
        )
        contents = next((evaluator.plan[lists.name] for lists in ordered), evaluator.contents(name))
        loads, limit = self._loads(assignment)
        rows = [
            {"group": container, "label": item} | loads.get(container, {})
            for container in evaluator.value(assignment.containers)
            for item in contents.get(container, NOTHING) or [None] * (not assignment.target.numbered)
        ]
        left_out = (item for item in evaluator.value(assignment.items) if item not in evaluator.plan[name])
        rows += [{"group": None, "label": item} for item in left_out]
        title = name if assignment.target.numbered else ""
        return Picture(name, assignment.description, "lists", {"title": title} | limit, rows)

    def _loads(self, assignment: Assignment) -> tuple[dict[Any, Row], dict[str, Any]]:
        """Gives each container's load and room by the first rule that limits it. Its fullest instance counts."""
        program = self._evaluator.program
        for rule in program.rules:
            own = next((b.name for b in rule.instances.binders if b.element == assignment.target), None)
            limit = _limit(rule.instances.body)
            if own and limit and limit[1].level < 2 * assignment.stage <= limit[0].level:
                sides = [(where[own], load, room) for where, load, room in self._sides(rule) if room > 0]
                fullest = sorted(sides, key=lambda side: Fraction(side[1], side[2]))
                loads = {container: {"load": plain(load), "room": plain(room)} for container, load, room in fullest}
                return loads, {"rule": rule.name, "unit": limit[1].type.unit}
        return {}, {}

    def _sides(self, rule: Rule) -> Iterator[tuple[dict[str, Any], Number, Number]]:
        evaluator, binders, limit = self._evaluator, rule.instances.binders, _limit(rule.instances.body)
        for env in evaluator.bindings(binders) if limit else ():
            with suppress(Undefined):
                low, high = (evaluator.value(side, env) for side in limit or ())
                yield {binder.name: env[binder.slot] for binder in binders}, low, high


def _limit(condition: Term) -> tuple[Term, ...] | None:
    return condition.arguments if isinstance(condition, Operation) and condition.name in ("<=", "<") else None
