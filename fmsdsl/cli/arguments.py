"""The commands and their flags."""

from __future__ import annotations

import glob
import os
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from pathlib import Path

EPILOG = """\
exit codes: 0 a plan, 1 infeasible or a broken rule, 2 a wrong model, data file or call,
            3 no plan within the limit, 4 a fault in fmsdsl"""
MODEL = "a .fms file, or a built-in's name"


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    """Parses the command line. In the result, `home` is the module that has the function called `command`."""
    parser = ArgumentParser(
        prog="fmsdsl",
        description="Describe the shop, get a checked plan.",
        epilog=EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version")
    parser.set_defaults(limits=[], encoding=None, decimal=None, dates=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (home, summary, *groups) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(home=home)
        for add_flags in groups:
            add_flags(command)
    arguments, rest = parser.parse_known_args(argv)
    if rest and (not hasattr(arguments, "data") or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # data files that come after a flag
        arguments.data += rest
    for name in ("data", "each", "paths", "plugins"):
        if hasattr(arguments, name):
            setattr(arguments, name, [path for word in getattr(arguments, name) for path in _expanded(word)])
    if getattr(arguments, "model", None) and len(models := _expanded(arguments.model)) == 1:
        arguments.model = models[0]
    if arguments.version:
        arguments.home, arguments.command = "describing", "version"
    if not arguments.command:
        parser.print_help()
        parser.exit(2)
    return arguments


def _expanded(word: str) -> list[str]:
    """Expands a pattern such as `*.yaml`, which Windows' shells leave to the program."""
    if os.path.lexists(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or sorted(glob.glob(word)) or [word]


def _model(command: ArgumentParser) -> None:
    command.add_argument("model", metavar="MODEL", help=MODEL)


def _data(command: ArgumentParser) -> None:
    add = command.add_argument
    add("data", nargs="*", default=[], metavar="DATA", help="YAML, JSON, a workbook or TABLE.csv, merged in order")
    add("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="override the data")
    add("--decimal", metavar="MARK", help="the decimal mark of spreadsheets, '.' or ','")
    add("--dates", metavar="ORDER", help="how 03/04/2027 is read: day-first or month-first")


def _loading(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--plugin", action="append", default=[], dest="plugins", metavar="FILE.py", help="load heuristics and rules")
    add("--encoding", metavar="NAME", help="of files that are not Unicode, such as cp1251")
    add("--limit", action="append", default=[], dest="limits", metavar="NAME=N", help="raise a limit on the input")


def _solving(command: ArgumentParser) -> None:
    add, formats = command.add_argument, "write .html, .svg, .xlsx, .csv, .json or .yaml; it may repeat"
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="for all of one run (60)")
    add("--workers", type=int, metavar="N", help="cores and solver threads for one run")
    add("--seed", type=int, default=0, metavar="N", help="for all that is random (0)")
    add("--json", action="store_true", help="print the result as JSON, and nothing else")
    add("-o", "--output", action="append", default=[], type=Path, dest="outputs", metavar="FILE", help=formats)
    add("-q", "--quiet", action="store_true", help="show no progress and no notes")


def _searching(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--gap", metavar="SHARE", help="end once the plan is proven this near to the best, such as 1%%")
    add("--patience", type=float, metavar="SECONDS", help="end after this long without a better plan")
    add("--solver", metavar="NAME", help="an installed CPMpy solver, to search before CP-SAT does")
    _shortcuts(command)


def _shortcuts(command: ArgumentParser) -> None:
    summary = "switch off a shortcut, such as symmetry, or all; it may repeat"
    command.add_argument("--without", action="append", default=[], metavar="SHORTCUT", help=summary)


def _warmstarts(command: ArgumentParser) -> None:
    add = command.add_mutually_exclusive_group().add_argument
    add("--warmstart", action="append", dest="warmstarts", metavar="NAME", help="run this heuristic, not the model's")
    add("--no-warmstart", action="store_const", const=[], dest="warmstarts", help="run no heuristic")
    command.add_argument("--warmstart-only", action="store_true", help="run the heuristics and no other search")


def _run(command: ArgumentParser) -> None:
    command.add_argument("--pareto", action="store_true", help="list the front of the model's two objectives")
    command.add_argument(
        "--start", metavar="PLAN", help="start from a saved result, or a plan in YAML or a spreadsheet"
    )
    command.add_argument("--fix", action="store_true", help="hold all that the start plan gives, and plan the rest")
    command.add_argument(
        "--stable", action="store_true", help="of the best plans, give the one nearest to the start plan"
    )
    command.add_argument("--plans", type=int, default=1, metavar="N", help="give the next best plans too, N in all")


def _verify(command: ArgumentParser) -> None:
    command.add_argument(
        "--plan", required=True, metavar="FILE", help="a saved result, or a plan in YAML or a spreadsheet"
    )


def _sweep(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--vary", action="append", default=[], metavar="KEY=A,B,...", help="the values to try; it may repeat")
    add("--each", action="extend", nargs="+", default=[], metavar="FILE", help="data to try in turn, after DATA")
    add("--seeds", type=int, default=1, metavar="N", help="runs of each combination (1)")
    add("--jobs", type=int, metavar="N", help="the most runs at once on this machine (one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--store", type=Path, metavar="FOLDER", help="where each result is saved as it arrives (the user's cache)")
    add("--fresh", action="store_true", help="solve again what is saved")


def _compile(command: ArgumentParser) -> None:
    command.add_argument("--plan", metavar="FILE", help="the decisions of earlier stages, to compile a later one")
    command.add_argument("--json", action="store_true", help="print the sizes as JSON")
    command.add_argument("-o", "--output", metavar="FILE", help="export the CP-SAT model: .pb, or .pbtxt for text")
    _shortcuts(command)


def _models(command: ArgumentParser) -> None:
    command.add_argument("name", nargs="?", metavar="NAME", help=MODEL)
    command.add_argument("--source", action="store_true", help="print the model's text, to copy and change")


def _heuristics(command: ArgumentParser) -> None:
    command.add_argument("model", nargs="?", metavar="MODEL", help=MODEL)


def _check(command: ArgumentParser) -> None:
    command.add_argument("--show", action="store_true", help="print each table as it was understood")


def _init(command: ArgumentParser) -> None:
    command.add_argument("--from", nargs="+", dest="files", metavar="FILE", help="spreadsheets to take the tables from")
    command.add_argument("--format", choices=("yaml", "xlsx"), help="by default that of the output's suffix, or yaml")
    command.add_argument("-o", "--output", metavar="FILE", help="where to (MODEL.yaml); - for standard output")


def _generate(command: ArgumentParser) -> None:
    add = command.add_argument
    add("model", metavar="MODEL", help="a built-in's name")
    add("--seed", type=int, default=0, metavar="N", help="which instance (0)")
    add("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE", help="change a size of the recipe")


def _schema(command: ArgumentParser) -> None:
    command.add_argument("--partial", action="store_true", help="require nothing, for one of several data files")


def _fmt(command: ArgumentParser) -> None:
    command.add_argument("paths", nargs="*", default=["."], metavar="PATH", help="files, folders (.), or - for a pipe")
    command.add_argument("--check", action="store_true", help="change nothing; show what would, and exit with 1")


def _lsp(command: ArgumentParser) -> None:
    command.add_argument("--stdio", action="store_true", help="changes nothing; some editors pass it")


_COMMANDS: dict[str, tuple[str, str, *tuple[Callable[[ArgumentParser], None], ...]]] = {
    "run": (
        "solving",
        "solve a model and show the plan",
        _model,
        _data,
        _solving,
        _searching,
        _run,
        _warmstarts,
        _loading,
    ),
    "verify": ("solving", "score a plan, and list the rules it breaks", _model, _data, _verify, _solving, _loading),
    "sweep": (
        "sweeping",
        "solve and compare many cases",
        _model,
        _data,
        _sweep,
        _solving,
        _searching,
        _warmstarts,
        _loading,
    ),
    "check": ("authoring", "check syntax, types and data, without solving", _model, _data, _check, _loading),
    "compile": ("solving", "count the variables and constraints of each rule", _model, _data, _compile, _loading),
    "models": ("describing", "list the built-in models, or describe one", _models, _loading),
    "heuristics": ("describing", "list the heuristics, or those that fit a model", _heuristics, _loading),
    "init": ("authoring", "write a commented template of a model's data", _model, _init, _loading),
    "generate": ("authoring", "print random data for a built-in model, by its paper's recipe", _generate),
    "schema": ("authoring", "print a JSON Schema for a model's data", _model, _schema, _loading),
    "fmt": ("authoring", "lay models out in the one canonical way", _fmt, _loading),
    "lsp": ("authoring", "serve an editor, over standard input and output", _lsp, _loading),
}
