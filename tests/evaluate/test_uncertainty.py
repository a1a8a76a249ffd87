"""Distributions, simulated objectives, and stochastic_tools."""

import math
import random
from fractions import Fraction

import pytest

import fmsdsl
from fmsdsl.data.recipes import generate
from fmsdsl.evaluate.distributions import Distribution
from tests import oracles
from tests.generators import tiny
from tests.support import EXAMPLES, refusal, solve, value_of

LAWS = [{"uniform": [10, 90]}, {"normal": [25, 20]}, {"weibull": [2, 40]}, {"lognormal": [3.4, 0.5]}, {"fixed": 30}]


def one_job(life, **more):
    return {"capacity": 1, "tools": {"T": {"life": life, "switch_time": 2}}, "jobs": {"J": {"uses": {"T": 20}}}} | more


def near(result, expected):
    """Within twice the interval, which fails once in ten thousand seeds."""
    low, high = result.interval
    return low <= result.objective <= high and abs(result.objective - expected) <= high - low + 1e-9


def test_the_worked_example():
    result = fmsdsl.run("stochastic_tools", EXAMPLES / "stochastic_tools.yaml")
    assert result.status == "feasible" and near(result, 2 + 20 + 19 / 7)
    assert result.interval[1] - result.interval[0] < 0.1
    assert [result.reports[name] for name in ("lb_max", "lb_inf", "ub_min")] == [22, 22, None]


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_one_job_takes_what_renewal_theory_says(law):
    [(kind, parameters)] = law.items()
    life = Distribution(kind, tuple(parameters) if isinstance(parameters, list) else (parameters,))
    lasts = float(life.survival(20))
    worked = sum(float(life.survival(Fraction(2 * k + 1, 200))) for k in range(2000)) / 100
    assert near(fmsdsl.run("stochastic_tools", one_job(law)), 2 + (worked + 4 * (1 - lasts)) / lasts)
    assert float(life.survival(Fraction(life.quantile(0.3)))) == pytest.approx(0.7 if kind != "fixed" else 1)
    assert float(life.mean()) == pytest.approx(
        sum(life.quantile((k + 0.5) / 5000) for k in range(5000)) / 5000, rel=1e-3
    )


def test_a_breakdown_loses_the_work_of_the_tools_before_it_too():
    tools = {"A": {"life": 10**6, "switch_time": 1}, "B": {"life": {"uniform": [10, 90]}, "switch_time": 2}}
    first, second = (
        {"capacity": 2, "tools": tools, "jobs": {"J": {"uses": u}}} for u in ({"A": 7, "B": 20}, {"B": 20, "A": 7})
    )
    assert near(fmsdsl.run("stochastic_tools", first), 3 + 27 + (7 + 15 + 4) / 7)
    assert near(fmsdsl.run("stochastic_tools", second), 3 + 27 + (15 + 4) / 7)


def test_the_chance_of_a_breakdown_depends_on_the_age_of_the_tool():
    """Three jobs of 10 on a life of 20 to 30: the third would surely break the tool, so SCEA renews it first."""
    data = one_job({"uniform": [20, 30]}, jobs={name: {"uses": {"T": 10}} for name in "ABC"})
    assert near(fmsdsl.run("stochastic_tools", data), (12 + 22 + 36) / 3)


def test_with_fixed_lives_the_three_bounds_bracket_the_deterministic_optimum():
    data = tiny.tiny("wearing_tools", 2)
    best, result = float(oracles.wearing_tools(data)) / len(data["jobs"]), fmsdsl.run("stochastic_tools", data)
    assert result.reports["lb_inf"] <= result.reports["lb_max"] == result.reports["ub_min"] == best
    assert result.interval == pytest.approx([result.objective] * 2) and result.objective >= best - 1e-9


@pytest.mark.parametrize("warmstart", [True, False, "ssa(iterations = 50, population = 10)"])
def test_rules_restrict_the_order(warmstart):
    data = generate("stochastic_tools", 1, jobs=6, tools=2)
    longest = max(data["jobs"], key=lambda job: sum(data["jobs"][job]["uses"].values()))
    result = solve(
        f'extends stochastic_tools\nrequire r: order[1] == "{longest}"', data, warmstart=warmstart, time_limit=20
    )
    assert (result.status, result.decisions["order"][0]) == ("feasible", longest)


def test_a_users_simulator_is_searched_on_some_samples_and_reported_on_others():
    @fmsdsl.simulator("noisy_distance", decisions=["x"])
    def noisy_distance(data, plan, samples, seed, to=0.0):
        rng = random.Random(seed)
        return [abs(plan["x"] - to) + rng.gauss(0, 1) + (0 if seed else -1000) for _ in range(samples)]

    result = solve(
        "var x: int in 0..5\nrequire r: x != 4\nminimize m: simulate noisy_distance(to = 4.4)", time_limit=20
    )
    assert (result.status, result.decisions) == ("feasible", {"x": 5}) and near(result, 0.6)


def test_figures_of_a_distribution():
    figures = "[mean(d), lowest(d), highest(d, 50), survival(d, 30)]"
    assert value_of(figures, "param d: distribution", {"d": {"uniform": {"low": 10, "high": 90}}}) == (50, 10, 50, 0.75)
    assert value_of(figures, "param d: distribution", {"d": {"weibull": [1, 30]}}) == pytest.approx(
        (30, 0, 50, 1 / math.e)
    )


@pytest.mark.parametrize(
    ("life", "words"),
    [
        ({"unifrom": [1, 2]}, "did you mean 'uniform'?"),
        ({"normal": 5}, "mean and sd"),
        ({"uniform": [9, 1]}, "low not above high"),
    ],
)
def test_a_wrong_distribution(life, words):
    assert words in str(refusal(fmsdsl.run, "stochastic_tools", one_job(life)))
