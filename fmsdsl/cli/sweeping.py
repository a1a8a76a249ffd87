"""The command `sweep`."""

from __future__ import annotations

import json
from argparse import Namespace
from contextlib import closing
from dataclasses import replace

from fmsdsl.cli.exit_codes import BY_STATUS, NO_PLAN
from fmsdsl.common.diagnostics import Errors, counted, error
from fmsdsl.common.files import intake, require_writable, write_output
from fmsdsl.passes.shortcuts import shortcuts_named
from fmsdsl.pipeline import Request
from fmsdsl.present import require_format, show_line
from fmsdsl.present.comparison import SWEEP_FORMATS, Comparison
from fmsdsl.present.words import words
from fmsdsl.search import Options
from fmsdsl.search.options import share
from fmsdsl.sweeps import Job, Outcome, Store, jobs_for, locally, on_cluster


def sweep(a: Namespace) -> int:
    """Solves and compares all the cases, and succeeds if any has a plan."""
    if a.jobs is not None and a.jobs < 1:
        raise error(f"there cannot be {a.jobs} jobs at once", remedy="give 1 or more")
    options = Options(a.time_limit, a.workers, a.seed, a.warmstart_only, gap=share(a.gap), patience=a.patience)
    options = replace(options, solver=a.solver, without=shortcuts_named(a.without))
    request = Request(a.model, a.data, options, a.settings, a.warmstarts, None, a.plugins)
    program, jobs = jobs_for(request, a.vary, a.each, a.seeds)
    for path in a.outputs:
        require_format(path, SWEEP_FORMATS)
        require_writable(path, intake().read)
    outcomes = _outcomes(jobs, a)
    if outcomes is None:
        return NO_PLAN
    comparison, errors = Comparison(program, outcomes), Errors()
    for path in a.outputs:
        with errors.gathering():
            write_output(path, SWEEP_FORMATS[path.suffix.lower()](comparison))
    if a.json:
        print(json.dumps(outcomes))
    else:
        comparison.show()
    errors.raise_if_any()
    codes = [outcome.get("exit_code") or BY_STATUS[outcome["status"]] for outcome in outcomes]
    return 0 if 0 in codes else int(codes[0])


def _outcomes(jobs: list[Job], a: Namespace) -> list[Outcome] | None:
    """Gives each job's outcome, from the store or by running it; or None if the user interrupts."""
    store, said = Store(a.store), set[str]()
    done = {number: found for number, job in enumerate(jobs) if not a.fresh and (found := store.find(job))}
    if done and not a.quiet:
        show_line(
            f"resuming: {len(done)} of {counted(len(jobs), 'case')} are saved in {store.folder}; --fresh solves all"
        )
    waiting = {number: job for number, job in enumerate(jobs) if number not in done}
    if a.scheduler:
        arrivals = on_cluster(waiting, a.scheduler, lambda: show_line("waiting: the scheduler has no workers yet"))
    else:
        arrivals = locally(waiting, a.workers, a.jobs)
    try:
        with closing(arrivals):
            for number, outcome in arrivals:
                case = jobs[number].case
                done[number] = {"case": case.to_dict()} | outcome
                store.save(jobs[number], done[number])
                if not a.quiet or "error" in outcome:
                    name = ", ".join(filter(None, (str(case), f"seed {case.seed}" * (a.seeds > 1))))
                    value = "" if outcome["objective"] is None else f" {words(outcome['objective'])}"
                    show_line(f"[{len(done)}/{len(jobs)}] {name}: {outcome['status']}{value}")
                    for remark in filter(None, (outcome.get("error"), *outcome.get("notes", ()))):
                        if remark not in said:
                            said.add(remark)
                            show_line(remark)
    except KeyboardInterrupt:
        show_line(f"interrupted: {len(done)} of {counted(len(jobs), 'case')} are saved, and the same command goes on")
        return None
    return [done[number] | {"case": job.case.to_dict()} for number, job in enumerate(jobs)]
