"""Steps applied in turn, with a record of what each did and whom it left out."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common.commands import with_value
from engine.curves import Curves, Matrix, Signal
from engine.curves.labels import label_text
from engine.curves.signals import find_signals
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare.aligning import Align
from engine.prepare.choosing import ExcludeCurves
from engine.prepare.step import SignalStep, Step, StepNeeded, UnusableCurves, ValueStep, is_among

_FOR_IMAGES = "--mirror, --smooth-images, --crop-images, --align-images and --radial-legendre"
_MOST_LEFT_OUT = 0.5  # a step that fails for more of the curves is the wrong step


def step_arguments(step: Step) -> list[str]:
    """A step as words of a command: its flag, and its value if it has one."""
    text = step.to_text() if step.metavar else ""
    return with_value(step.flag(), text) if text else [step.flag()]


def apply_steps(curves: Curves, steps: Iterable[Step], job: Job) -> Curves:
    """The prepared curves, whose `origin` holds each step's sentence and flag.

    Raises `StepNeeded` where leaving out a few curves would let a step go on.
    """
    steps, signals = list(steps), {each.title: each for each in curves.held}
    losses = _Losses(curves) if any(step.leaves_out for step in steps) else None
    earlier = set[str]()  # ids that a step may name though an earlier one has removed them
    for given in steps:
        job.check()
        before, step = curves, _without(given, earlier, curves)
        if step is None:
            continue
        signals |= {each.title: each for each in curves.held}
        try:
            wanted = step.signals if isinstance(step, SignalStep) else ()
            names = find_signals(list(signals.values()), wanted)
            if isinstance(step, ValueStep):
                curves = _change_values(curves, step, names, job)
            else:
                curves, sentence = step.apply(curves)
                curves = curves.with_origin(steps=(*curves.origin.steps, *filter(None, [sentence])))
        except InputError as error:
            raise _failure(given, error, before) from None
        words = (*step_arguments(step), *(w for n in names for w in with_value("--only-on", n)))
        curves = curves.with_origin(arguments=(*curves.origin.arguments, *words))
        if curves.ids is not before.ids:
            earlier.update(before.ids)
        if losses:
            losses.follow(step, before, curves)
    if not losses:
        return curves
    return curves.with_origin(excluded=(*curves.origin.excluded, *losses.rows()))


def _without(step: Step, earlier: set[str], curves: Curves) -> Step | None:
    gone = earlier.difference(curves.ids)
    return step.with_curves(lambda name: None if name in gone else name) if gone else step


def _failure(step: Step, error: InputError, curves: Curves) -> InputError:
    message, ways = f"{step.title}: {error}", {}
    if isinstance(error, StepNeeded):
        ways = error.ways
    elif isinstance(error, UnusableCurves) and len(error.ids) <= _MOST_LEFT_OUT * len(curves):
        count, nouns = len(error.ids), curves.nouns
        which = f"this {nouns.curve}" if count == 1 else f"these {count:,} {nouns.curves}"
        ways = {f"Leave out {which}": ExcludeCurves(error.ids, f"“{step.title}” was not possible")}
    if not ways:
        return InputError(message)
    needed = StepNeeded(message, ways)
    needed.failed = step
    return needed


class _Losses:
    """The rows that steps left out, with their labels as the later steps would have made them."""

    def __init__(self, curves: Curves) -> None:
        self._everyone, self._reasons = without_values(curves), dict[str, str]()

    def follow(self, step: Step, before: Curves, after: Curves) -> None:
        if step.leaves_out:
            rows, why = step.lost(before, after)
            self._reasons |= {before.ids[row]: why for row in np.flatnonzero(rows)}
        if step.reads_values or step.leaves_out:
            self._reasons = {
                each: self._reasons[each] for each in self._reasons.keys() - set(after.ids)
            }
            gone = self._gone()
            kept = gone.labels.reindex(columns=after.labels.columns)
            table = pd.concat([after.labels, kept], ignore_index=True)
            self._everyone = without_values(after.replace(labels=table, ids=after.ids + gone.ids))
        elif step.changes_labels:
            with suppress(InputError):
                self._everyone = step.apply(self._everyone)[0]

    def _gone(self) -> Curves:
        return self._everyone.take(np.flatnonzero(is_among(self._everyone.ids, self._reasons)))

    def rows(self) -> list[dict[str, str]]:
        gone = self._gone()
        texts = gone.labels.astype(object).map(label_text).to_numpy().tolist()
        return [
            dict(zip(gone.labels.columns, row, strict=True))
            | ({"": self._reasons[name]} if self._reasons[name] else {})
            for name, row in zip(gone.ids, texts, strict=True)
        ]


def _change_values(curves: Curves, step: ValueStep, names: tuple[str, ...], job: Job) -> Curves:
    """With no `names`, the signals in use change. The others go, as they would miss this step."""
    held, origin = curves.held if names else curves.in_use, curves.origin
    titles, changed, said = [each.title for each in held], [], {}
    if len(held) < len(curves.held):
        origin = origin.about_only(titles)
    for signal in curves.using(names).in_use:
        if (kind := "images" if signal.x.plane else "curves") not in step.takes:
            raise InputError(
                f"This step is for {step.takes[0]}, and these are {kind}. Images have their own: "
                f"{_FOR_IMAGES}."
            )
    apply, failures = step.for_signals(curves.using(names), job), list[UnusableCurves]()
    for signal in held:
        job.check()
        if signal.is_absent or (names and signal.title not in names):
            changed.append(signal)
            continue
        try:
            alone, sentence = apply(curves.signal(signal.title))
        except InputError as error:
            if len(held) > 1:
                limited = "The step can be limited to other signals (--only-on)."
                error.args = (f'In "{signal.title}": {error} {limited}',)
            if not isinstance(error, UnusableCurves):
                raise
            failures.append(error)
            continue
        history, said[signal.title] = (*signal.steps, (step.name, step.to_text())), [sentence]
        unaligned = alone.only.unaligned if isinstance(step, Align) else None
        changed.append(
            replace(
                alone.only,
                rows=signal.rows,
                steps=history,
                y_as_read=signal.measured,
                unaligned=unaligned,
            )
        )
    if failures:  # one button is to mend all signals
        failures[0].ids = tuple(dict.fromkeys(name for each in failures for name in each.ids))
        raise failures[0]
    return curves.replace(held=tuple(changed), origin=origin.saying("steps", said, titles))


def signals_after(curves: Curves, steps: Iterable[Step]) -> tuple[str, ...]:
    """The signals that an analysis can choose among after these steps, without running them."""
    names = curves.signals
    for step in steps:
        names = step.signals_after(names)
    return names


def prepared(curves: Curves, used: str | Iterable[str], steps: Sequence[Step], job: Job) -> Curves:
    """The curves after the steps, with the signals `used` in use; with none, those as before.

    Signals are chosen first, which spares the steps the others, unless a step needs those.
    """
    if any(step.signals_made() for step in steps):
        return apply_steps(curves, steps, job).using(used)
    if not _needs_all_signals(curves, steps):
        return apply_steps(curves.using(used), steps, job)
    return apply_steps(curves.replace(chosen=()), steps, job).using(used or curves.chosen)


def _needs_all_signals(curves: Curves, steps: Sequence[Step]) -> bool:
    """A rule for bad trials must leave the same rows on every page."""
    return (
        any(step.reads_values for step in steps) or signals_after(curves, steps) != curves.signals
    )


def labelled(curves: Curves, steps: Sequence[Step]) -> Curves:
    """The curves with the rows and labels that these steps leave, found quickly.

    The values may have missed some steps. A step that fails is skipped, since every page says what
    is wrong with it.
    """
    last = deque(labelled_in_turn(curves, steps), maxlen=1)
    return last[0] if last else curves


def labelled_in_turn(curves: Curves, steps: Sequence[Step]) -> Iterator[Curves]:
    """As `labelled`, after each of the steps."""
    last = max((at for at, step in enumerate(steps) if step.reads_values), default=-1)
    chosen, earlier = curves.chosen if last >= 0 else (), set[str]()
    curves = curves.replace(chosen=()) if chosen else curves
    for at, given in enumerate(steps):
        step, ids = _without(given, earlier, curves), curves.ids
        with suppress(InputError):
            if step and at <= last:
                curves = apply_steps(curves, [step], Job())
            elif step and step.changes_labels:
                curves = step.apply(curves)[0]
        if curves.ids is not ids:
            earlier.update(ids)
        yield curves.replace(chosen=chosen) if chosen else curves


def with_signals_made(curves: Curves, steps: Sequence[Step]) -> Curves:
    """As `labelled`, and with the signals that formulas add."""
    curves = labelled(curves, steps)
    for step in (each for each in steps if each.signals_after(curves.signals) != curves.signals):
        with suppress(InputError):
            curves = step.apply(curves)[0]
    return curves


def labels_after(curves: Curves, steps: Iterable[Step]) -> pd.DataFrame:
    """The labels that these steps leave, found without the slow ones that only change values."""
    steps = list(steps)
    is_quick = not any(step.reads_values for step in steps)
    return labelled(without_values(curves) if is_quick else curves, steps).labels


def without_values(curves: Curves) -> Curves:
    """The same rows and labels with one signal of no points, on which steps are quick."""
    empty = Signal(Matrix(np.empty(0), np.empty((len(curves), 0))))
    return curves.replace(held=(empty,), chosen=())
