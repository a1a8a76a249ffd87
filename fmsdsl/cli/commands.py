"""One function for each command. It gives the exit code, and imports only what it needs."""

from __future__ import annotations

from argparse import Namespace

from fmsdsl import plugins
from fmsdsl.diagnostics import counted
from fmsdsl.files import built_in_models
from fmsdsl.loading import choose_heuristics, load_program
from fmsdsl.syntax import load_model
from fmsdsl.typecheck import check_types

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 1, "unknown": 3}


def run(arguments: Namespace) -> int:
    from fmsdsl import present
    from fmsdsl.pipeline import Request, solve
    from fmsdsl.search import Options

    options = Options(
        arguments.time_limit, arguments.workers, arguments.seed, arguments.warmstart_only, arguments.pareto
    )
    request = Request(
        arguments.model,
        arguments.data,
        options,
        arguments.settings,
        arguments.warmstarts,
        arguments.start,
        arguments.plugins,
    )
    result = solve(request, arguments.started)
    present.show_diagnostics(result.notes)
    if arguments.json:
        print(result.to_json())
    else:
        present.show_result(result)
    return EXIT_CODES[result.status]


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

    if arguments.name:
        present.show_model(check_types(load_model(arguments.name)))
    else:
        listed = (name for name in built_in_models() if not name.startswith("common/"))
        present.show_catalogue({name: load_model(name).description for name in listed})
    return 0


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
