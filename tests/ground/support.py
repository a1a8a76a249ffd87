"""Models for the solver to take, and the comparison of their encoding with the evaluator."""

import random

import fmsdsl
from fmsdsl.compile import Solver
from fmsdsl.evaluate.plain import plain
from fmsdsl.ground.comparisons import equal
from fmsdsl.ground.graph import Cell, holds
from fmsdsl.ground.linear import Linear
from fmsdsl.passes import Shortcut, formulate
from tests.generators.models import random_case
from tests.support import bound, brute_force, saved

REFUSALS = ("is not a", "divides by zero", "over nothing", "no square root", "cannot compute this exactly")
ORDER = "items jobs { change: int[jobs], time: int, needs: set of jobs }\nsequence order: jobs\nlet n = count(jobs)\n"


def usable_cases(seeds, writer=None):
    """Those whose constants all have a value, and whose rules the solver can take exactly."""
    for seed in seeds:
        text, data = random_case(seed, writer=writer)
        path = saved(text)
        known = bound(path, data)
        try:
            model = formulate(known, known.program.stages[0].without(Shortcut.ALLOWED_CONTAINERS, Shortcut.CIRCUITS))
        except fmsdsl.InputError as refusal:
            assert any(words in str(refusal) for words in REFUSALS), f"seed {seed}"
        else:
            yield seed, path, data, known, model


def compare(seed, path, data, known, model):
    verdicts = brute_force(known)
    passed = [verdict for verdict in verdicts if verdict.passed]
    rounded = any(goal.exact.error for goal in model.goals)
    try:
        result = fmsdsl.run(path, data, workers=None if rounded else 1, time_limit=20)
    except fmsdsl.InputError as refusal:
        assert "is over nothing" in str(refusal) and not passed, f"seed {seed}"
        return
    if not passed:
        assert result.status == "infeasible", f"seed {seed}"
    else:
        best = min(passed, key=lambda verdict: verdict.cost)
        assert result.objectives == plain(best.objectives), f"seed {seed}"
        if not rounded:  # else a great many ties can stop the proof
            assert result.status == ("optimal" if best.cost else "feasible"), f"seed {seed}"
            assert result.bound == result.objective, f"seed {seed}"
    if not model.numberings:
        for verdict in random.Random(seed).sample(verdicts, min(3, len(verdicts))):
            compare_on_one_plan(seed, model, verdict)


def compare_on_one_plan(seed, model, verdict):
    """Optima can agree by luck, so also pin every cell and see that graph and solver judge that plan alike."""
    values = model.write(verdict.plan)
    assert all(holds(constraint.holds, values) for constraint in model.constraints) == verdict.passed, f"seed {seed}"
    for goal, cost in zip(model.goals, verdict.cost, strict=False) if verdict.passed else ():
        assert goal.least_cost(value := goal.form.value(values)) <= cost <= goal.most_cost(value), f"seed {seed}"
    solver = Solver(model)
    if verdict.passed:
        solver.hint(model.write(verdict.plan))
        outcome = solver.solve(10, list, num_workers=1, fix_variables_to_their_hinted_value=True)
    else:
        cells = [node for node in model.graph.nodes if isinstance(node, Cell)]
        solver.require(*(equal(model.graph, Linear({cell: 1}), values[cell.index]) for cell in cells))
        outcome = solver.solve(10, list, num_workers=1)
    assert outcome.found == verdict.passed, f"seed {seed}"


def jobs(number):
    """Gives random data for `ORDER`."""
    rng, names = random.Random(number), [f"J{k}" for k in range(number)]
    rows = (
        {"change": rng.choices(range(20), k=number), "time": rng.randint(1, 9), "needs": rng.sample(names, 2)}
        for _ in names
    )
    return {"jobs": dict(zip(names, rows, strict=True))}
