"""The options of `ecg`. Those of the pipeline belong to reading, since every analysis uses them."""

from dataclasses import dataclass

from engine.design import common_options
from engine.inference.options import METHODS, CompareOptions
from engine.options import Choice, Column, Options, option

TESTS = ("fmax", "gpf")


@dataclass(frozen=True)
class EcgOptions(Options):
    group: str | None = common_options.group()
    subject: str | None = common_options.subject()
    cluster: str | None = common_options.cluster()
    covariate: tuple[str, ...] = option(
        (), "Covariates", Column("numbers", 6), "Numbers to adjust for, such as heart_rate or age."
    )
    method: str = option(
        "auto",
        "Method",
        Choice({name: words for name, words in METHODS.items() if name != "asymptotic"}),
        "How the p-values are found, as in Compare. The paper used the pooled bootstrap.",
        section=common_options.ADVANCED,
    )
    ids_within: str | None = common_options.ids_within()
    missed_visits: str = common_options.missed_visits()
    resamples: int = common_options.resamples(10_000)
    alpha: float = common_options.alpha()
    seed: int = common_options.seed()

    def for_compare(self) -> CompareOptions:
        return CompareOptions(**self.keywords(), test=TESTS, pairs="none")
