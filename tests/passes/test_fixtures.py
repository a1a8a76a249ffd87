"""Each shortcut has a fixture: a small model, and what the search sees of it without that shortcut and with it.

All other shortcuts are off, but for those that the fixture names. FMSDSL_REWRITE=1 writes the fixtures anew.
"""

import os
import random
import re
import textwrap
from pathlib import Path
from unittest import mock

import pytest
import yaml

from fmsdsl.common.deadline import Deadline
from fmsdsl.compile import Solver
from fmsdsl.passes import Shortcut, formulate
from fmsdsl.passes.rewording import Rewording
from fmsdsl.passes.shortcuts import shortcuts_named
from fmsdsl.search import Options
from fmsdsl.search.bounds import plain_bounds
from fmsdsl.search.exact.lexicographic import ground_whole
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.searchers import families
from fmsdsl.search.searchers.general.annealing import Annealer
from fmsdsl.search.task import Task
from tests.passes.both_ways import best_plan, pattern_bounds
from tests.passes.printing import ModelText, term_text
from tests.support import bound, saved

FIXTURES = Path(__file__).parent / "fixtures"


def objective_as_a_term(task):
    yield term_text(Rewording(task.known.program, task.stage)(task.stage.objectives[0].body), {})


def models_solved_first(task):
    with mock.patch.object(families, "ground_whole", wraps=ground_whole) as grounding:
        families.solve_families(task, Incumbent(task), 1000)
    for part in [*(call.args[0] for call in grounding.call_args_list), task]:
        yield "solve " + next(ModelText(ground_whole(part, None)).lines())


def ground_model(task):
    return ModelText(formulate(task.known, task.stage, to_beat=best_plan(task))).lines()


def solver_parameters(task):
    yield f"CP-SAT's parameters: {Solver(ground_whole(task, None))._presolve()}"


def bounds(task):
    found = [*plain_bounds(ground_whole(task, None), task.stage), *pattern_bounds(task)]
    yield f"bound before the solver starts: {max(found, default=None)}"
    yield f"optimum: {best_plan(task).cost[0]}"


def general_search(task):
    annealer = Annealer(task, random.Random(0), Incumbent(task))
    annealer.start(None)
    engine = annealer.engine
    yield "moves: " + ", ".join(dict.fromkeys(one.function.__name__ for one in engine.space.neighbourhoods))
    penalised = [p.declared for p in engine.parts if p.violations and p.declared not in engine.lowering.kept_rules]
    yield "penalised rules: " + (", ".join(rule.name for rule in penalised) or "none")
    if annealer._reduction:
        yield "containers are closed one by one"
    if engine.delta.judges_exchanges:
        yield "a move is judged by the terms across its cuts, before it is made"


VIEWS = {
    Shortcut.REWORDING: objective_as_a_term,
    Shortcut.SPLIT: models_solved_first,
    Shortcut.PRESOLVE: solver_parameters,
    Shortcut.PLAIN_BOUNDS: bounds,
    Shortcut.PATTERNS: bounds,
    Shortcut.DERIVED_STARTS: general_search,
    Shortcut.KEPT_PRECEDENCES: general_search,
    Shortcut.CONTAINER_PROBING: general_search,
    Shortcut.EARLY_REJECTION: general_search,
}
"""The view in which each shortcut shows, if that is not the ground model."""


@pytest.mark.parametrize("shortcut", Shortcut, ids=str)
def test_a_shortcut_does_what_its_fixture_shows(shortcut):
    path = FIXTURES / f"{shortcut}.txt"
    text = path.read_text(encoding="utf-8")
    given = text.partition("\n--- without\n")[0]
    model, beside, data = re.split(r"\n--- data(?:, beside (\w+))?\n", given)
    known = bound(saved(model), yaml.safe_load(data))

    def seen(*switched_on):
        stage = known.program.stages[0].without(
            *set(Shortcut) - {*switched_on, *shortcuts_named(filter(None, [beside]))}
        )
        lines = VIEWS.get(shortcut, ground_model)(Task(known, stage, Deadline(600), Options(workers=1)))
        return "\n".join(textwrap.fill(line, 120, subsequent_indent="    ") for line in lines)

    before, after = seen(), seen(shortcut)
    written = f"{given}\n--- without\n{before}\n--- with\n{after}\n"
    if os.environ.get("FMSDSL_REWRITE"):
        path.write_text(text := written, encoding="utf-8")
    assert before != after
    assert written == text
