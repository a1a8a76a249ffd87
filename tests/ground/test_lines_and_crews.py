"""A sequence for each container, subsets, `peak` and `end_of_work`."""

import random
from itertools import count, islice

import pytest

import fmsdsl
from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import judge
from fmsdsl.ground.circuits import CircuitLayout
from fmsdsl.ground.graph import holds
from fmsdsl.native import Engine
from fmsdsl.native.runtime.memory import BROKEN
from fmsdsl.search import Options
from fmsdsl.search.exact.lexicographic import ExactSearch, ground_whole
from fmsdsl.search.incumbent import Incumbent
from fmsdsl.search.searchers.general.starting import plain_start
from fmsdsl.search.task import Task
from tests.generators.models import FleetWriter
from tests.ground.support import compare, usable_cases
from tests.native.test_native import walked
from tests.search.test_general_search import reaches, started
from tests.support import EXAMPLES, bound, brute_force, refusal, saved, seeds, solve, value_of

COOKBOOK = EXAMPLES / "cookbook"
LINES = """
bins lines
items jobs { time: int }
assign line: jobs -> lines
sequence order[l in lines]: contents(line, l)
let finish[l in lines, t in positions(order[l])] = order[l][t].time + if t == 1 then 0 else finish[l, t - 1]
minimize waiting: sum(finish[line[j], position(order[line[j]], j)] for j in jobs)
"""
JOBS = {"lines": ["A", "B"], "jobs": {"a": {"time": 5}, "b": {"time": 1}, "c": {"time": 3}, "d": {"time": 2}}}


@pytest.mark.parametrize("batch", seeds(2))
def test_the_solver_agrees_with_brute_force(batch):
    for case in islice(usable_cases(count(70_000 + 1000 * batch), FleetWriter), 25):
        compare(*case)


@pytest.mark.parametrize("batch", seeds(1))
def test_the_machine_code_agrees_with_the_evaluator(batch):
    assert len(list(islice(walked(count(80_000 + 1000 * batch), most_jobs=7, writer=FleetWriter), 10))) == 10


def test_lists_imply_their_assignment_and_are_held_to_it():
    plan = {"order": {"A": ["a", "b"], "B": ["d", "c"]}}
    scored = fmsdsl.verify(saved(LINES), JOBS, plan=plan)
    assert (scored.objective, scored.decisions["line"]["c"]) == (5 + 6 + 2 + 5, "B")
    [breach, _] = fmsdsl.verify(saved(LINES), JOBS, plan=plan | {"line": {"a": "B"}}).broken
    assert breach["detail"] == 'order["B"] leaves out "a"'
    assert fmsdsl.verify(saved(LINES), JOBS, plan={"line": dict.fromkeys("abcd", "A")}).decisions["order"] == {
        "A": list("bdca"),
        "B": [],
    }


def test_the_head_of_a_list_can_be_fixed_and_a_conflict_names_it():
    start = {"order": {"A": ["a"]}}
    held = solve(LINES, JOBS, start=start, fix=True)
    assert (held.status, held.objective, held.decisions["order"]["A"][0]) == ("optimal", 15, "a")
    clash = solve(LINES + 'require r: put "b" before "a" in order["A"]', JOBS, start=start, fix=True)
    assert {one["rule"] for one in clash.conflict} == {"r", "--fix"}


def test_one_list_is_a_value_and_an_argument():
    more = """
define first(s) = s[1]
require r: forall l in lines: count(order[l]) == 2 and sum(j.time for j in order[l]) >= 5 and first(order[l]).time > 2
require s: forall l in lines: ration {"a", "c"} to 1 per 2 in order[l]
report long = order[line["a"]]
"""
    result = solve(LINES + more, JOBS)
    assert (result.objective, result.reports["long"][0], result.notes) == (19, "a", ())


def test_an_empty_list_is_warned_of():
    [note] = solve(LINES + "require r: forall l in lines: order[l][1].time > 1", JOBS).notes
    assert "order[l][1] has no value" in note.message and "is empty" in note.message


@pytest.mark.parametrize(
    "wrong, words",
    [
        ("sequence s[l in lines]: jobs", "orders what a container holds"),
        ('sequence s[l in {"A"}]: contents(line, l)', "all the containers"),
        ("report r = positions(order)", "say which one"),
        ('report r = order["A"][jobs["a"]]', "position(order[...]"),
        ("let some = 3\nassign a: some -> lines", "is not a table"),
        ("require r: no_overlap(span(1, 2, 3), span(2, 3, 4))", "a span or a rect"),
        ("require r: cumulative(span(1, 2, 3)) <= 3", "peak(span("),
    ],
)
def test_mistakes(wrong, words):
    assert words in str(refusal(solve, LINES + wrong, JOBS))


def test_a_decision_can_be_about_a_set_of_members():
    text = """
    items jobs { time: int }
    bins lines
    let long = {j for j in jobs if j.time > 1}
    let open = {l for l in lines if l != "A"}
    assign line: long -> open
    sequence order: long
    maximize m: count(assigned(line, j) for j in jobs) + count(used(line, l) for l in lines) + order[1].time
    """
    result = solve(text, JOBS)
    assert (result.objective, result.decisions["line"]) == (3 + 1 + 5, dict.fromkeys("acd", "B"))


@pytest.mark.parametrize(
    "expression, value",
    [
        ("peak(span(0, 2, 3), span(2, 2, 4), span(1, 2, 0.5))", 4.5),
        ("peak(span(k, 2) for k in 1..5)", 2),
        ("peak(span(k, 0, 9) for k in 1..5)", 0),
        ("peak(span(k, 1, 1) for k in 1..0)", 0),
        ("peak(span(0, 9, 5), span(0, 4, -2))", 5),
        ("end_of_work(0, 4, [span(4, 1)])", 4),
        ("end_of_work(0, 5, [span(4, 1), span(6, 10)])", 6),
        ("end_of_work(5, 3, [span(4, 3), span(6, 2), span(9, 1)])", 12),
        ("end_of_work(5, 0, [span(4, 3)])", 5),
        ("end_of_work(5, 2, [])", 7),
    ],
)
def test_values(expression, value):
    assert value_of(expression) == value


def test_a_model_may_keep_the_new_words_for_itself():
    own = "table date { n: int }\nparam first: date\ndefine peak(x) = x + 1\nlet replanned = 2\nlet as = 3\nlet h = 4"
    assert value_of("peak(first.n) + replanned + as + h", own, {"date": {"x": {"n": 5}}, "first": "x"}) == 15
    assert value_of("share 3 h of 2 % as 1", 'syntax "share {a} h of {b} % as {c}" = a * b + c') == 7


def random_shop(seed):
    rng = random.Random(seed)
    jobs = {
        f"J{k}": {"time": [rng.randint(0, 3), rng.randint(1, 3)], "need": rng.randint(0, 2), "from": rng.randint(0, 2)}
        | {"after": [f"J{rng.randrange(k)}"] * (rng.random() < 0.5) if k else []}
        for k in range(3)
    }
    rules = [
        "forall m in machines: no_overlap(span(start[j], j.time[m]) for j in contents(machine, m))",
        "peak(span(start[j], j.time[machine[j]], j.need) for j in jobs) <= 2",
        "forall j in jobs: no_overlap(span(start[j], j.time[machine[j]]), span(3, 1))",
        'machine["J0"] != "M1"',
        'start["J1"] <= 4',
        "forall j in jobs, k in j.after: start[j] >= end[k]",
    ]
    text = f"""
bins machines
items jobs {{ time: int[machines], need: int, from: int, after: set of jobs }}
assign machine: jobs -> machines
var start[j in jobs]: int in {rng.choice(["j.from..7", "0..10 step 2"])}
let end[j in jobs] = start[j] + j.time[machine[j]]
minimize m: {rng.choice(["max(end[j] for j in jobs)", "sum(j.need * max(0, end[j] - 3) for j in jobs)"])}
""" + "".join(f"require r{k}: {rule}\n" for k, rule in enumerate(rules) if k == seed % 2 or rng.random() < 0.6)
    return saved(text), {"machines": ["M1", "M2"], "jobs": jobs}


@pytest.mark.parametrize("seed", seeds(4))
def test_derived_starts_keep_the_rules_and_reach_the_optimum(seed):
    known = bound(*random_shop(seed))
    annealer, rng = started(known), random.Random(0)
    engine = annealer.engine
    assert engine.lowering.timetable
    for _ in range(200):
        if engine.code.try_move(rng.randrange(len(engine.space.neighbourhoods))):
            engine.code.conclude(rng.random() < 0.7)
        assert (engine.cell == engine.kept).all()
        assert engine.tally[BROKEN] or judge(known, engine.stage, engine.plan()).passed
    if costs := [verdict.cost for verdict in brute_force(known) if verdict.passed]:
        assert reaches(annealer, annealer.incumbent, min(costs)[0])


@pytest.mark.parametrize(
    "aim", ["sum(abs(start[t] - 9) for t in tasks)", "peak(span(start[t], t.time) for t in tasks)"]
)
def test_starts_are_not_derived_where_later_can_be_better(aim):
    known = bound(
        saved(f'extends "{COOKBOOK / "crews.fms"}"\ndrop makespan\nminimize m: {aim}'), COOKBOOK / "crews.yaml"
    )
    assert Engine(known, known.program.stages[0]).lowering.timetable is None


def test_the_tabu_search_reaches_the_optimum_of_a_job_shop():
    rng = random.Random(1)
    operations = {
        f"{job}.{k}": {
            "time": {f"M{m}": rng.randint(1, 30) for m in (machine, rng.randrange(5) if k == 2 else machine)},
            "after": [f"{job}.{k - 1}"] * (k > 0),
        }
        for job in "abcdef"
        for k, machine in enumerate(rng.sample(range(5), 5))
    }
    data = {"machines": [f"M{k}" for k in range(5)], "operations": operations}
    known = bound(COOKBOOK / "job_shop.fms", data)
    engine = Engine(known, known.program.stages[0])
    engine.load(plain_start(engine, None))
    engine.code.begin_tabu()
    engine.code.search_tabu(20_000)
    engine.code.end_tabu()
    assert judge(known, engine.stage, engine.plan()).cost == (fmsdsl.run(COOKBOOK / "job_shop.fms", data).objective,)


def test_spans_are_drawn_without_a_draw():
    chart, curve = fmsdsl.run(COOKBOOK / "crews.fms", COOKBOOK / "crews.yaml").views.pictures
    assert (chart.kind, len(chart.rows), curve.kind) == ("gantt", 8, "lines")
    assert max(row["y"] for row in curve.rows if row["series"] == "electricians") == 2


GAP = "abs(order[l][{}].time - 2 * order[l][{}].time)"


@pytest.mark.parametrize(
    "cost, is_circuit",
    [
        (f"sum({GAP.format('t - 1', 't')} for l in lines, t in positions(order[l]) if t > 1)", True),
        (f"sum({GAP.format('t', 't + 1')} for l in lines, t in 1..count(order[l]) - 1)", True),
        (
            f"max(if t == 1 then 3 * order[l][t].time else {GAP.format('t - 1', 't')} for l in lines, t in positions(order[l]))",
            True,
        ),
        (
            f"sum({GAP.format(1, 'count(contents(line, l))')} + count(order[l]) ^ 2 for l in lines if used(line, l))",
            True,
        ),
        (f"sum({GAP.format('t - 2', 't')} for l in lines, t in positions(order[l]) if t > 2)", False),
        ("sum(t * order[l][t].time for l in lines, t in positions(order[l]))", False),
        ("sum(t for l in lines, t in positions(order[l]) if order[l][t].time > 2)", False),
        ("count({t for l in lines, t in positions(order[l])})", False),
    ],
)
def test_lists_are_circuits_where_only_neighbours_matter(cost, is_circuit):
    text = LINES[: LINES.index("let finish")] + f'require r: line["a"] == line["b"]\nminimize m: {cost}'
    known = bound(saved(text), JOBS)
    task = Task(known, known.program.stages[0], Deadline(600), Options(workers=1))
    model, incumbent, passed = ground_whole(task, None), Incumbent(task), [v for v in brute_force(known) if v.passed]
    assert isinstance(model.layouts["order"], CircuitLayout) == is_circuit
    for verdict in passed:
        values, [goal] = model.write(verdict.plan), model.goals
        assert all(holds(part, values) for part in model.structure) and model.read(values) == verdict.plan
        assert goal.offset + goal.unit * goal.form.value(values) == verdict.cost[0]
    ExactSearch(task, model, incumbent).run()
    assert incumbent.is_proven and incumbent.best.cost == min(verdict.cost for verdict in passed)
