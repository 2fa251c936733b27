"""The options of `compare`, and the names of its tests and methods."""

from dataclasses import dataclass
from typing import TypedDict

from engine.curves.ranges import Range
from engine.design import common_options
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import TrialOptions
from engine.options import (
    AxisRange,
    Choice,
    Integer,
    NumberOrFile,
    Real,
    Share,
    Switch,
    Text,
    option,
)
from engine.stats.clusters import CLUSTER_TESTS

TESTS = {
    "fmax": "Fmax",
    "gpf": "GPF",
    "ftype": "F-type",
    "l2": "L²",
    "neyman": "Adaptive Neyman",
    "wavelet": "Wavelet",
    "rank": "Wang–Akritas",
    "cluster": "Cluster mass",
    "tfce": "TFCE",
}
JOINT = "joint"
TEST_NAMES = TESTS | {JOINT: "Joint test"}
WHEN_TO_USE = {
    "fmax": "Best for a difference in one stretch of smooth curves. Shows where.",
    "gpf": "Best for a modest difference spread along the curve.",
    "ftype": "Like GPF, but stretches that vary more count more.",
    "l2": "Like F-type, in the data's own units.",
    "neyman": "Best for a smooth difference between noisy curves. HANOVA for 3 or more groups.",
    "wavelet": "Best for brief spikes or jumps in noisy curves. Two groups only.",
    "rank": "Best for skewed values, outliers, counts and scores.",
    "cluster": "Best for a broad difference. Usual in EEG. Shows that there is one, not its ends.",
    "tfce": "Like cluster mass, with no threshold to choose.",
}
METHODS = {
    "auto": "Automatic",
    "adaptive": "Adaptive",
    "wild": "Wild bootstrap",
    "permutation": "Permutation",
    "rescaled": "Rescaled permutation",
    "bootstrap": "Pooled bootstrap",
    "gaussian": "Gaussian process",
    "asymptotic": "Asymptotic formula",
    "rft": "Random field theory",
}
AUTOMATIC = ("auto", "adaptive")
TAILS = {"both": 0, "greater": 1, "less": -1}
_PAIRS = {"section": "Pairs of groups"}
_FAN_LIN = {"section": "Neyman and wavelet tests", "needs": ("test", ("neyman", "wavelet"))}
_CLUSTERS = {"section": "Clusters", "kw_only": True}
_RFT = {"section": ADVANCED, "needs": ("method", ("rft",)), "kw_only": True}
_RANK = {"section": "Wang–Akritas test", "needs": ("test", ("rank",))}


class Draws(TypedDict):
    resamples: int
    seed: int


@dataclass(frozen=True)
class CompareOptions(TrialOptions):
    group: tuple[str, ...] = design_options.group(())
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    baseline: str | None = design_options.baseline(kw_only=True)
    range: Range | None = option(
        None,
        "Range",
        AxisRange(),
        "Test only this part of the curves, such as 60:151, or 1:59+335:365 for two pieces.",
        unset="all",
    )
    range_after_viewing: bool = common_options.range_after_viewing()
    test: tuple[str, ...] = option(
        ("fmax",),
        "Tests",
        Choice(TESTS, WHEN_TO_USE),
        "The first is the primary test, which gives the verdict. Choose it before you look.",
        section="More tests",
    )
    tail: str = option(
        "both",
        "Direction",
        Choice(
            {
                "both": "Either (two-sided)",
                "greater": "First is higher (one-sided)",
                "less": "First is lower (one-sided)",
            }
        ),
        "One-sided asks only whether the first group is higher, or lower, than the second; or a "
        "slope than 0. A control group that you name comes second. Choose it before you look.",
        section="More tests",
        kw_only=True,
    )
    signed_t: bool = option(
        False,
        "Draw signed t",
        Switch(),
        "In place of F, where an effect is a single difference or slope. One-sided tests, clusters "
        "and random field theory always do.",
        section="More tests",
        kw_only=True,
    )
    ranks: bool = option(
        False,
        "Use ranks, not values",
        Switch(),
        "Test the ranks at each point. For skewed values or outliers, this is far more sensitive. "
        "It asks whether one group tends to be higher, not whether the means differ.",
        section="More tests",
        kw_only=True,
    )
    reference: str | None = option(
        None,
        "Against a reference",
        NumberOrFile(),
        "Test the mean curve against 0, another number, or a file that holds a reference curve. "
        "To judge one person, use Norms instead.",
        section="More tests",
    )
    margin: float | None = option(
        None,
        "Equivalent within",
        Real(1e-300),
        "Test whether the difference stays within ± this everywhere, in the data's units. After a "
        "logarithm it is a ratio, such as 1.25. Choose it before you look.",
        section="More tests",
        kw_only=True,
    )
    better: str | None = common_options.better(section="More tests")
    cluster_alpha: float = option(
        0.05,
        "Points join a cluster at p",
        Share(1e-6, 0.4),
        "A smaller value favours narrow, strong effects. Choose it before you look.",
        needs=("test", ("cluster",)),
        **_CLUSTERS,
    )
    mass: str = option(
        "auto",
        "Mass",
        Choice({"auto": "Sum of |t|, or of F if there is no t", "f": "Sum of F"}),
        "What is added up over a cluster. It can decide the result, so choose it before you look.",
        needs=("test", ("cluster",)),
        **_CLUSTERS,
    )
    tfce_step: float = option(
        0.2,
        "TFCE step",
        Real(0.01, 1),
        "The spacing of the heights of |t| or √F that TFCE adds up. A finer one takes longer.",
        needs=("test", ("tfce",)),
        **_CLUSTERS,
    )
    errors: str = option(
        "stationary",
        "Noise along a curve",
        Choice({"stationary": "Correlated", "independent": "Independent"}),
        "Correlated noise is standardised after the transform, independent noise before it.",
        **_FAN_LIN,
    )
    variances: str = option(
        "separate",
        "Variances",
        Choice({"separate": "Each group's own", "pooled": "Pooled"}),
        "Pooling is steadier in small groups whose spreads are alike.",
        **_FAN_LIN,
    )
    coefficients: int | None = option(
        None,
        "Coefficients (T*)",
        Integer(4),
        "The Neyman test looks at no more Fourier coefficients than this.",
        unset="all",
        **_FAN_LIN,
    )
    t_adjustment: bool = option(
        False,
        "Small-sample adjustment",
        Switch(),
        "Scales the Neyman statistic for estimated variances. It matters for the formula only.",
        **_FAN_LIN,
    )
    threshold: str = option(
        "fixed",
        "Wavelet threshold",
        Choice({"fixed": "Fixed", "hard": "Hard", "soft": "Soft", "max": "Largest only"}),
        "Which wavelet coefficients count. Hard and soft lower the threshold when some are large.",
        **_FAN_LIN,
    )
    contrast: tuple[str, ...] = option(
        (),
        "Contrasts",
        Text(),
        'More comparisons, such as "A vs B" or "A+B vs Control".',
        **_PAIRS,
    )
    original_values: bool = option(
        False, "Values, not ranks", Switch(), "Use the same statistics on the values.", **_RANK
    )
    window: int | None = option(
        None,
        "Window",
        Integer(0),
        "For the formula: points further apart than this are taken as independent.",
        unset="just under √points",
        **_RANK,
    )
    random_intercept: bool = option(
        False,
        "People have their own level",
        Switch(),
        "For the formula: allows for curves that lie high or low throughout.",
        **_RANK,
    )
    pairs: str = option(
        "all",
        "Each pair",
        Choice({"all": "Compare them", "none": "Do not"}),
        "Compare groups two at a time, allowing for all the pairs and points together.",
        **_PAIRS,
    )
    control: str | None = option(
        None,
        "Control group",
        Text(),
        "Compare the others with this group only.",
        needs=("pairs", ("all",)),
        **_PAIRS,
    )
    method: str = option(
        "auto",
        "Method",
        Choice(METHODS),
        "How the p-value is found. Automatic is the wild bootstrap, which allows unequal spread, "
        "or the rescaled permutation, which does too, if an independent group has 5 people or "
        "fewer. Adaptive also uses that where it finds more in small groups. Random field theory "
        "is the formula of SPM.",
        section=ADVANCED,
    )
    difference_limits: str = option(
        "widened",
        "Limits of a difference",
        Choice({"widened": "Wider for a large one", "threshold": "From the threshold alone"}),
        "The test's threshold gives limits that are too narrow if the difference is very large.",
        section=ADVANCED,
        kw_only=True,
    )
    unequal_variances: bool = option(
        False,
        "Correct for unequal variances",
        Switch(),
        "Lowers the random field's degrees of freedom where independent groups differ in spread.",
        **_RFT,
    )
    fwhm: float | None = option(
        None,
        "Smoothness (FWHM)",
        Real(1e-3),
        "In steps between points. To repeat another program's analysis, give its estimate.",
        unset="from the residuals",
        **_RFT,
    )
    trials: str = common_options.trials()
    bins: int | None = common_options.bins()
    binning: str = common_options.binning()
    resamples: int = common_options.resamples(10_000)
    alpha: float = common_options.alpha()
    confidence: float = common_options.confidence()
    seed: int = common_options.seed()
    jointly: bool = option(
        False,
        "Test the signals jointly",
        Switch(),
        "For components of one thing, such as a force's X, Y and Z: test them as one vector at "
        "each point.",
        several_signals=True,
    )

    @property
    def sign_tested(self) -> int:
        """+1 or −1 for a one-sided test, and otherwise 0."""
        return TAILS[self.tail]

    @property
    def has_clusters(self) -> bool:
        return self.method == "rft" or not set(CLUSTER_TESTS).isdisjoint(self.test)

    @property
    def shows_t(self) -> bool:
        return self.signed_t or self.has_clusters or self.tail != "both"

    @property
    def draws(self) -> Draws:
        return Draws(resamples=self.resamples, seed=self.seed)
