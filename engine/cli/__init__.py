"""The command line: carrying out a command, and writing what it asks for."""

import json
import os
import sys
import textwrap
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine import readers
from engine.analyses import ANALYSES
from engine.analyses import Analysis as Analysis
from engine.api import reading_for_steps
from engine.cli.flags import THREADS, attach_negative_values, make_parser
from engine.common import sealed, wording
from engine.common.commands import joined
from engine.common.privacy import APOLOGY, fault_log
from engine.curves.signals import find_signals
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Choice as Choice
from engine.options import Integer as Integer
from engine.options import Options
from engine.options import Spec as Spec
from engine.options import Switch as Switch
from engine.prepare import STEPS as STEPS
from engine.prepare import StepNeeded, signals_after, steps_from_keywords
from engine.prepare.applying import step_arguments
from engine.readers.files import matching
from engine.readers.options import ReadOptions
from engine.report import Report
from engine.report.spreadsheet import as_csv
from engine.report.text import WIDTH, report_text
from engine.report.workbook import as_workbook
from engine.study import Imported, Study, exporting, saving_curves
from engine.study.exporting import ExportOptions
from engine.study.file import is_study, open_study, save_study
from engine.study.found_labels import files_of_steps
from engine.study.norm_reading import reading_for
from engine.study.repeat import (
    Chapter,
    StudyReport,
    report_on,
    run_as_study,
    with_more_data,
    with_new_data,
)
from engine.study.saving_curves import SaveOptions
from engine.version import VERSION as VERSION

# Writes the PDF, any figures, and some other files beside them.
Draw = Callable[[Report | StudyReport, Path, ExportOptions, dict[str, bytes]], None]
COMMANDS = (*ANALYSES, "run")


def main(arguments: Sequence[str], draw: Draw) -> int:
    """Drawing needs Qt, which the engine never imports, so the caller supplies `draw`."""
    try:
        given = vars(make_parser().parse_args(attach_negative_values(arguments)))
    except SystemExit as finished:
        return int(finished.code or 0)
    try:
        text = _carry_out(given, draw)
    except InputError as error:
        print(f"curvewise: {error}{_steps_to_add(error)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("curvewise: There is not enough memory for these data.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        print(f"curvewise: {APOLOGY} Please report this:\n\n{fault_log(error)}", file=sys.stderr)
        return 1
    print(text)
    return 0


def _steps_to_add(error: InputError) -> str:
    if not isinstance(error, StepNeeded):
        return ""
    where = f" before {error.failed.flag()}" if error.failed else ""
    ways = ((words, joined(step_arguments(step))) for words, step in error.ways.items())
    return "".join(f"\n{words}: add {flags}{where}." for words, flags in ways)


def _take(given: dict[str, Any], kind: type[Options]) -> dict[str, Any]:
    return {spec.name: given.pop(spec.name) for spec in kind.specs() if spec.name in given}


def _expanded(names: list[str]) -> tuple[str, ...]:
    """Windows leaves *.csv for the program to expand."""
    found = []
    for name in names:
        found += [name] if os.path.exists(name) else matching(name) or [name]
    return tuple(found)


def _carry_out(given: dict[str, Any], draw: Draw) -> str:
    folder, as_json, study_path = given.pop("out"), given.pop("json"), given.pop("save_study")
    chosen, saving = _take(given, ExportOptions), SaveOptions(**_take(given, SaveOptions))
    if not folder and (
        idle := [n for n in chosen if not (n == "csv_decimal" and saving.save_curves)]
    ):
        raise InputError(f"--{idle[0].replace('_', '-')} needs --out DIR.")
    if "panel" in chosen and given["analysis"] == "run":
        raise InputError(
            "--panel is for one analysis. A study keeps the panels chosen in the window."
        )
    if study_path and os.path.exists(study_path) and not is_study(study_path):
        raise InputError(f"{study_path} exists and is not a study, so it was not replaced.")
    for option, kind in sealed.BY_OPTION.items():
        if (path := given.get(option)) and os.path.exists(path) and not kind.is_at(path):
            raise InputError(f"{path} exists and is not a {kind.noun}, so it was not replaced.")
    export, threads = ExportOptions(**chosen), THREADS.parse(given.pop("threads", None))
    job = Job(threads if isinstance(threads, int) else None)
    study, whole = (_repeat if given["analysis"] == "run" else _analyse)(given, job)
    said = saving_curves.save(
        study, whole, saving, decimal_comma=export.csv_decimal == "comma", job=job
    )
    if folder:
        files = files_of_steps(step for data in study.data_sets for step in data.steps)
        comma = export.csv_decimal == "comma"
        for name, table in exporting.named_tables(whole).items():
            files[f"{name}.csv"] = as_csv(table, decimal_comma=comma)
        if export.excel:
            files["tables.xlsx"] = as_workbook(exporting.tables_by_name(whole))
        _spare_the_inputs(study, [folder / name for name in files])
        older = _left_by_another_run(folder, [*files, *(["report.docx"] if export.word else [])])
        draw(whole, folder / "report.pdf", export, files)
        said.append(f"The report and its tables are in {folder}.")
        if older:
            said.append(f"These files there are not from this run: {wording.listing(older, 20)}.")
    if study_path:
        save_study(study, study_path)
        said.append(f"The study is in {study_path}.")
    if as_json:
        return json.dumps(exporting.as_json(whole), allow_nan=False)
    return "\n\n".join([as_text(whole), *said])


def _left_by_another_run(folder: Path, written: Collection[str]) -> list[str]:
    """Tables that could be taken for the new report's."""
    if not os.path.exists(folder / "report.pdf"):
        return []
    there = (path for name in ("*.csv", "tables.xlsx", "report.docx") for path in folder.glob(name))
    return sorted(path.name for path in there if path.name not in written)


def _spare_the_inputs(study: Study, targets: list[Path]) -> None:
    read = [path for data in study.data_sets for path in data.paths() if os.path.exists(path)]
    for target in filter(os.path.exists, targets):
        if any(place.samefile(path) for place in (target, *target.parents) for path in read):
            raise InputError(f"--out would replace {target}, which is data. Choose another folder.")


def _analyse(given: dict[str, Any], job: Job) -> tuple[Study, Report | StudyReport]:
    analysis, sources = ANALYSES[given.pop("analysis")], _expanded(given.pop("data"))
    reading = ReadOptions(**_take(given, ReadOptions))
    steps, used = tuple(steps_from_keywords(given.pop("steps"))), given.pop("use_signal")
    options, imported, signals = analysis.options(**given), None, tuple[str, ...]()
    if sources:
        reading = reading_for(given.get("norm"), sources, reading, job)
        reading, used = reading_for_steps(steps, reading, used)
        curves = readers.load(sources, reading, job)
        imported = Imported(curves, sources, reading.replace(save_recipe=None))
        if used:
            is_made = signals_after(curves, steps) != curves.signals
            signals = tuple(used) if is_made else find_signals(curves.held, used)
    return run_as_study(analysis.name, options, imported, steps if sources else (), signals, job)


def _repeat(given: dict[str, Any], job: Job) -> tuple[Study, Report | StudyReport]:
    study, place = open_study(given["study"])
    reading = _take(given, ReadOptions)
    if given["data"]:
        study = with_new_data(study, _expanded(given["data"]), reading, given["data_set"], job)
    elif "append" in reading:
        study = with_more_data(study, reading, given["data_set"], job)
    elif reading or given["data_set"]:
        raise InputError(f"--{next(iter(reading), 'data_set').replace('_', '-')} needs --data.")
    whole = report_on(study, job, afresh=True)
    if not any(chapter.report for chapter in whole.chapters):
        problems = (f"{chapter.title}: {chapter.problem}" for chapter in whole.chapters)
        raise InputError(next(problems, f"{place.path.name} holds no analysis."))
    return study, replace(whole, title=whole.title or place.path.stem)


def as_text(whole: Report | StudyReport) -> str:
    if isinstance(whole, Report):
        return report_text(whole)
    return "\n\n\n".join(_chapter_text(*each) for each in enumerate(whole.chapters, start=1))


def _chapter_text(number: int, chapter: Chapter) -> str:
    title = f"{number}. {chapter.title}"
    status = chapter.status or f"No result. {chapter.problem}"
    if chapter.changed:
        status = f"Caution: {status}"
    blocks = [f"{title}\n{'=' * len(title)}", textwrap.fill(status, WIDTH)]
    return "\n\n".join([*blocks, report_text(chapter.report)] if chapter.report else blocks)
