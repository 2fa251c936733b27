"""A patient's result in a few plain sentences, and the table that holds the rest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.analyses.norms import gait, trials, visits
from engine.analyses.norms.judging import Judged
from engine.analyses.norms.norm import SignalGrid
from engine.analyses.norms.patients import Patient, Series
from engine.analyses.norms.profile import GDI, GPS, Profile, amount, in_all, mean_of
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Axis, Curves

MOST_SENTENCES, _MOST_ROWS = 3, 14


def where(x: Axis, grid: FloatArray, mask: BoolArray) -> str:
    """To follow "at"."""
    if x.plane:
        return x.where(grid, mask)
    # No more digits than tell one point from the next.
    digits = int(np.ceil(-np.log10(np.diff(grid).min()) - 1e-9)) if len(grid) > 1 else 6
    near = np.round(grid, max(digits, 0) + int(np.array_equal(grid, grid.round(1))))
    return x.at(wording.stretches([(near[e[0]], near[e[-1]]) for e in x.parts(grid, mask)]))


def subject_of(signal: SignalGrid, title: str) -> str:
    """For a sentence, in which a signal with no name is the curve."""
    is_unnamed = not (signal.name or signal.y.name)
    return title.replace(signal.title, f"The {signal.x.nouns.curve}", 1) if is_unnamed else title


def noun_of(curves: Curves, signals: int) -> str:
    if trials.are_cycles(curves.labels):
        return "stride" if "side" in curves.labels else "cycle"
    return curves.nouns.curve if signals == 1 else "trial"


@dataclass(frozen=True)
class Departure:
    """One signal of one side, where it lies above the band, or below."""

    title: str
    strays: int
    count: int
    place: str
    direction: str
    distance: str  # from the normal mean, at the most
    size: float  # in SDs

    def sentence(self, noun: str) -> str:
        often = f" in {self.strays} of {self.count} {noun}s," if self.count > 1 else ""
        return (
            f"{self.title} is {self.direction} the band{often} at {self.place}: up to "
            f"{self.distance} from the normal mean."
        )


def departures(found: Judged, patient: Patient, titles: Sequence[str]) -> list[Departure]:
    """At the latest visit, the farthest first."""
    listed = []
    for series, rows in (each for each in patient.current if found.outside[each[1]].any()):
        for held, title in zip(found.signals, titles, strict=True):
            for sign, direction in ((1, "above"), (-1, "below")):
                sizes, own = sign * held.deviations[rows], held.norm
                if not (beyond := sizes > found.threshold).any():
                    continue
                farthest = np.abs(held.values[rows] - held.mean[rows])[beyond].max()
                listed.append(
                    Departure(
                        subject_of(own, series.named(title) if len(patient.series) > 1 else title),
                        int(beyond.any(axis=1).sum()),
                        len(rows),
                        where(own.x, own.grid, np.asarray(beyond.any(axis=0))),
                        direction,
                        amount(own.y, farthest),
                        float(sizes[beyond].max()),
                    )
                )
    return sorted(listed, key=lambda each: -each.size)


def not_judged(found: Judged, patient: Patient, titles: Sequence[str]) -> tuple[str, ...]:
    """A sentence that names each signal of which a tenth was judged in none of a side's trials."""
    parts = []
    for series, rows in patient.current:
        for held, title in zip(found.signals, titles, strict=True):
            known, unseen = ~np.isnan(held.norm.fit.sd), np.isnan(held.deviations[rows]).all(axis=0)
            if (lacking := known & unseen).sum() > 0.1 * known.sum():
                what = subject_of(held.norm, series.named(title))
                place = f" at {where(held.norm.x, held.norm.grid, lacking)}"
                parts.append(wording.in_a_sentence(what) + place * bool(known[~unseen].any()))
    return (f"Not judged, for lack of values: {wording.listing(parts)}.",) * bool(parts)


def answer(found: Judged, patient: Patient, noun: str) -> str:
    said, band = [], " the normal band"
    for series, rows in patient.current:
        judged, out = int((~np.isnan(found.scores[rows])).sum()), int(found.outside[rows].sum())
        one = "side" if series.is_side and not found.curves.are_images else noun
        one, several = (
            f"{series.title.lower()} {each}" if series.is_side else series.named(each)
            for each in (one, f"{noun}s")
        )
        if not judged:
            said.append(f"the {one} could not be judged")
            continue
        if len(rows) == 1:
            said.append(f"the {one} {'lies outside' if out else 'stays inside'}{band}")
        elif out:
            said.append(
                f"{out} of {judged} {several} {'lies' if out == 1 else 'lie'} outside{band}"
            )
        else:
            said.append(f"{wording.all_of(judged, several)} stay inside{band}")
        band = " it"
    text = (f"at {patient.visits[-1]}, " if len(patient.visits) > 1 else "") + wording.listing(said)
    return f"{text[0].upper()}{text[1:]}."


def table(listed: Sequence[Departure], noun: str) -> tuple[str, tuple[tuple[str, ...], ...]]:
    """With its caption."""
    has_several = any(each.count > 1 for each in listed)
    header = ("Signal", "Lies", *[f"{noun.capitalize()}s"] * has_several, "At", "From the mean")
    rows = (
        (e.title, e.direction, *[f"{e.strays} of {e.count}"] * has_several, e.place, e.distance)
        for e in listed[:_MOST_ROWS]
    )
    rest = f" The {len(listed) - _MOST_ROWS} nearest are left out." * (len(listed) > _MOST_ROWS)
    return f"What lies outside the band, the farthest first.{rest}", (header, *rows)


def distances(profile: Profile, patient: Patient) -> Iterator[str]:
    """The latest visit's scores, beside the first one's. Several strides' are averaged."""
    if not profile.summed or np.isnan(profile.scores[patient.latest]).all():
        return
    usual = "" if profile.usual is None else amount(profile.y, profile.usual)
    if profile.angles and profile.norm.usual_gps:
        usual += f", with an SD of {amount(profile.y, profile.norm.usual_gps[1])}"

    def scores(visit: int) -> str:
        each = _by_series(patient, visit, profile.scores, lambda own: amount(profile.y, own))
        both = _of_both_sides(profile, patient.series, visit)
        return each if np.isnan(both) else f"{amount(profile.y, both)} ({each})"

    def indices(visit: int) -> str:
        return _by_series(patient, visit, profile.gdi, lambda own: f"{own:.0f}")

    name = GPS if profile.angles else "Typical distance from the normal mean"
    yield _with_first(
        name, patient, scores(-1), scores(0), usual and f"Normal people average {usual}."
    )
    if indices(-1):
        scale = "Normal people average 100, and each 10 below that is one SD farther from normal."
        yield _with_first(GDI, patient, indices(-1), indices(0), scale)


def _with_first(name: str, patient: Patient, now: str, then: str, usual: str) -> str:
    before = f"; at {patient.visits[0]} it was {then}" if len(patient.visits) > 1 and then else ""
    return f"{name}: {now}{before}. {usual}".strip()


def _by_series(
    patient: Patient, visit: int, scores: FloatArray, show: Callable[[float], str]
) -> str:
    means = ((each, float(mean_of(scores[each.rows[visit]]))) for each in patient.series)
    is_alone = len(patient.series) == 1
    return ", ".join(
        show(own)
        if is_alone
        else f"{each.title.lower() if each.is_side else each.title} {show(own)}"
        for each, own in means
        if not np.isnan(own)
    )


def _of_both_sides(profile: Profile, series: Sequence[Series], visit: int) -> float:
    """The overall Gait Profile Score counts the pelvis once, from the left (Baker et al. 2009)."""
    if not profile.angles or [each.title for each in series] != [visits.LEFT, visits.RIGHT]:
        return np.nan
    left, right = (mean_of(profile.distances[e.rows[visit]][:, profile.angles]) for e in series)
    return float(in_all(np.concatenate([left, right[gait.OF_THE_PELVIS :]])))


def measured(patient: Patient, noun: str, averaged: IntArray) -> str:
    """What the report rests on."""
    counts = [
        (f"{each.title}: " if each.title else "")
        + (
            f"the mean of {averaged[rows[0]]} trials"
            if len(rows) == 1 and averaged[rows[0]] > 1
            else wording.count(len(rows), noun)
        )
        + "."
        for each, rows in patient.current
    ]
    *earlier, now = patient.visits
    visit = [f"Visit: {now.removeprefix('visit ')}."] if now else []
    return " ".join(
        [*visit, *counts, *([f"Earlier: {wording.listing(earlier, 5)}."] if earlier else [])]
    )
