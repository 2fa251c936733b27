"""The design's options, for an analysis that compares numbers."""

from dataclasses import dataclass

from engine.design import common_options
from engine.design.common_options import ADVANCED
from engine.inference.options import METHODS, CompareOptions
from engine.options import Choice, Options, borrowed

_METHODS = {name: METHODS[name] for name in ("auto", "wild", "permutation", "rescaled")}


@dataclass(frozen=True)
class DesignOptions(Options):
    group: tuple[str, ...] = borrowed(CompareOptions, "group")
    subject: str | None = common_options.subject()
    cluster: str | None = common_options.cluster()
    covariate: tuple[str, ...] = borrowed(CompareOptions, "covariate")
    control: str | None = borrowed(CompareOptions, "control", section=ADVANCED)
    method: str = borrowed(CompareOptions, "method", kind=Choice(_METHODS))
    ids_within: str | None = common_options.ids_within()
    missed_visits: str = common_options.missed_visits()
    trials: str = common_options.trials()
    resamples: int = common_options.resamples(10_000)
    alpha: float = common_options.alpha()
    seed: int = common_options.seed()

    def as_comparison(self) -> CompareOptions:
        shared = {spec.name for spec in CompareOptions.specs()} - {"range", "range_after_viewing"}
        return CompareOptions(**{n: v for n, v in self.keywords().items() if n in shared})


@dataclass(frozen=True)
class ScalarOptions(DesignOptions):
    ranks: bool = borrowed(
        CompareOptions,
        "ranks",
        section=ADVANCED,
        help="Test the ranks. For skewed values or outliers, this is far more sensitive.",
    )
