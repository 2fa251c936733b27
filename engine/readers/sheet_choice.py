"""Which sheets are read together, and the question when they do not go together."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from engine.common import wording
from engine.curves import Matrix
from engine.curves.signals import ALL
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.cells.sheet import NoCurves, NoSuchColumn, Sheet
from engine.readers.choices import COLUMN_HINTS, HINTS
from engine.readers.extracting import extract_all
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.layouts.given_parts import hidden_parts, without_skipped
from engine.readers.layouts.summaries import is_summary_sheet
from engine.readers.options import ReadOptions
from engine.readers.recipes.marks import marks_in
from engine.readers.recipes.saved import Recipe, key_of
from engine.readers.sheet_reading import SheetReading, hints_in
from engine.readers.signal_choice import OtherSignals, WhichSignals

_MOST_PICTURED = 6


@dataclass
class Outcomes:
    sheets: list[Sheet] = field(default_factory=list)
    readings: list[SheetReading] = field(default_factory=list)  # of those that were chosen
    parts: list[SheetCurves] = field(default_factory=list)
    lacking: list[OtherSignals] = field(default_factory=list)  # sheets without the signal
    spare: list[Sheet] = field(default_factory=list)  # those that hold something else
    unread: list[Sheet] = field(default_factory=list)  # empty, or unlike the recipe
    at_fault: Sheet | None = None


def read_sheets(
    options: ReadOptions, recipe: Recipe | None, job: Job, found: Outcomes, notes: list[str]
) -> None:
    """Fills in `found` as far as it gets."""
    sheets, marks = _chosen(found.sheets, options, notes), marks_in(options)
    for name in {m.sheet for m in marks} | {name for name, *_ in hints_in(options)}:
        if not any(name in sheet.names for sheet in found.sheets):
            raise InputError(f'There is no sheet or file "{name}".')
    marked = [s for s in sheets if any(m.role == "value" and m.is_on(s) for m in marks)]
    if not options.sheet:  # the others of that workbook may hold labels
        books = {sheet.file for sheet in marked}
        found.spare += [s for s in sheets if s.file in books and s not in marked and _may_label(s)]
        sheets = [sheet for sheet in sheets if sheet in marked or sheet.file not in books]
    is_one_book = len({each.file for each in sheets}) == 1 and not any(s.known for s in sheets)
    wanted = options.sheet or options.keep_summaries or marked
    summaries = [] if wanted else [sheet for sheet in sheets if is_summary_sheet(sheet.name)]
    refusals, faults = dict[Sheet, NoCurves](), dict[Sheet, InputError]()
    for sheet in sorted(sheets, key=summaries.__contains__):
        job.check()
        if sheet in summaries and any(not is_summary_sheet(p.sheet.name) for p in found.parts):
            notes.append(f"Skipped {sheet.title}, which is named like a summary.")
            continue
        try:
            _read_sheet(sheet, _without_others_hints(sheet, sheets, options), recipe, found)
        except NoCurves as refusal:
            refusals[sheet] = refusal
            is_spare = _may_label(sheet) if recipe else sheet.filled.any()
            (found.spare if is_spare else found.unread).append(sheet)
        except OtherSignals as lack:
            found.lacking.append(lack)
        except InputError as fault:
            faults[sheet] = fault
    is_said = options.sheet or recipe or any(mark.role == "value" and mark.sheet for mark in marks)
    if is_one_book and not is_said and not _go_together(sheets, found.parts, faults, options):
        read = {part.sheet.name for part in found.parts}
        raise _which_sheet([sheet for sheet in sheets if sheet in faults or sheet.name in read])
    if faults:
        found.at_fault = next(iter(faults))
        raise _first_fault(faults, bool(found.parts), options)
    if recipe:
        _require_fit(recipe, found, refusals)
    if not found.parts:
        found.at_fault = max(refusals, key=lambda sheet: sheet.numeric.sum(), default=None)
        raise found.lacking[0] if found.lacking or not found.at_fault else refusals[found.at_fault]


def _read_sheet(sheet: Sheet, options: ReadOptions, recipe: Recipe | None, found: Outcomes) -> None:
    found.readings.append(reading := SheetReading(sheet, options))
    found.parts += extract_all(reading.find_blocks(recipe), reading.blocks, reading.options)


def _may_label(sheet: Sheet) -> bool:
    """It holds something, and no curves that could be proposed."""
    try:
        SheetReading(sheet, ReadOptions()).find_blocks(None)
    except InputError as error:
        return isinstance(error, NoCurves) and bool(sheet.filled.any())
    return False


def _without_others_hints(sheet: Sheet, sheets: list[Sheet], options: ReadOptions) -> ReadOptions:
    """A column that is named in another sheet of the workbook, and not here, is that sheet's."""

    def has(own: Sheet, name: str) -> bool:
        with suppress(NoSuchColumn):
            without_skipped(own, ReadOptions().replace(**{name: getattr(options, name)}))
            return True
        return False

    lacking = [n for n in (*COLUMN_HINTS, "skip_column") if options.has(n) and not has(sheet, n)]
    theirs = [n for n in lacking if any(s.file == sheet.file and has(s, n) for s in sheets)]
    return options.replace(**dict.fromkeys(theirs)) if theirs else options


def _require_fit(recipe: Recipe, found: Outcomes, refusals: dict[Sheet, NoCurves]) -> None:
    """In every file, each of its sheets."""
    fitted = {(each.whole.file, each.saved.key) for each in found.readings if each.saved}
    for file in dict.fromkeys(sheet.file for sheet in refusals if sheet.numeric.any()):
        for key in (each.key for each in recipe.sheets if (file, each.key) not in fitted):
            own = [sheet for sheet in refusals if sheet.file == file]
            found.at_fault = max(own, key=lambda s: (key_of(s.name) == key, s.numeric.sum()))
            raise refusals[found.at_fault]
    for file, _ in fitted:
        if any((file, each.key) not in fitted for each in recipe.sheets):
            raise InputError(f"{file} does not fit {recipe.name}: it lacks one of the sheets.")


def _chosen(sheets: list[Sheet], options: ReadOptions, notes: list[str]) -> list[Sheet]:
    names = list(dict.fromkeys(sheet.name for sheet in sheets if sheet.name))
    if options.sheet and options.sheet != (ALL,):
        bare = {name.strip(): name for name in names}  # a space at the end cannot be seen
        wanted = [name if name in names else bare.get(name.strip(), name) for name in options.sheet]
        for name in wanted:
            if name not in names:
                there = f"The sheets are {wording.quoted(names, 20)}." if names else ""
                raise InputError(f'{sheets[0].file} has no sheet "{name}". {there}'.strip())
        if others := [name for name in names if name not in wanted]:
            notes.append(f"Sheets not read: {wording.quoted(others, 20)}.")
        return [sheet for sheet in sheets if sheet.name in wanted]
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    notes += [f"Skipped {sheet.title}, which is hidden." for sheet in sheets if sheet not in shown]
    if not shown:
        raise NoCurves("The workbook has no sheets.")
    return shown


def _first_fault(
    faults: dict[Sheet, InputError], others_read: bool, options: ReadOptions
) -> InputError:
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
        fault = fault.about(sheet.title)
    return for_these_only(fault, list(faults), options) if others_read else fault


def for_these_only(fault: InputError, sheets: Sequence[Sheet], options: ReadOptions) -> InputError:
    """Its answers become hints for the sheets that need them, and change no other."""
    choices = dict(fault.choices)
    if isinstance(fault, Ambiguous) and not choices and fault.option in HINTS:
        [spec] = (each for each in options.specs() if each.name == fault.option)
        choices = {f"{spec.label}: {a}": {fault.option: a} for a in fault.answers[:_MOST_PICTURED]}
    for words, changes in choices.items():
        if set(changes) <= set(HINTS):
            own = [
                sheet.address(f"{name.replace('_', '-')}={each}")
                for name, value in changes.items()
                for each in (value if isinstance(value, list) else [value])
                for sheet in sheets
            ]
            choices[words] = {"for_sheet": [*options.for_sheet, *own]}
    return fault.offering(choices)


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
