"""Which sheets are read together, and the question when they do not go together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.common import wording
from engine.curves import Matrix
from engine.curves.signals import ALL
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.layouts.choosing import read_sheet
from engine.readers.layouts.given_parts import hidden_parts
from engine.readers.layouts.sheet_curves import SheetCurves
from engine.readers.layouts.summaries import is_summary_sheet
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import OtherSignals, WhichSignals

_MOST_PICTURED = 6


@dataclass
class Outcomes:
    parts: list[SheetCurves] = field(default_factory=list)
    lacking: list[OtherSignals] = field(default_factory=list)  # sheets without the signal
    spare: list[Sheet] = field(default_factory=list)  # those that hold something else


def read_sheets(
    sheets: list[Sheet], options: ReadOptions, job: Job, found: Outcomes, notes: list[str]
) -> None:
    """Fills in `found` as far as it gets."""
    sheets = _chosen(sheets, options, notes)
    is_one_book = len({each.file for each in sheets}) == 1 and not any(s.known for s in sheets)
    wanted = options.sheet or options.keep_summaries
    summaries = [] if wanted else [sheet for sheet in sheets if is_summary_sheet(sheet.name)]
    refusals, faults = list[NoCurves](), dict[Sheet, InputError]()
    for sheet in sorted(sheets, key=summaries.__contains__):
        job.check()
        if sheet in summaries and any(not is_summary_sheet(p.sheet.name) for p in found.parts):
            notes.append(f"Skipped {sheet.title}, which is named like a summary.")
            continue
        try:
            found.parts += read_sheet(sheet, options)
        except NoCurves as refusal:
            refusals.append(refusal)
            found.spare += [sheet] if sheet.filled.any() else []
        except OtherSignals as lack:
            found.lacking.append(lack)
        except InputError as fault:
            faults[sheet] = fault
            if len({each.file for each in sheets}) > 1:
                break
    if is_one_book and not options.sheet and not _go_together(sheets, found.parts, faults, options):
        read = {part.sheet.name for part in found.parts}
        raise _which_sheet([sheet for sheet in sheets if sheet in faults or sheet.name in read])
    if faults:
        raise _first_fault(faults, options)
    if not found.parts:
        sizes = [sheet.numeric.sum() for sheet in found.spare]
        is_each = sizes and len(sizes) == len(refusals)
        raise (found.lacking or refusals[int(np.argmax(sizes)) if is_each else 0 :])[0]


def _chosen(sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> list[Sheet]:
    names = list(dict.fromkeys(sheet.name for sheet in sheets if sheet.name))
    if options.sheet and options.sheet != (ALL,):
        for name in options.sheet:
            if name not in names:
                there = f"The sheets are {wording.quoted(names, 20)}." if names else ""
                raise InputError(f'{sheets[0].file} has no sheet "{name}". {there}'.strip())
        if others := [name for name in names if name not in options.sheet]:
            notes.append(f"Sheets not read: {wording.quoted(others, 20)}.")
        return [sheet for sheet in sheets if sheet.name in options.sheet]
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    notes += [f"Skipped {sheet.title}, which is hidden." for sheet in sheets if sheet not in shown]
    if not shown:
        raise NoCurves("The workbook has no sheets.")
    return shown


def _first_fault(faults: dict[Sheet, InputError], options: ReadOptions) -> InputError:
    sheet, fault = next(iter(faults.items()))
    if len(faults) > 1 and all(isinstance(each, WhichSignals) for each in faults.values()):
        asked = (each for each in faults.values() if isinstance(each, WhichSignals))
        return WhichSignals(sheet.file, [*dict.fromkeys(a for each in asked for a in each.answers)])
    if (
        not options.hidden
        and (hidden := hidden_parts(sheet))
        and not isinstance(fault, WhichSignals)
    ):
        return Ambiguous(
            f"{sheet.title} hides {hidden}, and cannot be read as it shows. "
            "Read what is hidden too?",
            option="hidden",
            answers=["read", "skip"],
            choices={"Read it too": {"hidden": "read"}, "Leave it out": {"hidden": "skip"}},
        )
    if isinstance(fault, Ambiguous) and sheet.file not in fault.question:
        return fault.about(sheet.title)
    return fault


def _go_together(
    sheets: Sequence[Sheet],
    parts: Sequence[SheetCurves],
    faults: dict[Sheet, InputError],
    options: ReadOptions,
) -> bool:
    """Sheets of groups or of signals are laid out alike. Raw data and calculations are not."""
    read = {part.sheet.name for part in parts}
    used = [sheet for sheet in sheets if sheet in faults or sheet.name in read]
    if len({sheet.name for sheet in used}) < 2:
        return True
    if faults:
        return any(len({int(s.filled.any(axis).sum()) for s in used}) == 1 for axis in (0, 1))
    if options.signal or options.same_ids:
        return True
    ends = np.array([_axis_ends(part) for part in parts])
    overlap = ends[:, 1].min() - ends[:, 0].max()
    kinds = {(part.layout, part.signals[0].has_axis) for part in parts}
    return len(kinds) == 1 and bool(overlap >= 0.2 * np.ptp(ends))


def _axis_ends(part: SheetCurves) -> tuple[float, float]:
    data = part.signals[0].data
    times = data.grid if isinstance(data, Matrix) else data.t
    return (0, np.ptp(times)) if part.signals[0].dated else (times.min(), times.max())


def _which_sheet(sheets: list[Sheet]) -> Ambiguous:
    names = list(dict.fromkeys(sheet.name for sheet in sheets))
    largest = sorted(sheets, key=lambda sheet: -sheet.numeric.sum())[:_MOST_PICTURED]
    return Ambiguous(
        f"The sheets of {sheets[0].file} are not alike. Which should be read?",
        option="sheet",
        answers=[*names, ALL],
        advice="Repeat it for several.",
        choices={sheet.name: {"sheet": sheet.name} for sheet in sheets if sheet in largest},
        pictured=True,
    )
