"""The command line's grammar and its help."""

import math
import re
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Sequence
from typing import Any

from askde._version import __version__

MAX_WORKERS = 512

_OVERVIEW = """\
With a program that prints a number:
  askde init wing.db space.toml --budget 200
  askde run wing.db --workers 4 -- ./simulate {span} {material}

With a spreadsheet:
  askde ask wing.db -n 10 > week1.csv     (then add a column named value)
  askde tell wing.db week1.csv

`askde VERB --help` explains each verb."""
_INIT = """\
The space file:
  [parameters]
  thickness = { type = "float", low = 0.5, high = 4.0 }
  rate = { type = "float", low = 1e-4, high = 1.0, log = true }
  ribs = { type = "int", low = 2, high = 12, step = 2 }
  material = { type = "choice", values = ["steel", "aluminium"] }"""
_TELL = """\
The table needs the columns id and value. Columns whose names start with
"constraint" are met where they are <= 0. NaN, failed or #N/A is a failed
trial, and an empty cell leaves its trial pending. If any row is wrong, nothing
is applied. Telling the same result twice is harmless.

  askde tell wing.db week1.csv
  askde tell wing.db --id 7 --value 1.25"""
_RUN = r"""Each {name} in the arguments and templates becomes that parameter's value. The
program runs without a shell, in the trial's own folder; paths in the command
still mean what they mean here. Its value is the last number on the last line
that it prints. A non-zero exit, a time-out or no number is a failed trial.
Stop at any time: the same command goes on where it stopped.

  askde run wing.db --workers 4 -- ./simulate --span {span}
  askde run wing.db --template wing.inp --pattern 'drag\s*=\s*(\S+)' -- solver wing.inp"""
# argparse would take -1e-3, -inf or a pattern for an option.
_TAKES_ANY_TEXT = ("--value", "--target", "--constraint", "--pattern", "--reason")


def parse(arguments: Sequence[str]) -> Namespace:
    """The options, with `verb` and `module` saying which function takes them."""
    words, command = list(arguments), []
    if words[:1] == ["run"] and "--" in words:
        cut = words.index("--")
        words, command = words[:cut], words[cut + 1 :]
    for index in reversed(range(len(words) - 1)):
        if words[index] in _TAKES_ANY_TEXT and re.match(r"-(?!-[a-z])", words[index + 1]):
            words[index : index + 2] = ["=".join(words[index : index + 2])]
    parser, verbs = _build()
    if not words:
        parser.exit(2, parser.format_help())
    if not words[0].startswith("-") and words[0] not in verbs:
        from askde.cli.wording import suggestion

        parser.error(
            f"unknown verb {words[0]!r}{suggestion(words[0], verbs)}; use {', '.join(verbs)}"
        )
    if words[0] not in verbs:
        parser.parse_args(words[:1])
        parser.error("the verb comes first")
    verb = verbs[words[0]]
    options, extra = verb.parse_known_intermixed_args(words[1:])
    options.verb, options.command = words[0], command
    if fault := _find_fault(options, extra):
        verb.error(fault)
    return options


def _find_fault(options: Namespace, extra: list[str]) -> str | None:
    if options.verb == "run" and not options.command:
        return "give the program after --, as in: askde run STUDY -- ./simulate {x}"
    if extra:
        return f"unrecognized arguments: {' '.join(extra)}"
    if options.verb == "tell":
        single = (options.id, options.value, options.reason, *options.constraint)
        if options.table and any(part is not None for part in single):
            return "give a table, or --id and --value, but not both"
        if not options.table and (options.id is None or not (options.value or "").strip()):
            return "give a table (- for standard input), or both --id and --value"
    if options.verb == "cancel" and bool(options.ids) == options.all:
        return "give some ids, or --all"
    return None


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            number = int(text) if text.strip().isdecimal() else float(text)
        except ValueError:
            number = math.nan
        if not (least <= number <= most and number % 1 == 0):
            span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
            raise ArgumentTypeError(f"needs a whole number {span}, got {text!r}")
        return int(number)

    return read


def _seconds(text: str) -> float:
    units = {"s": 1, "m": 60, "h": 3600, "d": 86400}
    try:
        seconds = float(text[:-1]) * units[text[-1]] if text[-1:] in units else float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < 1e9:
        raise ArgumentTypeError(f"needs a time above zero, such as 90, 15m or 2h, got {text!r}")
    return seconds


def _build() -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    style: dict[str, Any] = {"formatter_class": RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = ArgumentParser(
        prog="askde",
        description="Find the best inputs for a simulator or an experiment.",
        epilog=_OVERVIEW,
        **style,
    )
    parser.add_argument("--version", action="version", version=f"askde {__version__}")
    group = parser.add_subparsers(title="verbs", metavar="VERB")

    def verb(name: str, summary: str, epilog: str = "", module: str = "verbs") -> ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        added = group.add_parser(
            name, help=summary, description=description, epilog=epilog, **style
        )
        added.set_defaults(module=module)
        if name != "algorithms":
            added.add_argument("study", metavar="STUDY", help="the study's file, such as wing.db")
        return added

    _init(verb("init", "create a study from a space file", _INIT))
    _ask(verb("ask", "hand out trials as CSV: id, then a column per parameter"))
    _tell(verb("tell", "record the results of trials", _TELL))
    _run(verb("run", "run a program for each trial until the study is done", _RUN, "running.verb"))
    _status(verb("status", "show progress, the best point and failures", module="status"))
    _written_table(verb("export", "write every trial as CSV"))
    _plot(verb("plot", "draw the progress, and the value against each parameter"))
    _add(verb("add", "take points that were measured elsewhere, at no cost to the budget"))
    _cancel(verb("cancel", "withdraw pending trials, and get their budget back"))
    verb("extend", "add to the budget").add_argument(
        "n", metavar="N", type=_whole(0), help="how many more trials"
    )
    verb("algorithms", "list the names that init --algorithm takes")
    return parser, dict(group.choices)


def _init(verb: ArgumentParser) -> None:
    add = verb.add_argument
    add("space", metavar="SPACE.toml", help="the parameters and their ranges")
    add("--budget", metavar="N", type=_whole(1), required=True, help="how many trials to hand out")
    add("--algorithm", metavar="A", default="auto", help="see `askde algorithms` (default: auto)")
    add("--seed", metavar="S", type=_whole(0), help="makes the trials repeatable")
    add("--maximize", action="store_true", help="higher values are better")
    add("--target", metavar="T", type=float, help="a value that is good enough to end the study")
    add("--x0", metavar="CSV", help="points to try first, with a column per parameter")
    _read_table(verb)


def _ask(verb: ArgumentParser) -> None:
    add = verb.add_argument
    add("-n", metavar="N", type=_whole(1), help="how many (default: one generation)")
    add("--pending", action="store_true", help="list the trials that are out, and hand out none")
    add("--json", action="store_true", help='write [{"id": ..., "x": {...}}, ...] instead')
    _written_table(verb)


def _tell(verb: ArgumentParser) -> None:
    add = verb.add_argument
    add("table", metavar="RESULTS.csv", nargs="?", help="a table, or - for standard input")
    add("--id", metavar="I", type=_whole(0), help="one trial, instead of a table")
    add("--value", metavar="V", help="its value, or: failed")
    add("--constraint", metavar="C", action="append", default=[], help="once per constraint")
    add("--reason", metavar="TEXT", help="why it failed")
    add("--ids-only", action="store_true", help="don't check the table's parameter columns")
    _read_table(verb)


def _run(verb: ArgumentParser) -> None:
    verb.usage = "askde run STUDY [options] -- PROGRAM [ARG ...]"
    add = verb.add_argument

    def repeatable(option: str, metavar: str, text: str) -> None:
        add(option, metavar=metavar, action="append", default=[], help=f"{text}; can be repeated")

    workers = _whole(1, MAX_WORKERS)
    add("--workers", metavar="K", type=workers, default=1, help="trials at a time (default: 1)")
    add("--timeout", metavar="S", type=_seconds, help="seconds for each trial, or 15m, 2h")
    repeatable("--template", "FILE", "an input file to fill in and put in each trial's folder")
    repeatable("--copy", "PATH", "a file or folder to copy there unchanged")
    add("--pattern", metavar="REGEX", help="the value is the first group of its last match")
    repeatable("--constraint", "REGEX", "like --pattern, for a number that must be <= 0")
    add("--result-file", metavar="NAME", help="read the numbers from this file, not the output")
    add("--folder", metavar="DIR", help="where the trials' folders go (default: STUDY.trials)")
    add("--synchronous", action="store_true", help="let workers wait, so that a seed repeats a run")
    add("--progress", action=BooleanOptionalAction, help="show a bar (default: on a terminal)")


def _status(verb: ArgumentParser) -> None:
    verb.add_argument("--top", metavar="K", type=_whole(0, 10**6), help="list the K best trials")
    verb.add_argument("--json", action="store_true", help="write JSON for scripts")


def _plot(verb: ArgumentParser) -> None:
    add = verb.add_argument
    add("-o", "--output", metavar="FILE", required=True, help="a .png, .svg or .pdf file")
    add("--only", choices=("progress", "parameters"), help="draw one of the two parts")
    add("--parameter", metavar="NAME", action="append", help="draw only these; can be repeated")


def _add(verb: ArgumentParser) -> None:
    text = "a column per parameter, value and any constraint*; - is standard input"
    verb.add_argument("table", metavar="POINTS.csv", help=text)
    _read_table(verb)


def _cancel(verb: ArgumentParser) -> None:
    verb.add_argument("ids", metavar="ID", nargs="*", type=_whole(0), help="pending trials")
    verb.add_argument("--all", action="store_true", help="every pending trial")


def _read_table(verb: ArgumentParser) -> None:
    text = "the decimal mark, needed only where 1,234 or 1.234 is in doubt"
    verb.add_argument("--decimal", choices=("point", "comma"), help=text)


def _written_table(verb: ArgumentParser) -> None:
    text = "with comma, write 1,5 and put semicolons between cells"
    verb.add_argument("--decimal", choices=("point", "comma"), help=text)
    verb.add_argument(
        "--bom", action="store_true", help="mark the UTF-8, so that Excel shows µ or é"
    )
