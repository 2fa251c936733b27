"""The two functions of the public interface."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from engine import readers
from engine.analyses import Analysis, find_analysis, require_suits_images
from engine.analyses.shared import image_reports
from engine.common import wording
from engine.common.notices import WARNING, Notice, notice
from engine.curves import Curves, labels
from engine.curves.signals import ALL
from engine.errors import Ambiguous, InputError
from engine.jobs import Job, single_threaded_blas
from engine.options import Column, Options
from engine.prepare import ONLY_ON, STEPS, Step, prepared, steps_from_keywords
from engine.prepare.clock import calendar_notice
from engine.prepare.columns import sides_out_of_phase
from engine.prepare.derived import ComputeSignal
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import collecting_warnings
from engine.readers.reprocessing import take_reading_keywords
from engine.report import Report
from engine.report.naming import with_names


def load(source: Source | Sequence[Source], *, job: Job | None = None, **options: Any) -> Curves:
    """Read a file, a folder or a list of them.

    The keywords are the flags for reading, and for preparation steps, which are applied in order.
    """
    steps, job, used = _take_steps(options), job or Job(), options.pop("use_signal", None)
    reading, used = reading_for_steps(steps, ReadOptions.from_keywords(options), used or ())
    return prepared(readers.load(source, reading, job), used, steps, job)


def reading_for_steps(
    steps: Sequence[Step], reading: ReadOptions, used: Sequence[str]
) -> tuple[ReadOptions, Sequence[str]]:
    """The reading options and the signals to use, given that formulas may make signals.

    A signal that a formula makes can be asked for like any other. All are then read.
    """
    made = {step.axis.name.casefold() for step in steps if isinstance(step, ComputeSignal)}
    if not made or (reading.signal and made.isdisjoint(map(str.casefold, reading.signal))):
        return reading, used
    return reading.replace(signal=ALL), used or reading.signal


def is_a_step(keyword: str, value: object) -> bool:
    """Whether a keyword of `load` or `run` is a preparation step, and not an option.

    Effect size has an option that is called band too, whose values hold no "=".
    """
    return keyword == ONLY_ON or (keyword in STEPS and (keyword != "band" or "=" in str(value)))


def _take_steps(keywords: dict[str, Any]) -> list[Step]:
    names = [name for name in keywords if is_a_step(name, keywords[name])]
    return steps_from_keywords([(name, keywords.pop(name)) for name in names])


def run(
    analysis: str,
    curves: Curves | None,
    *,
    job: Job | None = None,
    threads: int | None = None,
    **options: Any,
) -> Report:
    """Run an analysis by name. The keywords are its flags, with underscores for hyphens.

    `curves` may be None only for an analysis that needs no data. Preparation steps among the
    keywords are applied first. Raises InputError for whatever the user can mend.
    """
    chosen = find_analysis(analysis)
    job, used = job or Job(threads), tuple[str, ...]()
    if isinstance(curves, Curves):
        curves = take_reading_keywords(curves, options, job)
        named = [options.pop(name, None) for name in ("signal", "use_signal")]
        used = named[1] or named[0] or ()
    steps = _take_steps(options)
    settings = chosen.options.from_keywords(options)
    if not isinstance(curves, Curves) and (curves is not None or chosen.needs_data):
        raise InputError(f"{chosen.name} needs curves, from engine.load or Curves.from_matrix.")
    job.begin("Preparing")
    circular: list[Notice] = []
    with single_threaded_blas(), collecting_warnings() as of_other_files:
        if curves is not None:
            curves = _with_its_signals(chosen, prepared(curves, used, steps, job))
            circular = list(_circular_columns(chosen, curves, settings))
            settings = _averaging_repeats(curves, settings)
            if curves.are_images:
                require_suits_images(chosen, curves)
                image_reports.require_suitable(curves, settings)
        report = chosen.run(curves, settings, job)
    origin = report.origin or (None if curves is None else curves.origin)
    if curves is not None and chosen.signals != "own" and len(curves.held) == 1:
        report = dataclasses.replace(report, signal=curves.only.name)
    said = [Notice.worded("data", WARNING, text) for text in (origin.cautions if origin else ())]
    said += (*(origin.notices if origin else ()), *dict.fromkeys(of_other_files))
    if curves is not None:
        said += (*filter(None, [calendar_notice(curves)]), *sides_out_of_phase(curves))
    said += (*circular, *_unused(report.options), *report.notices)
    report = dataclasses.replace(
        report, analysis=chosen.name, title=chosen.title, origin=origin, notices=tuple(said)
    )
    if curves is not None and curves.names != curves.ids and not report.other_files:
        pairs = zip(curves.ids, curves.names, strict=True)  # another file's ids may look the same
        report = with_names(report, {each: name for each, name in pairs if " #" in each})
    return image_reports.about_images(report, curves) if curves and curves.are_images else report


def _columns_named(options: Options, but: Collection[str] = ()) -> set[str]:
    specs = (s for s in options.specs() if isinstance(s.kind, Column) and s.name not in but)
    return {w.casefold() for s in specs for w in s.arguments(getattr(options, s.name))[1::2]}


def _averaging_repeats(curves: Curves, options: Options) -> Options:
    """The days that a recording was cut into are repeats, unless an option names them."""
    repeats = [
        name
        for name in curves.origin.repeats
        if name in curves.labels and name not in _columns_named(options)
    ]
    if not repeats or not isinstance(averaged := getattr(options, "average_over", None), tuple):
        return options
    return options.replace(average_over=(*averaged, *repeats))


def _circular_columns(analysis: Analysis, curves: Curves, options: Options) -> Iterator[Notice]:
    """A column that was computed from curves goes with those curves, whatever the truth.

    Groups are refused. A number gets a doubt, since it can be useful to see where it comes from.
    """
    if not curves.origin.formed_from or analysis.name == "describe":
        return
    named = _columns_named(options, but=("average_over", "subject"))
    groups = named - _columns_named(options, but=("average_over", "subject", "group"))
    if not getattr(options, "group", True):  # it will be guessed
        groups = {name.casefold() for name in labels.group_columns(curves.labels)[:1]}
    for column, signals in curves.origin.formed_from.items():
        shared = [each.title for each in curves.in_use if each.title in signals]
        if shared and column.casefold() in named | groups:
            which = wording.listing(shared) if len(curves.held) > 1 else "these curves"
            if column.casefold() not in groups and curves.labels[column].dtype.kind == "f":
                yield notice("computed_from_these_curves", column=column, which=which)
                continue
            raise InputError(
                f'The groups in "{column}" were formed from {which}, so they would differ there '
                "even if all people were of one kind, and a p-value would mean nothing. Compare "
                "them in another signal, or in new data."
            )


def _unused(options: Options) -> Iterator[Notice]:
    used = {spec.name for spec in options.in_use()}
    for spec in options.specs():
        if spec.name not in used and getattr(options, spec.name) != spec.default:
            why = options.why_unused(spec)
            yield notice("option_ignored", label=spec.label, flag=spec.flag, why=why)


def _with_its_signals(analysis: Analysis, curves: Curves) -> Curves:
    if analysis.signals == "own":
        return curves
    if len(curves.in_use) > 1 and analysis.signals == "one":
        raise Ambiguous(
            f"{analysis.title} takes one signal at a time, and there are {len(curves.in_use)}.",
            option="signal",
            answers=[each.title for each in curves.in_use],
        )
    used = curves.narrowed()
    if len(used.held) > 1 or not used.only.name or analysis.name == "describe":
        return used
    return used.with_origin(
        steps=(*used.origin.steps, f"The signal analysed was {used.only.name}.")
    )
