"""The pictures that a model with spans gets without a `draw`: a Gantt chart, and a load curve for each `peak`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.closures import loop
from fmsdsl.evaluate.operations import load_curve
from fmsdsl.evaluate.plain import plain
from fmsdsl.evaluate.values import Env, Undefined, id_of
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Declared, Program
from fmsdsl.program.types import LOAD, SPAN, is_moment

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Timeline(Declared):
    """A `no_overlap` or a `peak`, named after the statement that has it."""

    kind: str
    """The kind of picture: `gantt` or `lines`."""
    fold: t.Fold
    binders: tuple[t.Binder, ...]
    """The binders around the fold. Each binding is one machine or pool."""


def timelines(program: Program) -> list[Timeline]:
    """Finds a model's timelines. One that draws its own pictures has none, since its spans may be parts of a shelf."""
    clauses: dict[Declared, t.Clause] = {rule: rule.instances for rule in program.rules}
    clauses |= {objective: t.Clause((), objective.body) for objective in program.objectives}
    clauses |= {
        one: t.Clause(one.domain, one.body) for one in program.functions.values() if len(one.domain) == len(one.slots)
    }
    found = [(owner, *place) for owner, clause in clauses.items() for place in _folds(clause.body, clause.binders)]
    charts = [place for place in found if place[1].name == "no_overlap"] or found[:1]
    curves = [place for place in found if place[1].name == "peak"]
    return [
        Timeline(owner.name + suffix, owner.description, owner.span, kind, fold, binders)
        for kind, suffix, places in (("gantt", "", charts), ("lines", "_load", curves))
        for owner, fold, binders in places
        if not program.drawings
    ]


def _folds(term: t.Term, around: tuple[t.Binder, ...]) -> Iterator[tuple[t.Fold, tuple[t.Binder, ...]]]:
    if not isinstance(term, t.Fold):
        for part in term.parts():
            yield from _folds(part, around)
    elif term.name in ("no_overlap", "peak") and term.level and term.clauses[0].body.type in (SPAN, LOAD):
        yield term, around
    else:
        for clause in term.clauses:
            yield from _folds(clause.body, around + clause.binders)


def drawn(evaluator: Evaluator, timeline: Timeline) -> tuple[dict[str, Any], list[Row]]:
    """Gives a timeline's options and rows. The Gantt chart of a `peak` has a row for each span."""
    fold, rows = timeline.fold, dict[Any, Row]()
    time = fold.clauses[0].body.type
    options: dict[str, Any] = {"dates across": True} if is_moment(time) else {"across": time.unit}
    for env in evaluator.bindings(timeline.binders):
        resource, spans = _name(timeline.binders, env) or timeline.name, list(_spans(evaluator, fold, dict(env)))
        if timeline.kind == "lines":
            curve = load_curve(span for _, span in spans)
            rows |= {(resource, x): {"series": resource, "x": plain(x), "y": plain(y)} for x, y in curve}
            continue
        for label, (start, width, *_) in sorted(spans, key=lambda pair: pair[1]):
            bar = {"start": plain(start), "end": plain(start + width)}
            place = {"row": label} if fold.name == "peak" else {"row": resource, "label": label}
            rows[*place.values(), start] = place | bar | {"colour": label}
    return options | ({"steps": True, "from 0": True} if timeline.kind == "lines" else {}), list(rows.values())


def _spans(evaluator: Evaluator, fold: t.Fold, env: Env) -> Iterator[tuple[str, tuple[Any, ...]]]:
    for clause in fold.clauses:
        with suppress(Undefined):
            for _ in loop(evaluator, clause.binders)(env):
                if (span := evaluator.value(clause.body, env))[1] > 0:
                    yield _name(clause.binders, env) or clause.body.span.written(), span


def _name(binders: tuple[t.Binder, ...], env: Env) -> str:
    return ", ".join(id_of(env[binder.slot], binder.element) for binder in binders)
