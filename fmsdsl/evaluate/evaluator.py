"""Works out the value of any term, for given data and decisions."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from fmsdsl.common.diagnostics import error
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.evaluate.before import before
from fmsdsl.evaluate.closures import Closure, Data, closure, loop
from fmsdsl.evaluate.memo import Memo
from fmsdsl.evaluate.plain import exact
from fmsdsl.evaluate.values import Env, Mapping, OutOfRange, Plan, Set, Steps, Undefined, entry_words, show, show_as
from fmsdsl.program.declarations import OWNER, Assignment, Field, Function, Program, Sequence, Table, Variable
from fmsdsl.program.terms import Binder, Term
from fmsdsl.program.types import DECIMAL, MapOf


class Evaluator:
    """Evaluates terms up to its level. What its parent can work out is left to it, and so is kept."""

    def __init__(self, program: Program, data: Data) -> None:
        self.program = program
        self.data = data
        self.plan: Plan = {}
        self.level = 0
        self.parent: Evaluator | None = None
        self._closures: dict[Term, Closure] = {}
        self._members: dict[str, Collection[Any]] = {}
        self._columns: dict[tuple[str, str], dict[Any, Any]] = {}
        self._contents: dict[str, dict[Any, Set]] = {}
        self._domains: dict[str, dict[tuple[Any, ...], Steps]] = {}
        self._memo = Memo(self._compute)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles only the program, the data and the plan. A spawned worker works out again whatever else it needs."""
        if self.parent:
            return self.parent.under, (self.plan, self.level // 2)
        return Evaluator, (self.program, self.data)

    def under(self, plan: Plan, stage: int) -> Evaluator:
        """Gives an evaluator that also knows the decisions up to that stage."""
        child = Evaluator(self.program, self.data)
        child.plan, child.level, child.parent = self.plan | plan, 2 * stage + 1, self
        return child

    def narrowed(self, table: str, members: Iterable[Any]) -> Evaluator:
        """Gives an evaluator that knows as much, but takes a table to have only these members."""
        narrow = Evaluator(self.program, self.data)
        narrow.plan, narrow.level = self.plan, self.level
        narrow._members[table] = Set(members)
        narrow._columns = {(table, name): self.column(table, name) for name in self.program.tables[table].fields}
        return narrow

    def at(self, level: int) -> Evaluator:
        """Gives the first of this evaluator's ancestors that knows enough for that level."""
        return self.parent.at(level) if self.parent and level <= self.parent.level else self

    def value(self, term: Term, env: Env | None = None) -> Any:
        return self.compile(term)(env or {})

    def compile(self, term: Term) -> Closure:
        owner = self.at(term.level)
        if term not in owner._closures:
            owner._closures[term] = closure(owner, term)
        return owner._closures[term]

    def bindings(self, binders: tuple[Binder, ...]) -> Iterator[Env]:
        """Gives each binding of the names in turn, in one `Env` that is changed in place."""
        env: Env = {}
        return (env for _ in loop(self, binders)(env))

    def call(self, function: Function, arguments: tuple[Any, ...]) -> Any:
        value = self._memo(function, arguments)
        if isinstance(value, Undefined):
            raise value.with_traceback(None)
        return value

    def _compute(self, function: Function, arguments: tuple[Any, ...]) -> Any:
        env = dict(zip(function.slots, arguments, strict=True))
        try:
            if function.domain and (outside := outside_domain(function, env, self.value)):
                return outside
            return self.compile(function.body)(env)
        except Undefined as missing:
            return missing

    # Tables

    def members(self, name: str) -> Collection[Any]:
        if name not in self._members:
            table = self.program.tables[name]
            owner = self.at(table.level)
            if owner is not self:
                self._members[name] = owner.members(name)
            elif table.size:
                self._members[name] = range(1, math.floor(self.value(table.size)) + 1)
            else:
                self._members[name] = self.data.members(name) if table.in_data else self._build(table)
        return self._members[name]

    def column(self, name: str, attribute: str) -> dict[Any, Any]:
        """Gives one attribute of every member of a table."""
        key = (name, attribute)
        if key not in self._columns:
            table = self.program.tables[name]
            owner, field = self.at(table.level), table.fields[attribute]
            if owner is not self:
                self._columns[key] = owner.column(name, attribute)
            elif table.in_data:
                self._columns[key] = self.data.column(name, attribute)
            elif field.default:
                self._columns[key] = {member: self.default(field, member) for member in self.members(name)}
            else:
                self._build(table)
        return self._columns[key]

    def plain_data(self) -> dict[str, Any]:
        """Gives a plug-in every param, and every table that is known by now as `{id: attributes}`."""
        data = {name: exact(self.data.param(name)) for name in self.program.params}
        for name, table in self.program.tables.items():
            if table.level <= self.level:
                columns = {attribute: self.column(name, attribute) for attribute in table.fields}
                data[name] = {m: {a: exact(column[m]) for a, column in columns.items()} for m in self.members(name)}
        return data

    def default(self, field: Field, owner: Any = None, skip: int = 0) -> Any:
        """Gives the value of a field that the data leaves out; or of its part that lies `skip` indices in."""
        assert field.default
        value = self.value(field.default, {OWNER: owner})
        if not isinstance(field.default.type, MapOf):
            for index in reversed(field.indices[skip:]):
                value = Mapping({}, self.value(index) if index else None, value)
        return value

    def origin(self, name: str, member: str) -> Env:
        """Gives what the names stood for when a member of a built table was made."""
        rows = self.program.tables[name].rows
        assert rows
        return next(dict(env) for env in self.bindings(rows.binders) if _name_for(rows.binders, env) == member)

    def _build(self, table: Table) -> Set:
        """Makes the members of a built table, and calls each after the values it was made for, such as `ring#2`."""
        assert table.rows
        binders, rows = table.rows.binders, dict[str, Any]()
        for env in self.bindings(binders):
            member = _name_for(binders, env)
            if member in rows:
                raise error(
                    f"two members of {table.name} would be called '{member}'", table.span, "keep '#' out of ids"
                )
            if len(rows) >= limits().size:
                raise exceeded("size", f"{table.name} would have too many members", table.span, "narrow it")
            rows[member] = self.value(table.rows.body, env)
            if None in rows[member].values():
                raise error(f"an attribute of {member} has no value", table.rows.body.span, "leave it out with an 'if'")
        for name, field in table.fields.items():
            if not field.default:
                self._columns[table.name, name] = {member: row[name] for member, row in rows.items()}
        return Set(rows)

    # Decisions

    def contents(self, name: str) -> dict[Any, Set]:
        """Gives the items in each container that an assignment uses."""
        if name not in self._contents:
            assignment, gathered = self.program.decisions[name], dict[Any, list[Any]]()
            assert isinstance(assignment, Assignment)
            for member in self.value(assignment.items):
                if member in self.plan[name]:
                    gathered.setdefault(self.plan[name][member], []).append(member)
            self._contents[name] = {container: Set(members) for container, members in gathered.items()}
        return self._contents[name]

    def before(self, name: str) -> dict[Any, Any]:
        """Gives what `replanned` compares a decision with."""
        return before(self, self.program.decisions[name], self.data.start.get(name, {}))

    def copies(self, sequence: Sequence) -> dict[Any, int]:
        """Gives how often each member appears in a sequence."""
        [binder], body = sequence.copies.binders, sequence.copies.body
        copies = {env[binder.slot]: self.value(body, env) for env in self.bindings((binder,))}
        for member, count in copies.items():
            if count < 0:
                raise error(f"{show(member)} cannot appear {count} times", body.span, "mend the data")
        return copies

    def domains(self, variable: Variable) -> dict[tuple[Any, ...], Steps]:
        """Gives the values that each entry of a var can take."""
        owner = self.at(max(part.level for part in variable.parts()))
        if variable.name not in owner._domains:
            owner._domains[variable.name] = dict(owner._entries(variable))
        return owner._domains[variable.name]

    def _entries(self, variable: Variable) -> Iterator[tuple[tuple[Any, ...], Steps]]:
        bounds = [self.compile(term) for term in (variable.low, variable.high, variable.step)]
        most = limits().size
        for count, env in enumerate(self.bindings(variable.indices)):
            if count >= most:
                raise exceeded("size", f"'{variable.name}' would make too many variables", variable.span, "narrow it")
            indices = tuple(env[binder.slot] for binder in variable.indices)
            low, high, step = (bound(env) for bound in bounds)
            low = low if variable.type == DECIMAL else math.ceil(low)
            if step <= 0:
                raise error(f"the step {show(step)} is not above 0", variable.step.span, "mend the step")
            if high < low:
                entry = entry_words(variable.name, indices)
                ends = "..".join(show_as(end, variable.type) for end in (low, high))
                message = f"{entry} has no possible value: its range is {ends}"
                raise error(message, variable.high.span, "widen the range, or mend the data")
            yield indices, Steps(low, step, (high - low) // step + 1)


def outside_domain(function: Function, env: Env, value: Callable[[Term, Env], Any]) -> Undefined | None:
    """Gives the reason why a `let` is not defined for the indices in `env`, or None if it is."""
    for binder in function.domain:
        index, members = env[binder.slot], value(binder.source, env)
        if index not in members:
            return OutOfRange(index, members, f"an index of '{function.name}'")
        if binder.condition and not value(binder.condition, env):
            return Undefined(f"'{function.name}' leaves out {show(index)}", "guard this with an 'if'")
    return None


def _name_for(binders: tuple[Binder, ...], env: Env) -> str:
    return "#".join(show(env[binder.slot]).strip('"') for binder in binders)
