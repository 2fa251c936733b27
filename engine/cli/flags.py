"""The command line's flags, made from each analysis's Options."""

import argparse
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from engine.analyses import ANALYSES, Analysis
from engine.api import is_a_step
from engine.options import Choice, Integer, Spec, Switch
from engine.prepare import ONLY_ON, STEPS
from engine.readers.options import ReadOptions
from engine.study.exporting import ExportOptions
from engine.study.saving_curves import SaveOptions
from engine.version import VERSION

THREADS = Spec("threads", None, "Threads", "Threads to use. It changes no result.", Integer(1, 256))


def attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in `--range -5:10` or `--control -ve` for a flag."""
    words: list[str] = []
    for word in arguments:
        if re.match(r"-(?!-|h$).", word) and words and re.fullmatch(r"--[\w-]+", words[-1]):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


class _Command(argparse.ArgumentParser):
    """Its --help lists only the flags in `main`, if it has any."""

    main: Collection[str] = ()

    def format_help(self) -> str:
        if not self.main:
            return super().format_help()
        shown = [each for each in self._actions if each.metavar in ("DATA", "STUDY")]
        shown += [self._option_string_actions[flag] for flag in self.main]
        formatter = argparse.HelpFormatter(self.prog)
        formatter.add_usage(self.usage, [], [])
        formatter.add_text(self.description)
        formatter.start_section("the usual arguments")
        formatter.add_arguments(shown)
        formatter.end_section()
        formatter.add_text("--help-all lists the other flags, and those for reading and preparing.")
        return formatter.format_help()


class _HelpAll(argparse.Action):
    def __call__(self, parser: Any, given: Any, values: Any, option_string: Any = None) -> None:
        parser.main = ()
        parser.print_help()
        parser.exit()


def _add_command(commands: Any, name: str, about: str, usage: str) -> _Command:
    command: _Command = commands.add_parser(
        name, help=about, description=about, usage=f"%(prog)s {usage} [flags]", allow_abbrev=False
    )
    command.add_argument(
        "--help-all", action=_HelpAll, nargs=0, default=argparse.SUPPRESS, help="List every flag."
    )
    return command


def _main_flags(analysis: Analysis) -> list[str]:
    """For one that does not say which matter most: the first in its form."""
    specs = {spec.name: spec for spec in analysis.options.specs()}
    names = analysis.main_options or [n for n, spec in specs.items() if not spec.section][:8]
    return [*(specs[name].flag for name in names), "--signal", "--keep", "--out", "--json"]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="curvewise",
        description="Statistics for curves. With no analysis, `curvewise [FILE]` opens the window.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"Curvewise {VERSION}")
    commands = parser.add_subparsers(
        dest="analysis", metavar="ANALYSIS", required=True, parser_class=_Command
    )
    for analysis in ANALYSES.values():
        data = "DATA…" if analysis.needs_data else "[DATA…]"
        command = _add_command(commands, analysis.name, analysis.question, data)
        _add_arguments(command, analysis)
        command.main = _main_flags(analysis)
    about = "Repeat a saved study, on its own data or on new ones."
    command = _add_command(commands, "run", about, "STUDY")
    command.main = "--data", "--append", "--data-set", "--save-study", "--out", "--word", "--json"
    command.add_argument("study", type=Path, metavar="STUDY", help="A .curvewise file.")
    command.add_argument(
        "--data",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="Apply the study's steps and analyses to these files or this folder instead.",
    )
    command.add_argument(
        "--data-set", metavar="NAME", help="Which data set they replace, if there are several."
    )
    _add_output_and_reading(command, "reading new data (as in the study unless given)")
    commands.add_parser("self-test", help="Check this copy of Curvewise, and write a dated record.")
    return parser


def _add_output_and_reading(command: argparse.ArgumentParser, reading_title: str) -> None:
    writing = command.add_argument_group("output")
    writing.add_argument(
        "--out", type=Path, metavar="DIR", help="Write report.pdf and one CSV per table here."
    )
    writing.add_argument("--json", action="store_true", help="Print tables and notes as JSON.")
    writing.add_argument(
        "--save-study",
        type=Path,
        metavar="FILE",
        help="Save the data, the options and the results as a study, in place of any there.",
    )
    for spec in (*ExportOptions.specs(), *SaveOptions.specs(), THREADS):
        writing.add_argument(spec.flag, **_flag(spec))
    reading = command.add_argument_group(reading_title)
    for spec in ReadOptions.specs():
        reading.add_argument(spec.flag, **_flag(spec))


def _add_arguments(command: argparse.ArgumentParser, analysis: Analysis) -> None:
    count = "+" if analysis.needs_data else "*"
    command.add_argument("data", nargs=count, metavar="DATA", help="Files or a folder of curves.")
    own = {spec.name: spec for spec in analysis.options.specs()}
    for spec in own.values():
        shared: dict[str, Any] = {"action": _OptionOrStep} if spec.name in STEPS else {}
        command.add_argument(spec.flag, **_flag(spec) | shared)
    _add_output_and_reading(command, "reading (all detected unless given)")
    preparing = command.add_argument_group("preparing (applied in the order given)")
    for step in (each for each in STEPS.values() if each.name not in own):
        preparing.add_argument(
            step.flag(),
            action=_AddStep,
            dest="steps",
            default=(),
            const=step.name,
            nargs="?" if step.is_bare_too else None if step.metavar else 0,
            metavar=step.metavar,
            help=step.help.replace("%", "%%"),
        )
    preparing.add_argument(
        "--only-on",
        action=_AddStep,
        dest="steps",
        const=ONLY_ON,
        metavar="SIGNAL",
        help="The step before this flag changes only this signal. May be repeated.",
    )
    preparing.add_argument(
        "--use-signal",
        action="append",
        default=[],
        metavar="SIGNAL",
        help="Of the signals that were read and prepared, analyse this one. May be repeated.",
    )


class _AddStep(argparse.Action):
    """All the steps' flags fill one list, which keeps their order."""

    def __call__(self, parser: Any, given: Any, values: Any, option_string: Any = None) -> None:
        is_bare = self.nargs == 0 or (self.nargs == "?" and values == self.const)
        given.steps = (*given.steps, (self.const, True if is_bare else values))


class _OptionOrStep(argparse.Action):
    def __call__(self, parser: Any, given: Any, values: Any, option_string: Any = None) -> None:
        if is_a_step(self.dest, values):
            given.steps = (*given.steps, (self.dest, values))
        else:
            setattr(given, self.dest, values)


def _flag(spec: Spec) -> dict[str, Any]:
    text = spec.help
    if isinstance(spec.kind, Choice):
        text += f" One of: {', '.join(spec.kind.names)}."
    if spec.repeatable:
        text += " May be repeated."
    if spec.default not in (None, ()) and not isinstance(spec.kind, Switch):
        text += f" Default: {' '.join(spec.arguments(spec.default)[1::2])}."
    common = {"help": text.replace("%", "%%"), "default": argparse.SUPPRESS}
    if isinstance(spec.kind, Switch):
        return {"action": "store_true", **common}
    action = "append" if spec.repeatable else "store"
    if spec.kind.bare:
        common |= {"nargs": "?", "const": spec.kind.bare}
    return {"action": action, "metavar": spec.kind.metavar, **common}
