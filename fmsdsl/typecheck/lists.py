"""A sequence for each container: `order[l]`, and what can be asked of it."""

from __future__ import annotations

from dataclasses import replace

from fmsdsl.common.diagnostics import Span
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Assignment, Lists
from fmsdsl.program.types import BOOL, INT, ListOf, SetOf
from fmsdsl.typecheck.conversions import Conversions


def one_list(convert: Conversions, lists: Lists, container: t.Term, span: Span) -> t.OneList:
    members = asked(lists.assignment, "contents", container, span)
    each = convert.clause_over(positions(members, span))
    level = max(2 * lists.stage, container.level)
    clause = replace(each, body=t.Entry(lists.source, level, span, lists.name, (container, each.body)))
    return t.OneList(
        ListOf(lists.source), level, span, "list", (clause,), decision=lists.name, container=container, members=members
    )


def positions(members: t.Term, span: Span) -> t.Term:
    return t.operation("..", SetOf(INT), span, t.Constant(INT, 0, span, 1), t.operation("size", INT, span, members))


def unordered(clause: t.Clause) -> t.Clause:
    """Makes a clause run over a container's contents in place of `order[l]`, where the order makes no difference."""
    binders = (replace(b, source=b.source.members) if isinstance(b.source, t.OneList) else b for b in clause.binders)
    return replace(clause, binders=tuple(binders))


def asked(assignment: Assignment, question: str, member: t.Term, span: Span) -> t.Term:
    """Asks an assignment `contents`, `used` or `assigned`.

    A member that the assignment is not about holds nothing, and is in nothing.
    """
    result = SetOf(assignment.source) if question == "contents" else BOOL
    query = t.Query(result, max(2 * assignment.stage, member.level), span, question, (member,), assignment.name)
    among = assignment.items if question == "assigned" else assignment.containers
    if isinstance(among, t.Members):
        return query
    nothing = t.fold("set", result, span, []) if question == "contents" else t.Constant(BOOL, 0, span, False)
    return t.operation("if", result, span, t.operation("in", BOOL, span, member, among), query, nothing)
