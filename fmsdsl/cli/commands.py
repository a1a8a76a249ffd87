"""One function for each command. It gives the exit code, and imports only what it needs."""

from __future__ import annotations

import json
import os
import stat
import sys
from argparse import Namespace
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fmsdsl import plugins
from fmsdsl.diagnostics import Errors, counted, error
from fmsdsl.files import built_in_models, read_source, write_output
from fmsdsl.loading import choose_heuristics, load_program
from fmsdsl.syntax import find_model, load_model
from fmsdsl.typecheck import check_types

if TYPE_CHECKING:
    from fmsdsl.pipeline import Request

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 1, "unknown": 3}


def run(arguments: Namespace) -> int:
    from fmsdsl.pipeline import Request
    from fmsdsl.search import Options

    a = arguments
    options = Options(a.time_limit, a.workers, a.seed, a.warmstart_only, a.pareto, a.fix)
    return _answer(Request(a.model, a.data, options, a.settings, a.warmstarts, a.start, a.plugins), a)


def verify(arguments: Namespace) -> int:
    from fmsdsl.pipeline import Request
    from fmsdsl.search import Options

    a = arguments
    options = Options(a.time_limit, a.workers, a.seed)
    return _answer(Request(a.model, a.data, options, a.settings, [], a.plan, a.plugins, only_score=True), a)


def _answer(request: Request, arguments: Namespace) -> int:
    from fmsdsl import present
    from fmsdsl.pipeline import solve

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
    return EXIT_CODES[result.status]


def compile(arguments: Namespace) -> int:
    from fmsdsl import present
    from fmsdsl.compile import exported, measured
    from fmsdsl.data import bind_data, first_open_stage, read_data, read_plan
    from fmsdsl.ground import ground

    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model, warmstarts=[])
    data = bind_data(program, read_data(program, arguments.data, arguments.settings))
    present.show_diagnostics(data.notes)
    known, stage = first_open_stage(data.evaluator, read_plan(program, arguments.plan or {}))
    solver, sizes = measured(ground(known, stage), stage.rules)
    if arguments.output:
        write_output(Path(arguments.output), exported(solver, Path(arguments.output).suffix))
    parts = [size.to_dict() for size in sizes]
    if arguments.json:
        print(json.dumps({"model": program.name, "stage": stage.name, "parts": parts}))
    else:
        more = "later stages are shaped by this one's decisions; give those with --plan"
        title = f"{program.name}, stage {stage.name}" if program.stages[1:] else program.name
        present.show_sizes(title, more if stage is not program.stages[-1] else None, parts)
    return 0


def check(arguments: Namespace) -> int:
    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model)
    parts = {"decision": program.decisions, "rule": program.rules, "objective": program.objectives}
    lines = [f"{program.name}: the model is sound ({', '.join(counted(len(of), kind) for kind, of in parts.items())})"]
    if arguments.data or arguments.settings:
        from fmsdsl.data import bind_data, read_data

        data = bind_data(program, read_data(program, arguments.data, arguments.settings))
        choose_heuristics(data.evaluator)
        if data.notes:
            from fmsdsl.present import show_diagnostics

            show_diagnostics(data.notes)
        sizes = [f"{name}: {len(data.members(name))}" for name, table in program.tables.items() if table.in_data]
        lines.append(f"{program.name}: the data fits it" + f" ({', '.join(sizes)})" * bool(sizes))
    print("\n".join(lines))
    return 0


def models(arguments: Namespace) -> int:
    from fmsdsl import present

    plugins.load_plugins(arguments.plugins)
    if arguments.source:
        if not arguments.name:
            raise error("--source needs a model", remedy="write 'fmsdsl models NAME --source'")
        present.show_text(read_source(find_model(arguments.name)).text)
    elif arguments.name:
        present.show_model(check_types(load_model(arguments.name, plugins.extensions)))
    else:
        listed = (name for name in built_in_models() if not name.startswith("common/"))
        present.show_catalogue({name: load_model(name).description for name in listed})
    return 0


def init(arguments: Namespace) -> int:
    """Where standard output is sent to a file, that is where the user wants the template."""
    from fmsdsl import present

    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model, warmstarts=[])
    kind = arguments.format or ("xlsx" if str(arguments.output).lower().endswith(".xlsx") else "yaml")
    content = present.workbook_template(program) if kind == "xlsx" else present.yaml_template(program).encode()
    if arguments.output == "-" or (not arguments.output and _is_redirected()):
        sys.stdout.buffer.write(content)
        return 0
    path = Path(arguments.output or f"{program.name}.{kind}")
    if path.exists():
        raise error(f"'{path}' exists already, and is not written over", remedy="name another file with -o")
    write_output(path, content)
    present.show_text(f"wrote {path}; fill it in, and try it with: fmsdsl check {arguments.model} {path}\n")
    return 0


def _is_redirected() -> bool:
    with suppress(OSError):
        status = os.fstat(sys.stdout.fileno())
        return stat.S_ISREG(status.st_mode) and status.st_nlink > 0 and not os.path.samestat(status, os.fstat(2))
    return False


def heuristics(arguments: Namespace) -> int:
    from fmsdsl import present

    plugins.load_plugins(arguments.plugins)
    program = load_program(arguments.model, warmstarts=[]) if arguments.model else None
    present.show_heuristics([h for h in plugins.heuristics().values() if not (program and h.lacking(program))])
    return 0


def generate(arguments: Namespace) -> int:
    from fmsdsl.recipes import generate_yaml

    print(generate_yaml(arguments.model, arguments.seed, arguments.settings), end="")
    return 0


def version(arguments: Namespace) -> int:
    from importlib.metadata import version

    print("fmsdsl", version("fmsdsl"))
    return 0
