"""The options of Compare that serve an analysis that compares numbers."""

from dataclasses import dataclass

from engine.design import common_options
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import DesignOptions
from engine.inference.options import METHODS, CompareOptions
from engine.options import Choice, borrowed

_METHODS = {name: METHODS[name] for name in ("auto", "wild", "permutation", "rescaled")}
_NOT_FOR_NUMBERS = {"range", "range_after_viewing"}


@dataclass(frozen=True)
class ComparingOptions(DesignOptions):
    group: tuple[str, ...] = borrowed(CompareOptions, "group")
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = borrowed(CompareOptions, "covariate")
    control: str | None = borrowed(CompareOptions, "control", section=ADVANCED, needs=None)
    method: str = borrowed(CompareOptions, "method", kind=Choice(_METHODS))
    difference_limits: str = borrowed(CompareOptions, "difference_limits")
    trials: str = common_options.trials()
    resamples: int = common_options.resamples(10_000)
    alpha: float = common_options.alpha()
    seed: int = common_options.seed()

    def as_comparison(self) -> CompareOptions:
        shared = {spec.name for spec in CompareOptions.specs()} - _NOT_FOR_NUMBERS
        return CompareOptions(**{n: v for n, v in self.keywords().items() if n in shared})


@dataclass(frozen=True)
class ScalarOptions(ComparingOptions):
    ranks: bool = borrowed(
        CompareOptions,
        "ranks",
        section=ADVANCED,
        help="Test the ranks. For skewed values or outliers, this is far more sensitive.",
    )
