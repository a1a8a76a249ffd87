"""Two places to run jobs. Each gives a job's number and its outcome as they arrive."""

from __future__ import annotations

import logging
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import SimpleQueue
from threading import Event

from fmsdsl.common.diagnostics import error
from fmsdsl.sweeps.cases import Job
from fmsdsl.sweeps.solver import Outcome, failure, run_job
from fmsdsl.workers import available_cores, usable_cores

Arrivals = Generator[tuple[int, Outcome], None, None]

CONNECT_SECONDS = 10


def locally(jobs: Mapping[int, Job], cores_each: int | None, at_once: int | None) -> Arrivals:
    """Runs jobs on this machine. No core is given to two jobs, and few jobs share out all the cores."""
    cores = available_cores()[: usable_cores()]
    places = max(1, min(len(jobs), at_once or len(cores), len(cores) // (cores_each or 1)))
    free, called_off = SimpleQueue[list[int]](), Event()
    for place in range(places):
        free.put(cores[place::places][:cores_each])

    def run(job: Job) -> Outcome:
        own = free.get()
        try:
            return run_job(job, own, called_off)
        finally:
            free.put(own)

    pool = ThreadPoolExecutor(places)
    try:
        numbers = {pool.submit(run, job): number for number, job in jobs.items()}
        yield from ((numbers[future], future.result()) for future in as_completed(numbers))
    finally:
        called_off.set()
        pool.shutdown(cancel_futures=True)


def on_cluster(jobs: Mapping[int, Job], address: str, on_wait: Callable[[], object]) -> Arrivals:
    """Runs jobs on a Dask cluster, each in one thread of a worker. Dask runs again whatever a lost worker held."""
    try:
        import distributed
    except ImportError:
        raise error("--scheduler needs Dask", remedy='install the extra: pip install ".[cluster]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as raised:
        remedy = "start one with 'dask scheduler', and give its address, such as tcp://127.0.0.1:8786"
        raise error(f"there is no scheduler at '{address}': {raised}", remedy=remedy) from None
    with client:
        if not client.nthreads():
            on_wait()
        numbers = {client.submit(run_job, job, pure=False): number for number, job in jobs.items()}
        for future in distributed.as_completed(numbers, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as raised:
                outcome = failure(f"the cluster could not run it: {type(raised).__name__}: {raised}")
            yield numbers[future], outcome
            future.release()
