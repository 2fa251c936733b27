"""A saved norm, and curves from other files that are to be held against one."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from engine import readers
from engine.analyses.norms import trials
from engine.analyses.norms.norm import Norm, SignalGrid, read_norm
from engine.common import wording
from engine.curves import Curves, labels
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.files import read_file
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import read_or_recall


def saved_norm(path: Path, coverage: float) -> tuple[Norm, tuple[str, str]]:
    """With its file's name and checksum."""
    file = read_or_recall(path, lambda: read_file(path))
    norm = read_norm(file.data, file.name)
    if not norm.calibration.is_by_model and 1 - coverage < norm.calibration.chances[-1] - 1e-9:
        raise InputError(f"This norm has too few people for a {wording.percent(coverage)} band.")
    return norm, (file.name, file.checksum)


def ways_to_read(
    signals: Sequence[SignalGrid], cutting: Sequence[tuple[str, str]], given: ReadOptions
) -> Iterator[ReadOptions]:
    """The reading options that could give a norm's `signals`, the likeliest first.

    `cutting` has the options with which its cycles were cut. What was `given` stands.
    """
    if signals[0].x.plane:
        yield given.replace(images=True)
        return
    named = given.replace(signal=given.signal or tuple(e.name for e in signals if e.name))
    if cutting and not given.cycles:
        usual = ReadOptions()
        free = (pair for pair in cutting if getattr(given, pair[0]) == getattr(usual, pair[0]))
        yield named.replace(**{name: text or True for name, text in free})
    yield named
    if len(signals) == 1 and named != given:  # a file of one signal need not name it
        yield given


def curves_for(
    path: Path, signals: Sequence[SignalGrid], cutting: Sequence[tuple[str, str]], job: Job
) -> Curves:
    errors = []
    for options in ways_to_read(signals, cutting, ReadOptions()):
        try:
            return readers.load(path, options, job)
        except InputError as error:
            errors.append(error)
    raise InputError(
        f"{path.name} could not be read: {errors[0]} If it needs import settings, open it as a "
        "data set of its own, and bring the two together through a saved norm."
    )


def of_one_patient(curves: Curves) -> Curves:
    """With one name in the column "subject", in place of those that the files suggested."""
    table = curves.labels
    table = table.drop(columns=[n for n in table.columns if n != "id" and labels.names_an_id(n)])
    return curves.replace(labels=table.assign(subject=trials.name_of_files(curves)))
