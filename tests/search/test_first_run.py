"""A run that finds numba's cache cold."""

import os
import time

import pytest

import fmsdsl
from fmsdsl.data.recipes import RECIPES
from fmsdsl.plugins import heuristics
from fmsdsl.plugins.registry import is_built_in
from fmsdsl.search import warm_up
from fmsdsl.search.messages import Proposal
from fmsdsl.search.warm_up.marks import mark_for
from tests.support import EXAMPLES, notes, python, solve, wait_for


@pytest.fixture
def cold(tmp_path, monkeypatch):
    """An empty cache, and the work that runs leave to the background, which is not started."""
    left = []
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("FMSDSL_START_METHOD", "spawn")  # a fork would have the loops of earlier tests
    monkeypatch.delenv("FMSDSL_BACKGROUND_COMPILE")
    monkeypatch.setattr(warm_up, "detach", lambda work, seconds: left.append(work))
    return left


def test_a_run_without_time_leaves_the_cache_warm_and_says_so(tmp_path):
    run = ["-m", "fmsdsl", "run", "lot_classification", EXAMPLES / "lot_classification.yaml", "--time-limit", "0"]
    run += ["--warmstart", "lot_table"]
    variables = {"NUMBA_CACHE_DIR": str(tmp_path), "FMSDSL_BACKGROUND_COMPILE": "1"}
    assert b"compiling in the background" in python(*run, **variables).stderr
    wait_for(lambda: list(tmp_path.glob("*.warm")))
    assert list(tmp_path.rglob("*_hand_out*.nbc")) and b"compiling" not in python(*run, **variables).stderr


def test_a_loop_that_the_run_did_not_wait_for_is_compiled_afterwards(cold, tmp_path):
    @fmsdsl.warmstart("waits")
    def waits(problem):
        from fmsdsl.kernels.compiled import copy, ints
        from fmsdsl.kernels.events import LISTENERS, Compiling

        def give_a_plan_and_hang(event):
            if isinstance(event, Compiling):
                problem._channel.send(Proposal(problem._read({"x": 1}), "waits"))
                time.sleep(300)

        LISTENERS.append(give_a_plan_and_hang)
        copy(ints([7]), ints([0]), 0, 1)

    result = solve("var x: int in 0..1\nminimize m: x\nwarmstart waits", warmstart_only=True, patience=0)
    assert "'waits' was still compiling" in notes(result) and not list(tmp_path.rglob("*.nbc"))
    [work] = cold
    work()
    assert list(tmp_path.rglob("*copy*.nbc"))


def test_what_another_process_is_compiling_is_left_to_it(cold):
    with mark_for("lot_table-lot_classification").claimed():
        result = fmsdsl.run(
            "lot_classification", EXAMPLES / "lot_classification.yaml", time_limit=0, warmstart="lot_table"
        )
    assert "compiling" in notes(result) and not cold


def test_nothing_is_started_where_nothing_can_be_kept(cold, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    assert (
        not fmsdsl.run(
            "lot_classification", EXAMPLES / "lot_classification.yaml", time_limit=0, warmstart="lot_table"
        ).notes
        and not cold
    )


def test_every_built_in_heuristic_has_data_to_be_compiled_on():
    assert all(set(one.follows) <= set(RECIPES) for one in heuristics().values() if is_built_in(one.function))
