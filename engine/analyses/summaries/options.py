"""The options of `summaries`, and the names of its measures."""

from dataclasses import dataclass
from typing import Any, Self

from engine.analyses.shared.scalars import ScalarOptions
from engine.curves.ranges import Range
from engine.design import common_options
from engine.design.options import TrialOptions
from engine.errors import InputError
from engine.options import AxisRange, Choice, Real, Switch, Ticks, Visit, option

AUTOMATIC, NOTHING = "auto", "none"
MEASURES = {
    "auc": "Area",
    "iauc": "Incremental area",
    "net_iauc": "Net incremental area",
    "mean": "Mean",
    "peak": "Peak",
    "time_to_peak": "Time to peak",
    "trough": "Trough",
    "range": "Range",
    "half_life": "Half-life",
    "auc_inf": "Area to infinity",
    "time_in_range": "Time in range",
    "time_below_range": "Time below range",
    "time_above_range": "Time above range",
    "reading_mean": "Mean of the readings",
    "cv": "CV",
    "st_level": "ST level",
}
OF_LIMITS = ("time_in_range", "time_below_range", "time_above_range")
OF_READINGS = (*OF_LIMITS, "reading_mean", "cv")
ST_LEVEL = "st_level"
USUAL = ("auc", "iauc", "peak", "time_to_peak")
_INSTEAD = {AUTOMATIC: "Those that suit the curves", NOTHING: "None"}
OF_ELIMINATION = ("half_life", "auc_inf")
_HINTS = {
    "auc": "The area under the curve (AUC), by trapezoids.",
    "iauc": "The area above the baseline (iAUC). What lies below it is ignored.",
    "net_iauc": "The area above the baseline, less the area below it.",
    "mean": "The area over the length, so uneven times count rightly.",
    "peak": "The highest value.",
    "time_to_peak": "Where on the axis the highest value first occurs.",
    "trough": "The lowest value.",
    "range": "Peak minus trough, such as a range of motion.",
    "half_life": "For drug levels: the time in which the final fall halves them.",
    "auc_inf": "For drug levels: the area, with the final fall carried on to zero.",
    "time_in_range": "The percentage of the time within two limits, as for a glucose monitor.",
    "time_below_range": "The percentage of the time below the lower limit.",
    "time_above_range": "The percentage of the time above the upper limit.",
    "reading_mean": "The plain mean of the values. A gap counts for nothing.",
    "cv": "The SD of the values, as a percentage of their mean.",
    "st_level": "For an ECG lead's mean beat: its height shortly after the end of the QRS.",
}
_MORE = "Baseline, humps and gaps"


@dataclass(frozen=True)
class NamedRange:
    name: str
    range: Range

    def __str__(self) -> str:
        return f"{self.name}={self.range}" if self.name else str(self.range)


class Named(AxisRange):
    metavar = "[NAME=]START:END"

    def parse(self, value: Any) -> Any:
        name, _, ends = str(value).rpartition("=")
        return NamedRange(
            name.strip(),
            super().parse(ends if name or not isinstance(value, tuple | list) else value),
        )

    def show(self, value: Any) -> str:
        return (
            f"{value.name} ({value.range.in_words()})"
            if value.name
            else str(value.range.in_words())
        )


class PointOrRange(AxisRange):
    def parse(self, value: Any) -> Range:
        try:
            point = Real().parse(value)
        except ValueError:
            return super().parse(value)
        return Range(((point, point),))


class VisitOrRange(Visit):
    def parse(self, value: Any) -> object:
        is_range = isinstance(value, Range | tuple | list)
        return PointOrRange().parse(value) if is_range else super().parse(value)

    def show(self, value: Any) -> str:
        return PointOrRange().show(value) if isinstance(value, Range) else str(value)


@dataclass(frozen=True)
class SummariesOptions(ScalarOptions, TrialOptions):
    measure: tuple[str, ...] = option(
        USUAL,
        "Measures to compare",
        Ticks(MEASURES | _INSTEAD, _HINTS),
        "Each one more costs the others some power, so choose before you look. The table of "
        "values always has those from area to range.",
    )
    limits: Range | None = option(
        None,
        "Limits of the range",
        AxisRange(),
        "For time in range, in the units of the values, such as 70:180.",
        unset="the usual, for glucose",
        needs=("measure", (*OF_LIMITS, AUTOMATIC)),
        kw_only=True,
    )
    st_after: float = option(
        60.0,
        "ST level at (ms after the QRS)",
        Real(0, 200),
        "0 is the J point itself.",
        needs=("measure", (ST_LEVEL,)),
        kw_only=True,
    )
    range: tuple[NamedRange, ...] = option(
        (),
        "Ranges",
        Named(),
        "Summarise these parts of the curves, such as 0:120 or stance=0:60.",
        unset="the whole curve",
    )
    range_after_viewing: bool = common_options.range_after_viewing()
    at: tuple[float, ...] = option(
        (), "Value at", Real(), "Also compare each curve's value at these points, such as 120."
    )
    ratios: bool = option(
        False,
        "Compare as ratios",
        Switch(),
        "Compare the logarithms of the measures that are above zero, as is usual for drug levels.",
    )
    margin: float | None = option(
        None,
        "Equivalent within",
        Real(1e-300),
        "Test whether each difference lies within ± this, in the measure's units. With ratios it "
        "is a ratio: 1.25 means 0.80 to 1.25, as for bioequivalence. Choose it before you look.",
        kw_only=True,
    )
    better: str | None = common_options.better()
    baseline: Range | str | None = option(
        None,
        "Baseline",
        VisitOrRange(),
        "With a column of visits, the visit before treatment. Without one, the point or range that "
        "incremental areas start from; each measure is adjusted for it only if --adjust says so.",
    )
    area_baseline: Range | None = option(
        None,
        "Incremental areas start from",
        PointOrRange(),
        "The value at this point, or the mean over this range.",
        unset="the start",
        section=_MORE,
        kw_only=True,
    )
    gaps: str = option(
        "bridge",
        "A curve with a gap",
        Choice({"bridge": "Join its neighbours", "omit": "Leave it out"}),
        "A gap inside a curve can be bridged by a straight line. A missing end cannot.",
        section=_MORE,
    )

    humps: str = option(
        "auto",
        "Curves with several humps",
        Choice(
            {
                "auto": "Each, if the highest changes",
                "each": "Measure each hump",
                "highest": "Only the highest",
            }
        ),
        "Where now one hump is the highest and now another, the time to the peak is no delay.",
        section=_MORE,
        kw_only=True,
    )
    schedule: str = option(
        "shared",
        "Groups sampled differently",
        Choice({"shared": "Use the times that they share", "own": "Use every sample"}),
        "Fewer samples give one true curve another area and a lower peak. Samples are left out "
        "only where that would part the groups.",
        section=_MORE,
        kw_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.baseline, str) and not self.visit:
            try:
                object.__setattr__(self, "baseline", PointOrRange().parse(self.baseline))
            except InputError as error:
                raise InputError(f"Baseline: {error} For a visit, also name its column.") from None

    @property
    def has_baseline(self) -> bool:
        return bool(self.visit or (self.baseline and self.adjust)) and not self.trend

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(name for name in self.measure if name in MEASURES)

    @property
    def of_elimination(self) -> tuple[str, ...]:
        return tuple(name for name in OF_ELIMINATION if name in self.measure)

    @property
    def of_readings(self) -> tuple[str, ...]:
        return tuple(name for name in OF_READINGS if name in self.measure)

    @property
    def of_a_span(self) -> tuple[str, ...]:
        """Those that need a curve to cover the whole range."""
        others = (*OF_ELIMINATION, *OF_READINGS, ST_LEVEL)
        return tuple(name for name in self.measures if name not in others)

    @property
    def areas_start_from(self) -> Range | None:
        return self.area_baseline or (self.baseline if isinstance(self.baseline, Range) else None)

    def for_a_study(self) -> Self:
        if self.has_baseline or not isinstance(self.baseline, Range):
            return self
        return self.replace(baseline=None, area_baseline=self.areas_start_from)


def in_a_sentence(measure: str) -> str:
    title = MEASURES[measure]
    return title if title[:2].isupper() else title.lower()
