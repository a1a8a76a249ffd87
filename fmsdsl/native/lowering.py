"""Lowers a stage: its decisions, rules and objectives become families of cells, with the code for each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import InputError
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.values import Undefined
from fmsdsl.native.choices import Choice, constant
from fmsdsl.native.code import Code, Unsupported
from fmsdsl.native.distances import MET, VIOLATED, Distances
from fmsdsl.native.families import Family, needed_by
from fmsdsl.native.layouts import AssignmentLayout, ListsLayout, SequenceLayout, VariableLayout
from fmsdsl.native.loops import Listing
from fmsdsl.native.numbers import Number
from fmsdsl.native.schedules.tables import ScheduleLayout
from fmsdsl.native.scope import Scope
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Objective, Rule, Stage
from fmsdsl.schedules.reader import network_of

_ANY_REAL = Number("", -(10**150), 10**150, is_real=True)


@dataclass(eq=False)
class Part:
    """A rule or an objective."""

    declared: Rule | Objective
    violations: list[Family] = field(default_factory=list)
    """The families whose cells say how far an instance is from holding. An objective that may lack a value has one."""
    cost: Family | None = None
    slow: str | None = None
    """The reason why the evaluator works it out, if it does."""

    def families(self) -> list[Family]:
        return needed_by([*filter(None, [self.cost]), *self.violations])


class Lowering(Distances):
    def __init__(self, known: Evaluator, stage: Stage, is_wide: bool = False) -> None:
        super().__init__(Code(), known, stage, is_wide)
        network = network_of(known, stage)
        self.schedule = ScheduleLayout(network, self.layouts, self.new_family) if network else None
        self.kept_rules = [rule for rule in stage.rules if network and rule not in network.rest.rules]
        """The rules that need no code, since the schedule keeps them."""
        self.stage = stage = network.rest if network else stage
        self.decision_cells = sum(family.size for family in self.families)
        self.pins: dict[int, int] = {}
        """The cells that a rule holds at one value, as `--fix` does."""
        self.parts: list[Part] = []
        self._root = Scope(self.new_family("nothing", 0), constant(0))
        if self.schedule:
            self.parts.append(Part((self.kept_rules or stage.rules)[0], [self._overrun(self.schedule.overrun)]))
        pinning = [rule for rule in stage.rules if self._pin(rule)]
        if pinning:
            self.parts.append(Part(pinning[0], list(self._pin_families())))
        held = set(pinning)
        self.parts.extend(self._part(rule) for rule in stage.rules if rule not in held)
        self.parts.extend(map(self._part, stage.objectives))

    def _part(self, declared: Rule | Objective) -> Part:
        self.code.begin_part()
        ordered = [
            (one, len(one.precedences))
            for one in self.layouts.values()
            if isinstance(one, AssignmentLayout | SequenceLayout)
        ]
        try:
            if isinstance(declared, Rule):
                return Part(declared, list(self._rule(declared)))
            if declared.simulator:
                raise Unsupported("it is simulated")
            return self._objective(declared)
        except Unsupported as reason:
            for layout, count in ordered:
                del layout.precedences[count:]
            self.code.begin_part()
            return self._slow(declared, str(reason))

    def _rule(self, rule: Rule) -> Iterator[Family]:
        """Gives a rule's families of violations. Each side of an `and` is one, with weights of its own."""
        for clause in self._clauses(rule.instances):
            listing = self.listed(clause.binders, self._root, past_tests=True) or Listing([0], {}, [], clause.binders)
            family, names = self.rows_family(rule.name, listing, self._root)
            family.is_rule = True
            if family.size:
                self.fill(family, names, lambda scope: self._instance(listing, clause.body, scope), "bits(1.0)")  # noqa: B023
                if family.value is not MET or family.is_partial:
                    yield family

    def _clauses(self, clause: t.Clause) -> Iterator[t.Clause]:
        body = self.reworded(clause.body)
        if isinstance(body, t.Fold) and body.name == "forall":
            yield from self._clauses(t.Clause(clause.binders + body.clauses[0].binders, body.clauses[0].body))
        elif len(parts := list(t.conjuncts(body))) > 1:
            for part in parts:
                yield from self._clauses(t.Clause(clause.binders, part))
        else:
            yield self.reworded.clause(t.Clause(clause.binders, body))

    def _instance(self, listing: Listing, body: t.Term, scope: Scope) -> Number:
        if not listing.tests and not listing.rest:
            return self.distance(body, scope, is_sure=True)
        total = self.sum_in_row(listing, body, scope, self.distance)
        return total if total.is_real else MET

    def _objective(self, objective: Objective) -> Part:
        cost = self.new_family(objective.name, 1)
        self.fill(cost, {}, lambda scope: self.number(self.value(objective.total, scope)))
        return Part(objective, [self._missing_values(cost)] * cost.is_partial, cost)

    def _missing_values(self, cost: Family) -> Family:
        """Gives a violation for an objective without a value, which for a slope grows with each term that has none."""

        def lower(scope: Scope) -> Number:
            sums = (one for one in needed_by([cost]) if one.gap and one.size == 1)
            gaps = [f"({scope.read(self.code, one, constant(0))} + {one.gap // 2}) // {one.gap}" for one in sums]
            is_missing = f"{scope.read(self.code, cost, constant(0))} == UNDEFINED"
            return VIOLATED.named(self.code.let(f"{' + '.join(['1.0', *gaps])} if {is_missing} else 0.0"))

        family = self.new_family(cost.name, 1)
        family.is_rule = True
        self.fill(family, {}, lower)
        return family

    def _overrun(self, source: Family) -> Family:
        family = self.new_family(source.name, 1)
        family.is_rule = True
        self.fill(family, {}, lambda scope: VIOLATED.named(f"float({scope.read(self.code, source, constant(0))})"))
        return family

    def _slow(self, declared: Rule | Objective, reason: str) -> Part:
        number, family = len(self.parts), self.new_family(declared.name, 1)
        roots = declared.instances.parts() if isinstance(declared, Rule) else [declared.total]
        asked = self.known.program.decisions_asked(roots)
        is_simulated = isinstance(declared, Objective) and declared.simulator

        def lower(scope: Scope) -> Number:
            for name, layout in self.layouts.items():
                if name in asked or is_simulated:
                    scope.note(layout.touched if isinstance(layout, ListsLayout) else layout.family, None)
            self.code.fail_if(f"{(value := self.code.let(f'ask_evaluator({number})'))} != {value}")
            return _ANY_REAL.named(value)

        self.fill(family, {}, lower)
        if isinstance(declared, Rule):
            family.is_rule = True
            return Part(declared, [family], slow=reason)
        return Part(declared, [self._missing_values(family)], family, reason)

    # Entries that are held. There may be thousands of such rules, so they share their code.

    def _pin(self, rule: Rule) -> bool:
        match rule.instances:
            case t.Clause((), t.Operation(name="==", arguments=[t.Entry() as entry, value])) if self.is_pure(value):
                pass
            case t.Clause((), t.Operation(name="not", arguments=[t.Query(name="assigned") as entry])):
                value = t.Constant(entry.type, 0, entry.span, None)
            case _:
                return False
        layout = self.layouts.get(str(t.decision_asked(entry)))
        if layout and all(map(self.is_pure, entry.arguments)):
            with suppress(InputError, Undefined, KeyError):
                key = tuple(map(self.known.value, entry.arguments))
                key = key if isinstance(layout, VariableLayout) else key[0]
                wanted = layout.cell_value(key, self.known.value(value))
                return self.pins.setdefault(layout.family.first + layout.keys[key], wanted) == wanted
        return False

    def _pin_families(self) -> Iterator[Family]:
        for layout in self.layouts.values():
            source = layout.family
            if cells := [at - source.first for at in self.pins if 0 <= at - source.first < source.size]:
                yield self._pin_family(source, cells)

    def _pin_family(self, source: Family, cells: list[int]) -> Family:
        def lower(scope: Scope) -> Number:
            wanted = self.code.looked_up("row", [self.pins[source.first + at] for at in cells])
            return VIOLATED.named(f"float({scope.read(self.code, source, Choice('row', cells))} != {wanted})")

        family = self.new_family(f"held entries of {source.name}", len(cells))
        family.is_rule = True
        self.fill(family, {}, lower)
        return family
