import json
from fractions import Fraction

import pytest

import fmsdsl
from fmsdsl.data import bind_data, read_data
from fmsdsl.syntax import load_model
from fmsdsl.typecheck import check_types
from tests.support import bound, cases, refusal, saved

MODEL = saved("""
    param capacity: int
    tools tools
    items jobs {
      needs: set of tools,
      time: decimal = 1,
      rush: bool = false,
      kind: one of "small", "large" = "small",
      load: int[1..2] = 0,
    }
    check "every job fits": forall j in jobs: count(j.needs) <= capacity
""")
PROGRAM = check_types(load_model(MODEL))
PLAIN = {"capacity": 2, "tools": ["T1"], "jobs": {"J1": {"needs": ["T1"], "time": 0.1}}}


def read(*sources, settings=()):
    return bind_data(PROGRAM, read_data(PROGRAM, sources, settings))


@pytest.mark.parametrize(("text", "expected"), list(cases("data_errors.txt")))
def test_data_errors(text, expected):
    failure = refusal(bound, MODEL, saved(text, "data.yaml"))
    for line in expected:
        assert line in str(failure)
    assert len(failure.diagnostics) == (sum("error:" in line for line in expected) or len(expected))


def test_yaml_does_not_get_to_guess_types():
    text = "capacity: 010\ntools: [NO, 010, 1.10, null]\njobs:\n  on: {needs: [NO, 1.10, null], time: 1e3, rush: yes}"
    data = read(saved(text, "data.yaml"))
    assert (data.param("capacity"), list(data.members("tools"))) == (10, ["NO", "010", "1.10", "null"])
    assert (data.column("jobs", "time"), data.column("jobs", "rush")) == ({"on": 1000}, {"on": True})


@pytest.mark.parametrize(
    "source",
    [
        PLAIN,
        PLAIN | {"jobs": [{"id": "J1", "needs": {"T1"}, "time": Fraction(1, 10)}]},
        saved(json.dumps(PLAIN, indent="\t"), "data.json"),
        saved("```json\n// from the planners\n" + json.dumps(PLAIN)[:-1] + ",}\n```\n", "data.json"),
        saved("capacity: 2\ntools: {T1: }\nusual: &u {time: 0.1}\njobs: {J1: {<<: *u, needs: T1}}", "data.yml"),
    ],
)
def test_every_layout_gives_the_same_data(source):
    data = read(source)
    assert (data.column("jobs", "needs"), data.column("jobs", "time")) == ({"J1": {"T1"}}, {"J1": Fraction(1, 10)})


def test_json_errors_have_their_place():
    wrong = saved('{"capacity": 2, "tools": [],\n "jobs": {"\\u00e9": {"needs": ["x"]}}}', "data.json")
    assert "data.json:2:32: error: 'x', in 'needs' of é," in str(refusal(read, wrong))
    assert "data.json:1:13: error: this is not JSON" in str(refusal(read, saved('{"capacity":}', "data.json")))


def test_an_error_in_a_dict_gives_its_path():
    wrong = PLAIN | {"jobs": {"J1": {"needs": [], "time": "x"}}}
    assert str(refusal(read, wrong)).startswith("data['jobs']['J1']['time']: error:")


def test_sources_merge_in_order_and_settings_come_last():
    more = {"capacity": 3, "jobs": {"J1": {"rush": True}, "J2": {"needs": []}}}
    data = read(PLAIN, more, settings=["capacity=4", "jobs.J2.time=2.5"])
    assert data.param("capacity") == 4
    assert data.column("jobs", "time") == {"J1": Fraction(1, 10), "J2": 2.5}
    assert data.column("jobs", "rush") == {"J1": True, "J2": False}


@pytest.mark.parametrize("setting", ["capacty=3", "capacity", "capacity=many", "jobs.J9.time=1", "jobs.time=1"])
def test_a_wrong_setting_is_named(setting):
    assert str(refusal(read, PLAIN, settings=[setting])).startswith(f"--set {setting}")


def test_what_the_model_does_not_use_gets_one_note():
    data = read(PLAIN | {"owner": "line 2", "tools": {"T1": {"colour": "red"}}})
    assert [note.message for note in data.notes] == ["the model does not use owner and tools.colour"]


def test_a_missing_file_suggests_its_neighbour():
    neighbour = saved("capacity: 1", "orders.yaml")
    assert "did you mean 'orders.yaml'?" in str(refusal(fmsdsl.run, MODEL, neighbour.with_name("order.yaml")))
