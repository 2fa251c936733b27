"""How far each curve is from the normal mean, as one number; and its table, labels and bars."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.analyses.norms import gait
from engine.analyses.norms.judging import Judged
from engine.analyses.norms.making import Made, distances_of
from engine.analyses.norms.norm import Norm
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, ratio
from engine.curves import Axis
from engine.curves.signals import ALL
from engine.curves.units import same_unit
from engine.report import Heading, NewLabel, Table
from engine.report.figures import Bars, Figure, Panel
from engine.stats.gait_indices import gait_vectors

GPS, GDI, RMS = "Gait Profile Score", "Gait Deviation Index", "Distance from normal"
_MOST_BARS = 12
_SHORT = {"progression": "progr.", "dorsiflexion": "dorsifl."}  # to fit under a bar


def in_all(distances: FloatArray) -> FloatArray:
    """Over the last axis. Without one of the signals it would not be the same measure."""
    return np.asarray(np.sqrt(np.square(distances).mean(axis=-1)))


def mean_of(rows: FloatArray) -> FloatArray:
    return ratio(np.asarray(np.nansum(rows, axis=0)), np.asarray((~np.isnan(rows)).sum(axis=0)))


@dataclass(frozen=True)
class Profile:
    norm: Norm
    distances: FloatArray  # curves × signals, in their own units
    gdi: FloatArray

    @classmethod
    def of_cases(cls, found: Judged) -> "Profile":
        distances = [distances_of(each.norm, each.values - each.mean) for each in found.signals]
        gdi = np.full(len(found.curves), np.nan)
        if found.norm.gait_index and (angles := gait.nine_angles(found.norm.signals)):
            held = (found.signals[at] for at in angles)
            gdi = found.norm.gait_index.of(gait_vectors([(e.norm.grid, e.values) for e in held]))
        return cls(found.norm, np.column_stack(distances), gdi)

    @classmethod
    def of_members(cls, made: Made) -> "Profile":
        return cls(made.norm, made.distances, made.gdi)

    @cached_property
    def angles(self) -> list[int]:
        return gait.nine_angles(self.norm.signals)

    @cached_property
    def has_one_unit(self) -> bool:
        first = self.norm.signals[0].y.unit
        return all(same_unit(each.y.unit, first) for each in self.norm.signals)

    @cached_property
    def summed(self) -> list[int]:
        """The signals of the one number: the nine angles, or all if they share a unit."""
        return self.angles or list(range(len(self.norm.signals) * self.has_one_unit))

    @property
    def y(self) -> Axis:
        return self.norm.signals[self.summed[0]].y

    @cached_property
    def scores(self) -> FloatArray:
        return in_all(self.distances[:, self.summed])

    @property
    def usual(self) -> float | None:
        """The normal people's mean score, where the norm has it."""
        if self.angles:
            return next(iter(self.norm.usual_gps), None)
        return self.norm.signals[0].usual_rms if len(self.norm.signals) == 1 else None

    def columns(self) -> dict[str, tuple[Heading, FloatArray]]:
        """For a table with a row for each curve."""
        if not self.summed:
            return {}
        name, title = ("gps", GPS) if self.angles else ("rms", RMS)
        columns = {name: (Heading(Axis(title, self.y.unit).title("")), self.scores)}
        if self.norm.gait_index:
            columns["gdi"] = Heading(GDI, lambda score: f"{score:.0f}"), self.gdi
        return columns


def table(profile: Profile, ids: Sequence[str]) -> Table:
    titles, values = [each.title for each in profile.norm.signals], profile.distances
    if profile.has_one_unit:
        titles, values = [*titles, ALL], np.column_stack([values, in_all(values)])
    data = pd.DataFrame(
        {"id": np.repeat(ids, len(titles)), "signal": titles * len(ids), "rms": values.ravel()}
    )
    headings = {"id": Heading.words("Case"), "signal": Heading.words("Signal"), "rms": Heading(RMS)}
    caption = "The root mean square distance from the normal mean, in each signal's own unit."
    return Table("profile", caption, data, headings, bulk=True)


def new_labels(parts: Sequence[tuple[Profile, Sequence[str], IntArray]]) -> tuple[NewLabel, ...]:
    """Each part has curves' ids, and the row of its profile that stands for each."""
    ids = tuple(name for _, own, _ in parts for name in own)
    measures = [list(_measures(profile)) for profile, _, _ in parts]
    labels = []
    for same in zip(*measures, strict=True):
        values = np.concatenate(
            [own[rows] for (*_, own), (*_, rows) in zip(same, parts, strict=True)]
        )
        cells = tuple("" if np.isnan(value) else f"{value:.6g}" for value in values)
        name, about, signals, _ = same[0]
        labels.append(NewLabel(name, ids, cells, about, signals))
    return tuple(labels)


def _measures(profile: Profile) -> Iterator[tuple[str, str, tuple[str, ...], FloatArray]]:
    """Each one's column, what it holds, the signals that it comes from, and its values."""
    distance = f"root mean square distance from the mean of {profile.norm.people:,} normal people"
    about = {"gps": f"the {GPS}", "gdi": f"the {GDI}", "rms": f"the {distance}"}
    summed = tuple(profile.norm.signals[at].title for at in profile.summed)
    for name, (_, values) in profile.columns().items():
        yield name, about[name], summed, values
    for at, each in enumerate(profile.norm.signals if len(profile.norm.signals) > 1 else ()):
        holds = f"the {distance} in {each.title}"
        yield f"rms {each.title}", holds, (each.title,), profile.distances[:, at]


def bars(profile: Profile, series: Mapping[tuple[str, str], IntArray], of: str) -> Figure | None:
    """Each series' mean over its rows. For gait it is the Movement Analysis Profile."""
    norm, shown = profile.norm, profile.summed
    if not 1 < len(shown) <= _MOST_BARS:
        return None
    whole = np.column_stack([profile.distances[:, shown], profile.scores])
    heights = {key: mean_of(whole[rows]) for key, rows in series.items()}
    usual = np.array([*(norm.signals[at].usual_rms for at in shown), profile.usual], dtype=float)
    if not np.isnan(usual).all():
        heights["Normal people", "muted"] = usual
    width, layers = 0.8 / len(heights), []
    for place, ((label, colour), own) in enumerate(heights.items()):
        left = np.arange(len(own)) - 0.4 + place * width
        edges = np.column_stack([left, left + 0.92 * width]).ravel()
        steps = np.column_stack([np.nan_to_num(own), np.zeros(len(own))]).ravel()[:-1]
        layers.append(Bars(colour, label, edges, steps))
    titles = gait.plain_titles(norm.signals)
    names = (*(titles[at] for at in shown), GPS if profile.angles else "All")
    for word, short in _SHORT.items() if len(names) > 7 else ():
        names = tuple(name.replace(word, short) for name in names)
    panel = Panel(
        Axis(RMS, profile.y.unit).title(""), tuple(layers), 1.15, from_zero=True, column_names=names
    )
    caption = (
        f"How far {of} from the normal mean, as the root mean square "
        f"{norm.nouns.throughout}. Lower is nearer to normal."
    )
    return Figure(GPS if profile.angles else RMS, caption, "", (panel,))


def amount(y: Axis, value: float) -> str:
    """Degrees as a clinic writes them."""
    is_degrees = same_unit(y.unit, "deg") or y.unit == "°"
    return f"{value:.1f}°".replace("-", "−") if is_degrees else y.with_unit(wording.number(value))
