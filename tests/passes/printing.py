"""Prints terms and ground models for people to read in the fixtures."""

from fmsdsl.ground import graph as g
from fmsdsl.ground.layouts import VariableLayout
from fmsdsl.ground.tours import TourLayout
from fmsdsl.program import terms as t


def term_text(term, names):
    def text(part):
        return term_text(part, names)

    match term:
        case t.Constant():
            return str(term.value)
        case t.Local():
            return names[term.slot]
        case t.Members():
            return term.table
        case t.Param():
            return term.name
        case t.Attribute():
            return f"{text(term.arguments[0])}.{term.name}"
        case t.Entry():
            return f"{term.name}[{', '.join(map(text, term.arguments))}]"
        case t.Query():
            return f"{term.name}({', '.join([term.decision, *map(text, term.arguments)])})"
        case t.Operation(arguments=[left, right]) if not term.name.isidentifier():
            return f"{text(left)} {term.name} {text(right)}"
        case t.Applied():
            return f"{term.name}({', '.join(map(text, term.arguments))})"
    return f"{term.name}({', '.join(clause_text(clause, names) for clause in term.clauses)})"


def clause_text(clause, names):
    names = names | {binder.slot: binder.name for binder in clause.binders}
    loops = (
        f" for {one.name} in {term_text(one.source, names)}"
        + (f" if {term_text(one.condition, names)}" if one.condition else "")
        for one in clause.binders
    )
    return term_text(clause.body, names) + "".join(loops)


class ModelText:
    """A cell is named by what it says, such as `bin[a]=1`, or `a>b` for b right after a."""

    def __init__(self, model):
        self._model = model
        self._names = {cell: name for layout in model.layouts.values() for cell, name in _cells(layout)}

    def lines(self):
        model = self._model
        yield "cells: " + ", ".join(name for cell, name in self._names.items() if isinstance(cell, g.Cell))
        yield from (f"numbering: {self.node(one)}" for one in model.symmetry if one is not True)
        for one in model.constraints:
            yield f"{' '.join(map(str, [one.rule.name, *one.where.values()]))}: {self.node(one.holds)}"
        yield from (f"minimize {self.form(goal.form)}" for goal in model.goals)

    def form(self, form):
        terms = [
            f"{weight:+} {self.node(node)}".replace("1 ", "", abs(weight) == 1) for node, weight in form.terms.items()
        ]
        return " ".join(terms + [f"{form.constant:+}"] * bool(form.constant)).removeprefix("+") or "0"

    def node(self, node):
        match node:
            case g.Cell():
                return self._names[node]
            case g.Not(node=g.All(parts=parts)):
                return f"({' or '.join(self.node(_opposite(part)) for part in parts)})"
            case g.Not():
                return f"not {self.node(node.node)}"
            case g.All(parts=parts) if all(isinstance(part, g.Not) for part in parts):
                return f"none({', '.join(self.node(part.node) for part in parts)})"
            case g.All():
                return f"({' and '.join(map(self.node, node.parts))})"
            case g.OneOf():
                return f"({' or '.join(map(self.node, node.parts))})"
            case g.AtMostZero():
                return f"{self.form(node.form)} <= 0"
            case g.SquareRoot():
                return f"floor_sqrt({self.form(node.form)})"
            case g.Maximum():
                return f"max({', '.join(f'sum of {len(form.terms)} cells' for form in node.forms)})"
        raise NotImplementedError(node)


def _opposite(node):
    return node.node if isinstance(node, g.Not) else g.Not(node)


def _cells(layout):
    name = layout.decision.name
    if isinstance(layout, VariableLayout):
        yield from ((cell, f"{name}{list(key) or ''}") for key, cell in layout.cells.items())
        return
    yield from ((cell, f"{name}[{key}]={to}") for key, row in layout.rows.items() for to, cell in row.items())
    if isinstance(layout, TourLayout):
        yield from ((cell, f"{a or 'start'}>{b or 'end'}") for (a, b), cell in layout.arcs.items())
