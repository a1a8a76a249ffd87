"""Input that would fill the memory is refused, with the limit's name and the line."""

import multiprocessing
import resource
import sys
from types import SimpleNamespace

import psutil
import pytest

import fmsdsl
from fmsdsl.cli import entry
from fmsdsl.common.files import write_output
from tests.support import EXAMPLES, refusal, saved, solve

LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)
HUGE = {
    "a var": ("var x[i in 1..10^6, j in 1..10^6]: bool", "", "size", "model.fms:1:"),
    "a triangle": ("var x[i in 1..10^6, j in 1..i if i != j]: bool", "", "size", "model.fms:1:"),
    "an assignment": ("items a up to 10^6\ncontainers b up to 10^6\nassign x: a -> b", "", "size", "model.fms:3:"),
    "a table": ("param n: int\nitems a up to n { w: int = 1 }", "n: 1e12", "size", "model.fms:2:"),
    "a sequence": ("items a { n: int }\nsequence s: a repeat n", "a: {A: {n: 1e12}}", "size", "model.fms:2:"),
    "rows": ("items a = [{k: k} for k in 1..10^12]", "", "size", "model.fms:1:"),
    "a rule": ("var x: bool\nrequire r: forall a in 1..10^6, b in 1..10^6: x", "", "size", "model.fms:2:"),
    "a sum": ("var x: bool\nminimize m: sum(x * a for a in 1..10^12)", "", "size", "model.fms:2:"),
    "cells": ("items a up to 90000\nassign x: a -> a", "", "size", "model.fms:2:"),
    "recursion": ('define f(n) = f(n + 1)\ncheck "c": f(0)', "", "recursion", "model.fms:1:"),
    "doubling": ('define f(n) = f(2 * n) + 1\ncheck "c": f(1) > 0', "", "recursion", "model.fms:1:"),
    "squaring": ('define f(n) = f(n * n) + 1\ncheck "c": f(2) > 0', "", "bits", "model.fms:1:"),
    "a power": ('check "c": 9 ^ 9 ^ 9 ^ 9 > 0', "", "bits", "model.fms:1:"),
    "a literal": ("report r = 1e999999999", "", "digits", "model.fms:1:"),
    "a number": ("param n: int", "n: 1e999999999", "digits", "data.yaml:1:"),
    "brackets": ("report r = " + "[" * 5000 + "]" * 5000, "", "depth", "model.fms:1:"),
    "nesting": ("param n: int", "n: " + "[" * 10**5, "nesting", "data.yaml:1:"),
    "aliases": ("param n: int", LAUGHS, "aliases", "data.yaml:6:"),
}


@pytest.fixture
def capped(capfd):
    """Runs the command in a fork, with 2 GB more and a minute of processor time, whatever else the machine is doing."""

    def command(arguments):
        most = psutil.Process().memory_info().data + 2**31
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
        sys.argv = ["fmsdsl", "run", *map(str, arguments), "--time-limit", "600"]
        entry()

    def run(*arguments):
        process = multiprocessing.get_context("fork").Process(target=command, args=[arguments])
        process.start()
        process.join()
        return SimpleNamespace(returncode=process.exitcode, stderr=capfd.readouterr().err)

    return run


@pytest.mark.parametrize("what", HUGE)
def test_huge_input_is_refused(what, capped):
    model, data, limit, place = HUGE[what]
    done = capped(saved(model), saved(data, "data.yaml"))
    assert done.returncode == 2, done.stderr
    assert place in done.stderr and f"past the limit '{limit}'" in done.stderr and f"--limit {limit}=" in done.stderr


def test_a_file_without_end_is_refused(capped):
    assert "past the limit 'file_size'" in capped("job_grouping", "/dev/zero").stderr


def test_a_limit_can_be_changed(capped, tmp_path):
    deep = saved('{"spare": ' + "[" * 300 + "]" * 300 + "}", "data.json")
    assert "data.json:1:61: error" in str(refusal(solve, "var x: bool", deep))
    assert solve("var x: bool", deep, limits={"nesting": 400}).verified
    assert "did you mean 'size'?" in capped("job_grouping", "--limit", "sise=3").stderr
    for n in range(4):
        (tmp_path / f"{n}.fms").write_text(f'extends "{n + 1}.fms"' if n < 3 else "var x: bool")
    assert "the limit 'includes' of 2" in str(refusal(fmsdsl.run, tmp_path / "0.fms", limits={"includes": 2}))


def test_a_heuristic_does_without_a_model_that_is_past_the_limit():
    result = fmsdsl.run("tool_switching", EXAMPLES / "tool_switching.yaml", limits={"size": 70}, time_limit=4)
    assert result.verified and "past the limit 'size'" in result.notes[0].message


def test_an_output_is_whole_and_never_an_input(tmp_path, monkeypatch):
    (kept := tmp_path / "plan.json").write_text("old")
    (tmp_path / "link.json").symlink_to(kept)
    assert "is an input" in str(refusal(write_output, tmp_path / "link.json", b"new", [kept]))

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert "No space left" in str(refusal(write_output, kept, b"new"))
    assert kept.read_text() == "old" and len(list(tmp_path.iterdir())) == 2
