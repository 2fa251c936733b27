"""The command line. Its flags are made from each analysis's Options."""

import argparse
import json
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from engine import api, output
from engine.analyses import ANALYSES, Analysis
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Choice, Integer, Spec, Switch
from engine.prepare import STEPS, apply_steps, steps_from_keywords
from engine.readers.options import ReadOptions
from engine.report import Report
from engine.version import VERSION

PdfWriter = Callable[[Report, Path], None]
COMMANDS = tuple(ANALYSES)

_THREADS = Spec(
    "threads", None, "Threads", "Threads to use. It changes no result.", Integer(1, 256)
)


def main(arguments: Sequence[str], write_pdf: PdfWriter) -> int:
    """Drawing needs Qt, which the engine never imports, so the caller supplies `write_pdf`."""
    try:
        given = vars(_parser().parse_args(_attach_negative_values(arguments)))
    except SystemExit as finished:
        return int(finished.code or 0)
    try:
        analysis, data = ANALYSES[given.pop("analysis")], given.pop("data")
        folder, as_json = given.pop("out"), given.pop("json")
        reading = {s.name: given.pop(s.name) for s in ReadOptions.specs() if s.name in given}
        given["threads"] = _THREADS.parse(given.get("threads"))
        steps = steps_from_keywords(given.pop("steps"))
        job = Job(given["threads"])
        curves = apply_steps(api.load(data, job=job, **reading), steps, job) if data else None
        report = api.run(analysis.name, curves, **given)
        if folder:
            output.write_tables(report, folder)
            write_pdf(report, folder / "report.pdf")
    except InputError as error:
        print(f"curvewise: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("curvewise: There is not enough memory for these data.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    if as_json:
        print(json.dumps(report.as_json(), allow_nan=False))
    else:
        print(output.as_text(report))
        if folder:
            print(f"\nThe report and its tables are in {folder}.")
    return 0


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in `--range -5:10` for a flag."""
    words: list[str] = []
    for word in arguments:
        if re.match(r"-\.?\d", word) and words and re.fullmatch(r"--[\w-]+", words[-1]):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="curvewise",
        description="Statistics for curves. With no analysis, `curvewise [FILE]` opens the window.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"Curvewise {VERSION}")
    commands = parser.add_subparsers(dest="analysis", metavar="ANALYSIS", required=True)
    for analysis in ANALYSES.values():
        command = commands.add_parser(
            analysis.name, help=analysis.question, description=analysis.question, allow_abbrev=False
        )
        _add_arguments(command, analysis)
    return parser


def _add_arguments(command: argparse.ArgumentParser, analysis: Analysis) -> None:
    count = "+" if analysis.needs_data else "*"
    command.add_argument("data", nargs=count, metavar="DATA", help="Files or a folder of curves.")
    for spec in analysis.options.specs():
        command.add_argument(spec.flag, **_flag(spec))
    writing = command.add_argument_group("output")
    writing.add_argument(
        "--out", type=Path, metavar="DIR", help="Write report.pdf and one CSV per table here."
    )
    writing.add_argument("--json", action="store_true", help="Print tables and notes as JSON.")
    writing.add_argument(_THREADS.flag, **_flag(_THREADS))
    reading = command.add_argument_group("reading (all detected unless given)")
    for spec in ReadOptions.specs():
        reading.add_argument(spec.flag, **_flag(spec))
    preparing = command.add_argument_group("preparing (applied in the order given)")
    for step in STEPS.values():
        preparing.add_argument(
            step.flag(),
            action=_AddStep,
            dest="steps",
            default=(),
            const=step.name,
            nargs=None if step.metavar else 0,
            metavar=step.metavar,
            help=step.help.replace("%", "%%"),
        )


class _AddStep(argparse.Action):
    """All the steps' flags fill one list, which keeps their order."""

    def __call__(self, parser: Any, given: Any, values: Any, option_string: Any = None) -> None:
        given.steps = (*given.steps, (self.const, True if self.nargs == 0 else values))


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
