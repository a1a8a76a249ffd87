"""The commands and their flags."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path

EPILOG = """\
exit codes: 0 a plan, 1 infeasible or a broken rule, 2 a wrong model, data file or call,
            3 no plan within the limit, 4 a fault in fmsdsl"""


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    parser = ArgumentParser(
        prog="fmsdsl",
        description="Describe the shop, get a checked plan.",
        epilog=EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version")
    parser.set_defaults(limits=[], encoding=None, decimal=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    run = command("run", "solve a model and show the plan")
    _model_and_data(run)
    _solving(run)
    run.add_argument("--pareto", action="store_true", help="list the front of the model's two objectives")
    run.add_argument("--start", metavar="PLAN", help="start from a saved result, or from a plan in YAML")
    run.add_argument("--fix", action="store_true", help="hold all that the start plan gives, and plan the rest")
    which = run.add_mutually_exclusive_group()
    which.add_argument(
        "--warmstart", action="append", dest="warmstarts", metavar="NAME", help="run this heuristic, not the model's"
    )
    which.add_argument("--no-warmstart", action="store_const", const=[], dest="warmstarts", help="run no heuristic")
    run.add_argument("--warmstart-only", action="store_true", help="run the heuristics and no other search")

    verify = command("verify", "score a plan, and list the rules that it breaks")
    _model_and_data(verify)
    verify.add_argument("--plan", required=True, metavar="FILE", help="a saved result, or its decisions in YAML")
    _solving(verify)

    compile_ = command("compile", "show how many variables and constraints each rule makes")
    _model_and_data(compile_)
    compile_.add_argument("--plan", metavar="FILE", help="the decisions of earlier stages, to compile a later one")
    compile_.add_argument("--json", action="store_true", help="print the sizes as JSON")
    compile_.add_argument("-o", "--output", metavar="FILE", help="export the CP-SAT model: .pb, or .pbtxt for text")

    _model_and_data(command("check", "check syntax, types and data, without solving"))

    models = command("models", "list the built-in models, or describe one")
    models.add_argument("name", nargs="?", metavar="NAME", help="a built-in's name, or a path")
    models.add_argument("--source", action="store_true", help="print the model's text, to copy and change")
    _plugins(models)

    init = command("init", "write a commented template of a model's data")
    init.add_argument("model", metavar="MODEL", help="a .fms file, or a built-in's name")
    init.add_argument("--format", choices=("yaml", "xlsx"), help="by default, that of the output's suffix, or yaml")
    init.add_argument("-o", "--output", metavar="FILE", help="where to (MODEL.yaml); - for standard output")
    _plugins(init)

    heuristics = command("heuristics", "list the heuristics, or those that fit a model")
    heuristics.add_argument("model", nargs="?", metavar="MODEL", help="a built-in's name, or a path")
    _plugins(heuristics)

    generate = command("generate", "print random data for a built-in model, by its paper's recipe")
    generate.add_argument("model", metavar="MODEL", help="a built-in's name")
    generate.add_argument("--seed", type=int, default=0, metavar="N", help="which instance (0)")
    generate.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="change a size of the recipe"
    )

    arguments, rest = parser.parse_known_args(argv)
    if rest and (not hasattr(arguments, "data") or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # data files that come after a flag
        arguments.data += rest
    if arguments.version:
        arguments.command = "version"
    if not arguments.command:
        parser.print_help()
        parser.exit(2)
    return arguments


def _model_and_data(command: ArgumentParser) -> None:
    command.add_argument("model", metavar="MODEL", help="a .fms file, or a built-in's name")
    command.add_argument(
        "data", nargs="*", default=[], metavar="DATA", help="YAML, JSON, .xlsx or TABLE.csv, merged in order"
    )
    command.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="override the data"
    )
    command.add_argument("--encoding", metavar="NAME", help="of files that are not Unicode, such as cp1251")
    command.add_argument("--decimal", metavar="MARK", help="the decimal mark of spreadsheets, '.' or ','")
    command.add_argument(
        "--limit", action="append", default=[], dest="limits", metavar="NAME=N", help="raise a limit on the input"
    )
    _plugins(command)


def _solving(command: ArgumentParser) -> None:
    command.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="for the whole command (60)")
    command.add_argument("--workers", type=int, metavar="N", help="cores and solver threads to use (all cores)")
    command.add_argument("--seed", type=int, default=0, metavar="N", help="for all that is random (0)")
    command.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")
    command.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        dest="outputs",
        metavar="FILE",
        help="write .html, .svg, .xlsx, .csv, .json or .yaml; it may repeat",
    )
    command.add_argument("-q", "--quiet", action="store_true", help="show no progress and no notes")


def _plugins(command: ArgumentParser) -> None:
    command.add_argument(
        "--plugin",
        action="append",
        default=[],
        dest="plugins",
        metavar="FILE.py",
        help="load heuristics and rules from a file",
    )
