"""The commands that reach the solver: `run`, `verify` and `compile`."""

from __future__ import annotations

import json
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from fmsdsl import plugins, present
from fmsdsl.cli.exit_codes import BY_STATUS
from fmsdsl.common.diagnostics import Diagnostic, Errors
from fmsdsl.common.files import write_output
from fmsdsl.passes.shortcuts import Shortcut, shortcuts_named
from fmsdsl.pipeline import Request, solve
from fmsdsl.plugins.programs import load_program
from fmsdsl.search import Options
from fmsdsl.search.options import share


def run(a: Namespace) -> int:
    options = Options(a.time_limit, a.workers, a.seed, a.warmstart_only, a.pareto, a.fix, a.stable, a.plans)
    options = replace(
        options, gap=share(a.gap), patience=a.patience, solver=a.solver, without=shortcuts_named(a.without)
    )
    return _answer(Request(a.model, a.data, options, a.settings, a.warmstarts, a.start, a.plugins), a)


def verify(a: Namespace) -> int:
    options = Options(a.time_limit, a.workers, a.seed)
    return _answer(Request(a.model, a.data, options, a.settings, [], a.plan, a.plugins, only_score=True), a)


def _answer(request: Request, arguments: Namespace) -> int:
    for path in arguments.outputs:
        present.require_format(path, present.FORMATS)
    with nullcontext() if arguments.quiet else present.watching(arguments.time_limit) as watcher:
        result = solve(replace(request, outputs=arguments.outputs), arguments.started, watcher)
    present.show_diagnostics([note for note in result.notes if note.severity != "note" or not arguments.quiet])
    errors = Errors()
    for path in arguments.outputs:  # before the plan is shown, since the reader of a pipe may leave early
        with errors.gathering():
            write_output(path, present.export(result, path))
    if arguments.json:
        print(result.to_json())
    else:
        present.show_result(result)
    errors.raise_if_any()
    return BY_STATUS[result.status]


def compile(arguments: Namespace) -> int:
    from fmsdsl.compile import exported, measured
    from fmsdsl.data import bind_data, first_open_stage, read_data, read_plan
    from fmsdsl.ground import PastLimit
    from fmsdsl.native import Unsupported
    from fmsdsl.passes import formulate
    from fmsdsl.search.searchers.general.costs import move_costs

    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model, warmstarts=[]).without(*shortcuts_named(arguments.without))
    if arguments.output:  # whose objective is to be the model's own
        program = program.without(Shortcut.SQUARED_OBJECTIVE)
    data = bind_data(program, read_data(program, arguments.data, arguments.settings))
    present.show_diagnostics(data.notes)
    known, stage = first_open_stage(data.evaluator, read_plan(program, arguments.plan or {}))
    title = f"{program.name}, stage {stage.name}" if program.stages[1:] else program.name
    parts, moves, notes = [], [], []
    try:
        solver, sizes = measured(formulate(known, stage), stage.rules)
        parts = [size.to_dict() for size in sizes]
        if arguments.output:
            write_output(Path(arguments.output), exported(solver, Path(arguments.output).suffix))
    except PastLimit as refusal:
        if arguments.output:
            raise
        notes.append(replace(refusal.diagnostics[0], severity="note"))
    try:
        moves = [cost.to_dict() for cost in move_costs(known, stage)]
    except Unsupported as reason:
        notes.append(Diagnostic(f"there is no local search for this model: {reason}", severity="note"))
    present.show_diagnostics(notes)
    if arguments.json:
        print(json.dumps({"model": program.name, "stage": stage.name, "parts": parts, "moves": moves}))
    else:
        more = "later stages are shaped by this one's decisions; give those with --plan"
        present.show_sizes(title, more if stage is not program.stages[-1] else None, parts, moves)
    return 0
