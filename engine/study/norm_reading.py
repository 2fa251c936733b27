"""A patient's files, read as those of a saved norm were, and the page that they open on."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from engine import readers
from engine.analyses.change import ChangeOptions
from engine.analyses.change.arranging import arranged
from engine.analyses.norms.norm import Norm, read_norm
from engine.analyses.norms.other_files import ways_to_read
from engine.curves import Curves
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.files import Source, read_file
from engine.readers.options import ReadOptions
from engine.study.guessing import guess_design
from engine.study.model import DataSet, Imported


def open_norm(path: Path) -> Norm:
    """The norm saved at `path`. Raises InputError if the file is not one."""
    file = read_file(path)
    return read_norm(file.data, file.name)


def read_for(
    norm: Norm, sources: Sequence[Source], given: ReadOptions, job: Job
) -> tuple[ReadOptions, readers.Reading]:
    """Read a patient's files for a norm, and give the options that were used and the reading.

    It is the first way that gives curves, or else the likeliest. Plain files are read plainly.
    """
    ways = list(ways_to_read(norm.signals, norm.cutting, given))
    tried = []
    for options in dict.fromkeys([*ways[: bool(norm.cutting)], given, *ways]):
        reading = readers.read(sources, options, job)
        if reading.curves is not None and (options != given or _suit(reading.curves, norm)):
            return options, reading
        tried.append((options, reading))
    return next((each for each in tried if each[1].curves is not None), tried[0])


def _suit(curves: Curves, norm: Norm) -> bool:
    return curves.are_images == bool(norm.signals[0].x.plane)


def reading_for(
    norm: str | None, sources: Sequence[Source], given: ReadOptions, job: Job
) -> ReadOptions:
    """The reading options for a command whose `norm`, if any, is the path of a saved one.

    If nothing gives curves, they are those `given`, and reading with them will say why.
    """
    if not norm:
        return given
    options, reading = read_for(open_norm(Path(norm)), sources, given, job)
    return given if reading.curves is None else options


def analysis_for(norm: Norm, curves: Curves) -> str:
    """ "change" if the norm can judge a change and everybody was seen again; else "norms"."""
    if norm.stable is None:
        return "norms"
    with suppress(InputError):
        try:
            sessions = arranged(curves, ChangeOptions()).sessions
        except Ambiguous as doubt:
            return "change" if doubt.option == "baseline" else "norms"
        if sessions.pairs.people == len(sessions.person.levels):
            return "change"
    return "norms"


def patients_data(imported: Imported, norm: Norm, path: Path) -> DataSet:
    """A new data set of patients, whose last page holds them against the norm saved at `path`."""
    curves = imported.curves
    data = DataSet(curves.origin.name, imported, design=imported.design or guess_design(curves))
    data.add_page("describe")
    page = data.add_page(analysis_for(norm, curves))
    page.options = page.options.replace(norm=str(path))
    if len(curves.held) > 1:
        page.signals = tuple(each.title for each in norm.signals if each.title in curves.signals)
    return data
