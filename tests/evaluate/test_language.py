"""What expressions and decisions mean, on cases worked by hand."""

from fractions import Fraction

import pytest

from tests.support import solve, value_of

TABLES = """
    tools parts { size: int = 1 }
    items jobs { uses: int[parts] = 0, time: int = sum(uses[p] for p in parts), next: set of jobs = {} }
"""
DATA = {"parts": {"p": {}, "q": {"size": 3}}, "jobs": {"A": {"uses": {"q": 2, "p": 1}}, "B": {"time": 9}, "7": {}}}


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("0.1 + 0.2 <= 0.3", True),
        ("1 / 3 * 3", 1),
        ("2 + 3 * 4 ^ 2 - -1", 51),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("10 ^ -2", Fraction(1, 100)),
        ("10 - 3 - 2", 5),
        ("[-7 div 2, -7 mod 2, 7 div -2, 7 mod -2, 7.5 mod 2]", (-4, 1, -4, -1, Fraction(3, 2))),
        ("[round(2.5), round(-2.5), ceil(-0.5), floor(-0.5), abs(-3)]", (3, -3, 0, -1, 3)),
        ("[sqrt(2.25), floor(sqrt(10^20 - 1))]", (Fraction(3, 2), 10**10 - 1)),
        ("1 < 2 <= 2 < 1", False),
        ("false implies false implies false", True),
        ("not 1 > 2 and (true or false iff true)", True),
        ("true and exists t in 1..3: t > 2 and t < 4", True),
        ("1 + if 1 > 2 then 10 else 20 + 1", 22),
        ("[3 in 1..3, 1.5 in 1..2, 2 not in {1, 3}, {1, 2} == 1..2]", (True,) * 4),
        ("[sum(t for t in 1..0), count({}), spread(t for t in {})]", (0, 0, 0)),
        ("[forall t in 1..0: false, same(t for t in 1..0), exists t in 1..0: true]", (True, True, False)),
        ("[max(t for t in 1..0, default = 7), min(3, 1, 2), max({4, 5})]", (7, 1, 5)),
        ("sum(a * b for a in 1..3 if a != 2, b in a..3)", 15),
        ("sum(a for a in 1..2 for b in 1..2)", 6),
        ("[count(t > 1 for t in 1..3), count(t mod 2 for t in 1..3), count({t mod 2 for t in 1..3})]", (2, 3, 2)),
        ("[all_different({1, 1}), all_different(t mod 3 for t in 1..3)]", (False, True)),
        ("union({t, t + 1} for t in {1, 5})", {1, 2, 5, 6}),
        ("[no_overlap(span(t, 1) for t in 1..3), no_overlap(span(1, 2), span(2, 1))]", (True, False)),
        ("no_overlap(rect(0, 0, 2, 2), rect(1, 2, 2, 2), rect(1, 1, 0, 5))", True),
        ("[j.time for j in jobs]", (3, 9, 0)),
        ('[p for p in keys(jobs["A"].uses)]', ("q", "p")),
        ('["B".time, jobs[7].time]', (9, 0)),
        ('[j for j in jobs if j > "A"]', ("B", "7")),
        ('[j for j in jobs if j in {"7", "A"}]', ("A", "7")),
        ("[5, 6, 7][2] + {a: 1, b: 2}.b", 8),
    ],
)
def test_constant(expression, value):
    assert value_of(expression, TABLES, DATA) == value


def test_a_recurrence_runs_far_deeper_than_the_stack():
    lets = "let a[t in 0..20000] = if t == 0 then 0 else b[t] + 1\nlet b[t in 1..20000] = a[t - 1] + 0.5"
    assert value_of("a[20000]", lets) == 30000


def test_a_function_may_call_itself():
    assert (
        value_of("factorial(20)", "define factorial(n) = if n < 2 then 1 else n * factorial(n - 1)")
        == 2432902008176640000
    )


def test_a_recurrence_over_decisions():
    model = """
        var make[t in 1..400]: int in 0..2
        let stock[t in 0..400] = if t == 0 then 0 else stock[t - 1] + make[t] - (if t mod 4 == 0 then 7 else 0)
        require met: forall t in 1..400: stock[t] >= 0
        minimize held: sum(stock[t] for t in 1..400)
    """
    assert solve(model).objective == 100 * (1 + 3 + 5)


@pytest.mark.parametrize(("x", "quotient", "rest"), [(-7, -4, 1), (7, 3, 1)])
def test_div_and_mod_round_down_for_decisions(x, quotient, rest):
    model = f"""
        var x: int in -100..100
        var by: int in -100..100
        var q: int in -9..9
        var r: int in -9..9
        require given: x == {x} and by == 2
        require both_ways: q == x div 2 == x div by and r == x mod 2 == x mod by
    """
    assert solve(model).decisions == {"x": x, "by": 2, "q": quotient, "r": rest}


def test_an_index_from_a_decision_that_is_out_of_range_makes_its_condition_false():
    head = "param cost: int[1..3] = 1\nvar i: int in 0..9\n"
    assert solve(head + "require r: cost[i] >= 0\nmaximize m: i").objective == 3
    assert solve(head + "require r: not cost[i] >= 0\nrequire s: i > 0\nminimize m: i").objective == 4


def test_an_optional_item_may_stay_out():
    model = """
        items jobs { w: int }
        containers trucks up to 1
        assign truck: jobs -> trucks optional
        require fits: forall t in trucks: sum(j.w for j in contents(truck, t)) <= 5
        maximize taken: sum(j.w for j in jobs if assigned(truck, j))
        report where = [{job: j, truck: truck[j]} for j in jobs]
    """
    result = solve(model, {"jobs": {"A": {"w": 2}, "B": {"w": 4}, "C": {"w": 3}}})
    assert result.decisions == {"truck": {"A": 1, "C": 1}}
    assert result.reports["where"][1] == {"job": "B", "truck": None}


def test_a_round_trip_through_a_matrix():
    model = """
        table stops
        param km: decimal[stops, stops]
        sequence tour: stops
        let n = count(stops)
        require start: tour[1] == "depot"
        minimize length: sum(km[tour[t], tour[t mod n + 1]] for t in positions(tour))
    """
    km = [[0, 1.5, 9, 9], [9, 0, 9, 2], [0.25, 9, 0, 9], [9, 9, 3, 0]]
    result = solve(model, {"stops": ["depot", "a", "b", "c"], "km": km})
    assert (result.objective, result.decisions["tour"]) == (6.75, ["depot", "a", "c", "b"])


def test_objectives_are_taken_in_order():
    model = """
        var a: int in 0..5
        var b: decimal in 0..5 step 0.25
        require r: a + b <= 6.6
        maximize first: min(a, 4)
        maximize second: b
        report both = first + second
    """
    result = solve(model)
    assert (result.status, result.objectives, result.bound) == ("optimal", {"first": 4, "second": 2.5}, 4)
    assert result.reports == {"both": 6.5}


def test_fractions_whose_common_denominator_is_past_64_bits_stay_exact():
    primes = [101, 103, 107, 109, 113, 127, 131, 137, 139, 149, 151, 157]
    limit = " + ".join(f"1 / {p}" for p in primes[:11])
    model = f"""
        let primes = {set(primes)}
        var on[p in primes]: bool
        require r: sum(on[p] / p for p in primes) < {limit}
        maximize m: sum(on[p] / p for p in primes)
    """
    result = solve(model)
    assert result.status == "optimal"
    assert [p for p, on in result.decisions["on"].items() if not on] == [151]


def test_a_rounded_objective_is_proven_exactly():
    model = "var x: int in 0..1000\nvar y: int in 0..1000\nrequire r: x + y == 1001\nmaximize m: sqrt(x) + sqrt(y + 1)"
    result = solve(model)
    assert (result.status, result.decisions) == ("optimal", {"x": 501, "y": 500})


def test_a_ratio_and_a_root_compare_exactly():
    head = "var x: int in 1..100000\nvar y: int in 1..100000\n"
    assert solve(head + "require r: x / y * 100 <= 0.3\nmaximize m: x").objective == 300
    assert solve(head + "require r: sqrt(x) <= sqrt(777)\nmaximize m: x").objective == 777


def test_a_report_that_fails_does_not_cost_the_plan():
    result = solve("var x: int in 1..1\nreport bad = 1 / 0\nreport none = 1 / (x - 1)")
    assert (result.status, result.reports) == ("feasible", {"bad": None, "none": None})
    assert "divides by zero" in str(result.notes[0])


def test_a_model_without_decisions():
    assert solve("minimize m: 3").status == "optimal"
    assert solve("require r: 1 > 2").status == "infeasible"
