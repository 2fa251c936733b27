"""The options of `ecg`. Those of the pipeline belong to reading, since every analysis uses them."""

from dataclasses import dataclass

from engine.design import common_options
from engine.design import options as design_options
from engine.design.options import DesignOptions, Groups
from engine.inference.options import METHODS, CompareOptions
from engine.options import Choice, borrowed, option

TESTS = ("fmax", "gpf")


@dataclass(frozen=True)
class EcgOptions(DesignOptions):
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    method: str = option(
        "auto",
        "Method",
        Choice({n: words for n, words in METHODS.items() if n not in ("asymptotic", "rft")}),
        "How the p-values are found, as in Compare. The paper used the pooled bootstrap.",
        section=common_options.ADVANCED,
    )
    difference_limits: str = borrowed(CompareOptions, "difference_limits")
    resamples: int = common_options.resamples(10_000)
    alpha: float = common_options.alpha()
    seed: int = common_options.seed()

    def for_compare(self) -> CompareOptions:
        return CompareOptions(**self.keywords(), test=TESTS, pairs="none")
