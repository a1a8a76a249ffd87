"""The commands and their flags."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence

EPILOG = """\
exit codes: 0 a plan, 1 infeasible, 2 a wrong model, data file or call,
            3 no plan within the limit, 4 a fault in fmsdsl"""


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    parser = ArgumentParser(
        prog="fmsdsl",
        description="Describe the shop, get a checked plan.",
        epilog=EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    run = command("run", "solve a model and show the plan")
    _model_and_data(run)
    run.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="for the whole command (60)")
    run.add_argument("--workers", type=int, metavar="N", help="the solver's threads (one for each core, at least 8)")
    run.add_argument("--seed", type=int, default=0, metavar="N", help="for all that is random (0)")
    run.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")

    _model_and_data(command("check", "check syntax, types and data, without solving"))

    models = command("models", "list the built-in models, or describe one")
    models.add_argument("name", nargs="?", metavar="NAME", help="a built-in's name, or a path")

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
    command.add_argument("data", nargs="*", default=[], metavar="DATA", help="YAML or JSON files, merged in order")
    command.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="override the data"
    )
