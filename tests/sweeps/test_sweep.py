"""What-if sweeps, on this machine and on a cluster of two workers on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from fmsdsl.cli import main
from tests.support import EXAMPLES, wait_for

KNAPSACK = [str(EXAMPLES / "knapsack.fms"), str(EXAMPLES / "knapsack.yaml")]
COMMAND = [sys.executable, "-m", "fmsdsl", "sweep"]
GATED = '''
import os, pathlib, time
import fmsdsl

@fmsdsl.function("gate", takes={"n": "int"}, gives="int")
def gate(n):
    """Says who has started on n, and waits while the test holds it."""
    folder = pathlib.Path(FOLDER)
    with (folder / "started").open("a") as log:
        print(n, os.getppid(), os.getpid(), *os.sched_getaffinity(0), file=log)
    while (folder / f"hold{n}").exists():
        time.sleep(0.05)
    if n == 13:
        os._exit(9)
    return n
'''


@pytest.fixture
def shop(tmp_path):
    """A model in several files, whose best value is n + 10."""
    (home := tmp_path / "home").mkdir()
    (home / "gate.py").write_text(GATED.replace("FOLDER", repr(str(tmp_path))))
    (home / "base.fms").write_text('param n: int\nitems jobs { w: int }\nlet top = gate(n)\ncheck "c": top > 0')
    (home / "m.fms").write_text('extends "base.fms"\nvar x: int in 0..top\nmaximize m: x + sum(j.w for j in jobs)')
    (home / "data.yaml").write_text("jobs: !table {file: jobs.csv}")
    (home / "jobs.csv").write_text("id,w\nA,4\nB,6\n")
    files = [str(home / "m.fms"), str(home / "data.yaml"), "--plugin", str(home / "gate.py")]
    return [*files, "--store", str(tmp_path / "store"), "--json", "--time-limit", "300"]


def started(tmp_path):
    log = tmp_path / "started"
    return [list(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def is_alive(pid):
    try:
        with open(f"/proc/{pid}/stat") as status:
            return ") Z" not in status.read()
    except OSError:
        return False


def test_every_combination_in_order(forked_jobs, tmp_path, capsys):
    (tmp_path / "a.yaml").write_text("crates: {seals: {value: 60}}")
    (tmp_path / "b.yaml").write_text("crates: {seals: {value: 1060}}")
    each = [str(tmp_path / name) for name in ("a.yaml", "b.yaml")]
    arguments = ["sweep", *KNAPSACK, "--vary", "limit=65,5", "--seeds", "2", "--store", str(tmp_path), "--each", *each]
    assert main([*arguments, "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    cases = [{"file": file, "settings": {"limit": v}, "seed": s} for file in each for v in (65, 5) for s in (0, 1)]
    assert [result["case"] for result in results] == cases
    assert [result["objective"] for result in results][::2] == [1410, 60, 2180, 1060]

    outputs = [tmp_path / f"sweep.{suffix}" for suffix in ("html", "svg", "csv", "xlsx", "yaml")]
    assert main([*arguments, *(word for path in outputs for word in ("-o", str(path)))]) == 0
    out, err = capsys.readouterr()
    assert "resuming: 8 of 8" in err and "-1350" in out and "2 of 2" in out
    assert outputs[1].read_text().count("<polyline") == 2 and all(path.stat().st_size for path in outputs)


def test_a_failing_case_does_not_stop_the_rest_and_no_core_is_shared(shop, tmp_path, capsys):
    assert main(["sweep", *shop, "--vary", "n=13,many,-1,2..3"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert [result["objective"] for result in results] == [None, None, None, 12, 13]
    assert "ended with code 9" in results[0]["error"] and "must be a whole number" in results[1]["error"]
    shares = {tuple(cores) for _, _, _, *cores in started(tmp_path)}
    assert sum(map(len, shares)) == len(set().union(*shares))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "limt=1,2"], "did you mean 'limit'?"),
        (["--vary", "crates.gears.valu=1"], "did you mean 'value'?"),
        (["--vary", "limit"], "a value is missing"),
        (["--vary", "limit=1..999999999"], "100,000 cases"),
        (["--seeds", "0"], "100,000 cases"),
        (["-o", KNAPSACK[1]], "is an input"),
    ],
)
def test_a_wrong_call_is_refused_before_any_case(flags, words, capsys):
    assert main(["sweep", *KNAPSACK, *flags]) == 2 and words in capsys.readouterr().err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(stop, shop, tmp_path):
    (tmp_path / "hold3").touch()
    command = [*COMMAND, *shop, "--vary", "n=1,2,3"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as sweep:
        wait_for(lambda: len(list(tmp_path.glob("store/*.json"))) == 2 and len(started(tmp_path)) == 3)
        sweep.send_signal(stop)
        assert (b"2 of 3 cases are saved" in sweep.stderr.read()) == (stop == signal.SIGINT)
    wait_for(lambda: not any(is_alive(pid) for _, _, pid, *_ in started(tmp_path)))
    (tmp_path / "hold3").unlink()
    results = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert [result["objective"] for result in results] == [11, 12, 13]
    assert sorted(n for n, *_ in started(tmp_path)) == [1, 2, 3, 3]


def test_changed_data_is_solved_again(shop, forked_jobs, tmp_path, capsys):
    for weight in (4, 5):
        (tmp_path / "home" / "jobs.csv").write_text(f"id,w\nA,{weight}")
        main(["sweep", *shop, "--set", "n=1"])
        assert json.loads(capsys.readouterr().out)[0]["objective"] == weight + 1


def test_on_a_cluster_nothing_is_lost_with_a_worker(shop, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
    with ExitStack() as stack:

        def start(command, **options):
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **options))
            stack.callback(process.kill)
            return process

        start([*dask, "scheduler", "--port", str(port), *local], stderr=subprocess.DEVNULL)
        wait_for(lambda: is_listening(port))
        (tmp_path / "hold3").touch()
        sweep = start([*COMMAND, *shop, "--vary", "n=1..5", "--scheduler", address], stdout=-1, stderr=-1)
        assert b"no workers yet" in sweep.stderr.readline()
        shutil.rmtree(tmp_path / "home")  # so the workers have only what was sent
        workers = [start(worker, stderr=subprocess.DEVNULL).pid for _ in range(2)]
        wait_for(lambda: {parent for _, parent, *_ in started(tmp_path)} == set(workers) and len(started(tmp_path)) > 2)
        _, victim, orphan, *_ = wait_for(lambda: next((line for line in started(tmp_path) if line[0] == 3), None))
        os.kill(victim, signal.SIGKILL)
        wait_for(lambda: not is_alive(orphan))
        (tmp_path / "hold3").unlink()
        results = json.loads(sweep.communicate(timeout=200)[0])
    assert [(result["status"], result["objective"]) for result in results] == [("optimal", n) for n in range(11, 16)]
    assert len({parent for n, parent, *_ in started(tmp_path) if n == 3}) == 2
