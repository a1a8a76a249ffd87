"""The tape, and the heuristics that are steered by it."""

import random
from itertools import count, islice
from types import SimpleNamespace

import pytest

import fmsdsl
from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import judge
from fmsdsl.ground.graph import Cell
from fmsdsl.passes import formulate
from fmsdsl.search import Options
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.task import Task
from fmsdsl.steering import Steering, conclude, objective, put, settle, violation
from tests.generators import tiny
from tests.ground.support import usable_cases
from tests.support import bound, every_plan, saved, seeds


@pytest.mark.parametrize("batch", seeds(4))
def test_the_tape_agrees_with_the_evaluator_through_moves_kept_and_undone(batch):
    for seed, _, _, known, _ in islice(usable_cases(count(50_000 + 1000 * batch)), 30):
        [stage], rng = known.program.stages, random.Random(seed)
        model = formulate(known, stage, given={})
        steering, plans = Steering(model), list(every_plan(known, stage))
        for turn, plan in enumerate(rng.choices(plans, k=8) if steering.tape is not None else ()):
            before, values, verdict = violation(steering.tape), model.write(plan), judge(known, stage, plan)
            for cell in (node for node in model.graph.nodes if isinstance(node, Cell)):
                put(steering.tape, steering.address(cell), values[cell.index])
            settle(steering.tape)
            assert (violation(steering.tape) == 0) == verdict.passed, f"seed {seed}"
            for rank, goal in enumerate(model.goals if verdict.passed else ()):
                assert objective(steering.tape, rank) == goal.form.value(values), f"seed {seed}"
            conclude(steering.tape, turn % 2 == 0)
            assert turn % 2 == 0 or violation(steering.tape) == before


def test_the_violation_grows_with_the_distance_from_a_rule():
    known = bound(saved("var x: int in 0..9\nrequire r: x <= 3"))
    steering, seen = Steering(formulate(known, known.program.stages[0])), []
    for x in range(3, 8):
        put(steering.tape, int(steering.cells("x")), x)
        settle(steering.tape)
        seen.append(violation(steering.tape))
    assert seen[0] == 0 and seen == sorted(set(seen))


LATE = 'sum(max(0, finish[t] - (if order[t] in {"J1", "J2"} then 15 else 60)) for t in steps)'
ADDED = {
    "pairs": ("job_grouping", 'require a: setup["J1"] == setup["J2"]\nrequire b: setup["J3"] != setup["J4"]'),
    "more groups": ("job_grouping", "require small: forall s in setups: count(contents(setup, s)) <= 2"),
    "a named setup": ("job_grouping", 'require r: setup["J1"] == 5'),
    "another aim": ("job_grouping", "drop setups_used\nminimize m: max(slots[s] for s in setups) + setups_used\n"
                    "let setups_used = count(used(setup, s) for s in setups)"),
    "boxes": ("job_grouping_boxes", 'require a: setup["J1"] != setup["J2"]'),
    "precedence": ("tool_switching", 'require r: position(order, "J5") + 2 < position(order, "J1")'),
    "rush": ("tool_switching", 'drop switches\nminimize m: count(put_in[t, i] for t in steps if t > 1, i in tools) + 9 * position(order, "J3")'),
    "neighbours": ("wearing_tools", 'require r: forall t in steps if t > 1: order[t] == "J1" implies order[t - 1] == "J4"'),
    "lateness": ("wearing_tools", f"drop total_completion\nminimize late: {LATE}"),
}  # fmt: skip


@pytest.mark.parametrize("case", ADDED)
def test_the_default_heuristic_alone_reaches_the_optimum_under_added_rules(case):
    """Its plan must be its own, and not one that the solver repaired."""
    model, added = ADDED[case]
    path, data = saved(f"extends {model}\n{added}"), tiny.tiny(model, 1)
    optimum = fmsdsl.run(path, data, warmstart=False)
    assert optimum.status == "optimal"
    from fmsdsl.search import Problem, choose_heuristics

    known = bound(path, data)
    task, [chosen] = Task(known, known.program.stages[0], Deadline(90), Options()), choose_heuristics(known)
    incumbent = Incumbent(task)
    problem = Problem(task, chosen.heuristic, SimpleNamespace(send=id, ask=lambda question: incumbent.best))
    for plan in chosen.heuristic.function(problem):
        incumbent.consider(problem._read(plan), "heuristic")
        if incumbent.best and incumbent.best.cost[0] <= optimum.objective:
            break
    assert incumbent.best.cost[0] == optimum.objective
