"""Random extensions of every built-in: the value and the bound, with the heuristic on and off."""

import random
from itertools import islice

import pytest

import fmsdsl
from fmsdsl.data.recipes import RECIPES
from fmsdsl.evaluate import judge
from fmsdsl.evaluate.plain import decisions_of, plain
from fmsdsl.testing import every_plan
from tests.generators.extensions import random_extension
from tests.support import bound, seeds

SEEDS = 2
MOST_PLANS = 1200
MODELS = [model for model in RECIPES if model not in ("stochastic_tools", "furnace")]  # neither can be proven


def check(model, seed, folder):
    """Gives whether there was something to compare."""
    path, data = random_extension(model, seed, folder)
    try:
        known = bound(path, data)
        alone = fmsdsl.run(path, data, warmstart=False, time_limit=20, workers=1)
    except fmsdsl.InputError:
        return False
    [stage] = known.program.stages
    sign = -1 if stage.objectives[0].maximize else 1
    plans = list(islice(every_plan(known, stage), MOST_PLANS + 1))
    if len(plans) <= MOST_PLANS:
        passed = [verdict for plan in plans if (verdict := judge(known, stage, plan, explains=False)).passed]
        agrees(alone, passed, sign)
        if passed:
            fixing(path, data, known, passed, sign, random.Random(seed))
    assert alone.status in ("optimal", "infeasible")
    if known.program.warmstarts:
        helped = fmsdsl.run(path, data, time_limit=20, workers=1)
        assert (helped.status, helped.objective, helped.bound) == (alone.status, alone.objective, alone.bound)
        assert not [note for note in helped.notes if "stated the bound" in note.message]
    return True


def agrees(result, passed, sign):
    best = plain(sign * min(verdict.cost for verdict in passed)[0]) if passed else None
    assert (result.status, result.objective, result.bound) == ("optimal" if passed else "infeasible", best, best)


def fixing(path, data, known, passed, sign, rng):
    """Hold one entry of a random plan."""
    plan = rng.choice(passed).plan
    name = next(iter(plan))
    if isinstance(plan[name], list):
        key, held = 0, plan[name][:1]
    else:
        key = next((key for key, value in plan[name].items() if value), None)
        held = {key: plan[name].get(key)}
    if key is not None and held:
        result = fmsdsl.run(path, data, start=decisions_of(known.program, {name: held}, plain), fix=True, workers=1)
        agrees(result, [one for one in passed if one.plan[name][key] == held[key]], sign)


@pytest.mark.parametrize("model", MODELS)
def test_no_extension_gets_a_false_proof(model, tmp_path):
    compared = (seed for seed in seeds(10 * SEEDS) if check(model, seed, tmp_path))
    wanted = len(seeds(SEEDS))
    assert len(list(islice(compared, wanted))) == wanted


@pytest.mark.parametrize("seed", seeds(SEEDS))
def test_a_bound_on_all_stages_is_beaten_by_no_plan(seed, tmp_path):
    path, data = random_extension("furnace", seed, tmp_path)
    try:
        helped, alone = (fmsdsl.run(path, data, warmstart=on, time_limit=20, workers=1) for on in (True, False))
    except fmsdsl.InputError as refusal:
        assert all(diagnostic.span for diagnostic in refusal.diagnostics)
    else:
        assert helped.bound is None or helped.bound <= alone.objective
