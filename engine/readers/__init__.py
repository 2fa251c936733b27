"""Files to curves: bytes → sheets of cells → a recipe for each → one set of curves."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engine.common import wording
from engine.common.commands import as_file, with_value
from engine.curves import Curves
from engine.curves import Matrix as Matrix
from engine.curves.signals import ALL
from engine.ecg.cohort import Cohort as Cohort
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers import appending, dated_events, ecg, files, images, motion, saved_curves
from engine.readers.cells.corrections import corrected, with_names
from engine.readers.checks import check, flags_for
from engine.readers.choices import HINTS
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.extracting.signal_labels import split_by_label
from engine.readers.files import DataFile, Source
from engine.readers.formats.opensim import in_one_angle_unit
from engine.readers.formats.sheets import sheets_of
from engine.readers.joining.arranging import arrange
from engine.readers.joining.signal_headings import mark_signal_headings
from engine.readers.joining.stacking import stack
from engine.readers.layouts.odd_ones import checked
from engine.readers.options import ReadOptions
from engine.readers.recipe_saving import save_recipe
from engine.readers.recipes.blocks import Block
from engine.readers.recipes.saved import key_of, open_recipe
from engine.readers.remembered_inputs import read_or_recall
from engine.readers.sheet_choice import Outcomes, read_sheets
from engine.readers.signal_choice import OtherSignals, pick_signals


@dataclass
class Reading(Outcomes):
    """How far reading got. A preview needs the cells even when they yield no curves."""

    offered: tuple[str, ...] = ()  # the headings of all signals, if there was a choice
    curves: Curves | None = None
    error: InputError | None = None
    is_ecg: bool = False
    is_images: bool = False
    is_saved: bool = False  # by Curvewise, as prepared curves
    cut: motion.Cutting | None = None  # if the files are recordings of motion

    @property
    def is_explained(self) -> bool:
        """It is of a known format, or each sheet is one table with times and nothing else."""
        if self.curves is None or self.curves.origin.notices or self.curves.origin.cautions:
            return False
        return all(each.is_tidy for each in self.readings if each.whole.filled.any())


def read(sources: Source | Sequence[Source], options: ReadOptions, job: Job) -> Reading:
    """As `load`, with the sheets and how each was read. An InputError is returned, not raised."""
    reading = Reading()
    listed = [sources] if isinstance(sources, str | os.PathLike | DataFile) else list(sources)
    try:
        curves = _read(listed, options.replace(append=None), job, reading)
        for later in options.append:
            curves = append(curves, [later], options, job)
        reading.curves = curves
    except InputError as error:
        reading.error = error.offering({**_as_labels(listed, options, job), **error.choices})
    return reading


def _as_labels(
    sources: list[Source], options: ReadOptions, job: Job
) -> dict[str, dict[str, object]]:
    """Of two files that cannot be read together, the smaller may describe the other's curves."""
    paths = [Path(e) for e in sources if not isinstance(e, DataFile) and os.path.isfile(e)]
    if len(sources) != 2 or len(paths) != 2 or options.labels:
        return {}
    path, other = sorted(paths, key=os.path.getsize)
    way: dict[str, object] = {"labels": str(path), "match_labels": "order"}
    alone = read(other, options, job).curves  # with labels of its own, it is matched by id
    if alone and alone.labels.empty and read(sources, options.replace(**way), job).curves:
        return {f"{path.name} holds the details, in the same order": way}
    return {}


def load(sources: Source | Sequence[Source], options: ReadOptions, job: Job) -> Curves:
    """The curves in these files or folders. Raises InputError, with the flags that may help.

    It also saves the recipe if `options` ask for that.
    """
    if isinstance(sources, Path):
        return read_or_recall(sources, lambda: load([sources], options, job))
    reading = read(sources, options, job)
    if reading.curves is None:
        assert reading.error is not None
        reading.error.args = (f"{reading.error}{_ways_out(reading, options)}",)
        raise reading.error
    if options.save_recipe:
        save_recipe(reading, Path(options.save_recipe))
    return reading.curves


def append(curves: Curves, sources: Sequence[Source], options: ReadOptions, job: Job) -> Curves:
    """`curves` with those of later files, each read as `options` say of any file."""
    options = options.replace(**dict.fromkeys((*appending.OF_ONE_FILE, "append", "save_recipe")))
    if curves.records is None:  # a few new people are no evidence about the groups
        options = options.replace(confirm=[*options.confirm, "groups"])
    if curves.records is None and len(curves.held) > 1 and not options.signal:
        options = options.replace(signal=ALL)
    for source in sources:
        more = load([source], options, job)
        words = (*curves.origin.arguments, *with_value("--append", more.origin.name))
        curves = appending.appended(curves, more).with_origin(arguments=words)
    return curves


def _ways_out(reading: Reading, options: ReadOptions) -> str:
    """What the window offers as buttons, as flags."""
    if not (reading.sheets and (error := reading.error)):
        return ""
    named = {error.option, "signal", "images"} if isinstance(error, Ambiguous) else set()
    ways = {words: way for words, way in error.choices.items() if named.isdisjoint(way)}
    said = "".join(f" {words}: {flags_for(way, options)}." for words, way in ways.items())
    if options.value_cells or options.recipe or not (reading.at_fault or named & {*HINTS}):
        return said
    return (
        f"{said} Or say where the curves are, with --value-cells, --time-cells and --label-cells."
    )


def _read(sources: list[Source], options: ReadOptions, job: Job, reading: Reading) -> Curves:
    job.begin("Reading")
    options = options.replace(save_recipe=None)
    if options.labels:  # it may have been opened together with the curves
        labels = Path(options.labels)
        sources = [e for e in sources if isinstance(e, DataFile) or Path(e) != labels] or sources
    if not (options.layout or options.images or options.is_marked) and (
        recordings := ecg.find_recordings(sources, options.labels)
    ):
        reading.is_ecg = True
        paths = [Path(each) for each in sources if not isinstance(each, DataFile)]
        return ecg.read_recordings(recordings, paths, options, job)
    listed, notes = files.gather(
        sources, options.labels, options.events, options.places, images=options.images
    )
    ecg.refuse_ecg_options(options)
    reading.is_images = images.are_images(listed, options)
    if (options.is_marked or options.ignore_cells) and (
        reading.is_images or any(map(motion.opening.is_motion_file, listed))
    ):
        raise InputError("Marked cells and recipes are for tables of curves, which these are not.")
    if reading.is_images:
        curves = images.read(listed, options, job)
    elif events := dated_events.read_table(options, job):
        curves = _from_tables(listed, options.replace(events=None), job, reading)
        curves = dated_events.with_events(curves, events)
    elif motion.are_recordings(listed, options):
        reading.cut = motion.Cutting()
        curves = motion.read(listed, options, job, reading.cut, partial(_one_file, job))
        reading.offered = tuple(reading.cut.offered)
    else:
        curves = _from_tables(listed, options, job, reading)
    names = [
        each.name if isinstance(each, DataFile) else Path(each).resolve().name for each in sources
    ]
    checksums = list(curves.origin.files)
    for option in ("labels", "events", "places", "recipe"):
        if path := getattr(options, option):
            table = files.read_file(Path(path))
            checksums.append((table.name, table.checksum))
            options = options.replace(**{option: table.name})
    return curves.with_origin(
        name=wording.listing(names, 3),
        files=tuple(checksums),
        arguments=(*map(as_file, names), *options.arguments(with_defaults=False)),
        notes=(*notes, *curves.origin.notes),
    )


def _one_file(job: Job, file: DataFile, options: ReadOptions) -> Curves:
    return _from_tables([files.Listed(file.name, file)], options, job, Reading())


def _from_tables(
    listed: list[files.Listed], options: ReadOptions, job: Job, reading: Reading
) -> Curves:
    found, notes, given = files.read_together(listed), list[str](), options
    if recipe := open_recipe(options.recipe) if options.recipe else None:
        options = recipe.applied_to(options)
    with ThreadPoolExecutor(1) as beside:  # hashing needs no GIL, so it is free on a second core
        hashed = beside.submit(lambda: [(file.name, file.checksum) for file in found])
        for done, file in enumerate(found):
            job.check()
            job.progress = done / len(found) or None
            reading.sheets += sheets_of(file, options, job)
    if saved := saved_curves.read(reading.sheets, options):
        reading.is_saved = True
        return saved.with_origin(files=tuple(hashed.result()))
    reading.sheets = with_names(reading.sheets)
    if not options.is_marked:
        images.ask_if_evident(listed, reading.sheets, options)
    reading.sheets, steps = corrected(reading.sheets, options)
    reading.sheets = in_one_angle_unit(reading.sheets)
    read_sheets(options, recipe, job, reading, notes)
    parts = _split_into_signals(reading, options, notes)
    curves = stack(arrange(parts, options), reading.spare, options)
    if len(curves.held) > 1 and not (options.signal or options.same_ids or options.restarts):
        pick_signals(curves.signals, "This set of files", options)  # which asks
    unread = (
        []
        if options.value_cells
        else [s for s in (*reading.spare, *reading.unread) if s.numeric.any()]
    )
    unread = [s for s in unread if not (recipe and key_of(s.name) in recipe.unread_sheets)]
    return curves.with_origin(
        files=tuple(hashed.result()),
        notes=(*notes, *curves.origin.notes),
        steps=tuple(steps),
        events=dated_events.in_sheets(parts, curves),
        notices=check(curves, parts, reading.readings, unread, given),
        cautions=tuple(dict.fromkeys(c for part in reading.parts for c in part.sheet.cautions)),
    )


def _split_into_signals(
    reading: Reading, options: ReadOptions, notes: list[str]
) -> list[SheetCurves]:
    """A file of other signals is skipped. One that lacks only this signal would lose a person."""
    parts = []
    for part in mark_signal_headings(reading.parts, options):
        try:
            parts.append(checked(split_by_label(part)))
        except OtherSignals as lack:
            reading.lacking.append(lack)
        except InputError:
            reading.at_fault = part.sheet
            raise
    own: dict[str, list[Block]] = {}
    for part in parts:
        own.setdefault(part.sheet.title, []).extend(part.recipe)
    for each in reading.readings:
        each.blocks = own.get(each.whole.title, [])
    reading.offered = tuple(dict.fromkeys(heading for part in parts for heading in part.offered))
    for other in reading.lacking:
        if not parts or not set(reading.offered).isdisjoint(other.answers):
            raise other
    if reading.lacking:
        titles = wording.listing(each.title for each in reading.lacking)
        notes.append(f"Skipped for holding other signals: {titles}.")
    return parts
