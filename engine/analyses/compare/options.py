"""The options of `compare`, and the names of its tests and methods."""

from dataclasses import dataclass

from engine.analyses import common_options
from engine.analyses.common_options import ADVANCED, GROUP_HELP
from engine.options import AxisRange, Choice, Column, Options, option
from engine.ranges import Range

TESTS = {"fmax": "Fmax", "gpf": "GPF", "ftype": "F-type", "l2": "L²"}
WHEN_TO_USE = {
    "fmax": "Best for a difference in one stretch of smooth curves. Shows where.",
    "gpf": "Best for a modest difference spread along the curve.",
    "ftype": "Like GPF, but stretches that vary more count more.",
    "l2": "Like F-type, in the data's own units.",
}
METHODS = {
    "auto": "Automatic",
    "wild": "Wild bootstrap",
    "permutation": "Permutation",
    "bootstrap": "Pooled bootstrap",
    "gaussian": "Gaussian process",
    "asymptotic": "Asymptotic formula",
}


@dataclass(frozen=True)
class CompareOptions(Options):
    group: tuple[str, ...] = option((), "Groups", Column("groups"), GROUP_HELP, unset="likeliest")
    subject: str | None = common_options.subject()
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
    method: str = option(
        "auto",
        "Method",
        Choice(METHODS),
        "How the p-value is found. Automatic is the wild bootstrap, which allows unequal spread, "
        "or permutation if a group has fewer than 5 people.",
        section=ADVANCED,
    )
    trials: str = common_options.trials()
    bins: int | None = common_options.bins()
    resamples: int = common_options.resamples(10_000)
    alpha: float = common_options.alpha()
    confidence: float = common_options.confidence()
    seed: int = common_options.seed()
