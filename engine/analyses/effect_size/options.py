"""The options of `effect-size`."""

from dataclasses import dataclass

from engine.curves.ranges import Range
from engine.design import common_options
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import Groups, TrialOptions
from engine.inference.options import AUTOMATIC, METHODS
from engine.options import AxisRange, Choice, Column, Integer, option


class Smoothing(Choice):
    """The flag alone, or True, means "bic"; a number of knots stands for itself."""

    bare = "bic"

    def parse(self, value: object) -> str:
        word = {"true": "bic", "false": "none", "off": "none"}.get(str(value).lower(), str(value))
        return str(Integer(0, 100).parse(word)) if word.isdecimal() else super().parse(word)

    def show(self, value: str) -> str:
        return self.names.get(value, f"{value} knots")


_SMOOTHING = {"auto": "Only if sparse", "none": "None", "bic": "Spline, knots by BIC"}
_SMOOTHING |= {str(knots): f"Spline, {knots} knots" for knots in (2, 3, 4, 6, 9, 12, 16, 24)}


@dataclass(frozen=True)
class EffectSizeOptions(TrialOptions):
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate(kw_only=True)
    baseline: str | None = design_options.baseline(kw_only=True)
    range: tuple[Range, ...] = option(
        (),
        "Ranges",
        AxisRange(),
        "Parts of the curves to summarise, each such as 60:151, or 1:59+335:365 for two pieces.",
        unset="all",
    )
    range_after_viewing: bool = common_options.range_after_viewing()
    smooth: str = option(
        "auto",
        "Smoothing",
        Smoothing(_SMOOTHING),
        "Fit natural cubic splines to all curves at once. BIC or you choose the interior knots.",
    )
    by: str | None = option(
        None,
        "Side by side for",
        Column("groups"),
        "Repeat the overall effect size for each value of this column, such as device or sex.",
    )
    band: str = option(
        "noncentral",
        "Pointwise band",
        Choice({"noncentral": "Noncentral F", "percentile": "Bootstrap percentiles"}),
        "Bootstrap percentiles, as in Park's thesis, are too narrow for small groups.",
        section=ADVANCED,
    )
    method: str = option(
        "auto",
        "Method of the test",
        Choice({name: METHODS[name] for name in AUTOMATIC}),
        "How the p-value of the difference is found, as in Compare.",
        section=ADVANCED,
        kw_only=True,
    )
    trials: str = common_options.trials()
    bins: int | None = common_options.bins()
    binning: str = common_options.binning()
    confidence: float = common_options.confidence()
    alpha: float = common_options.alpha()
    resamples: int = common_options.resamples(5000)
    seed: int = common_options.seed()
