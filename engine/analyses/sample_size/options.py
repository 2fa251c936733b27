"""The options of `sample-size`."""

from dataclasses import dataclass

import numpy as np

from engine.curves.ranges import Range
from engine.design import common_options
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import Groups, TrialOptions
from engine.errors import InputError
from engine.inference.options import TESTS, WHEN_TO_USE
from engine.options import (
    AxisRange,
    Choice,
    Integer,
    Kind,
    Real,
    Share,
    Spec,
    Switch,
    option,
)

PILOT, NO_PILOT = "Pilot data", "Without pilot data"
SHAPES = {
    "constant": "Everywhere alike",
    "ramp": "Growing along the curve",
    "bump": "In one stretch",
}
MOST_PER_GROUP = 100_000


class Ratio(Kind):
    metavar = "1:2"

    def parse(self, value: object) -> str:
        parts = [Real(0.01, 100).parse(part) for part in str(value).split(":")]
        if len(parts) < 2:
            raise InputError("Give a number for each group, such as 1:2.")
        return ":".join(f"{part:g}" for part in parts)


@dataclass(frozen=True)
class SampleSizeOptions(TrialOptions):
    effect: float | None = option(
        None,
        "Effect size G",
        Real(0, 100),
        "The spread of the group means, in SDs: 0.1 is small, 0.25 medium and 0.4 large. For two "
        "separate groups it is half of Cohen's d.",
        unset="from the pilot",
    )
    difference: float | None = option(
        None,
        "Or a difference of",
        Real(0),
        "In the data's units, between the highest and the lowest mean, where it is largest.",
        unset="not given",
        kw_only=True,
    )
    where: Range | None = option(
        None,
        "Only within",
        AxisRange(),
        "Where the groups differ, such as 60:80. Without a pilot, the curves run from 0 to 100.",
        unset="anywhere",
        kw_only=True,
    )
    power: float = option(
        0.8, "Power", Share(0.1, 1), "The chance of finding the effect, if it is there."
    )
    test: str = option(
        "fmax",
        "Test",
        Choice({name: TESTS[name] for name in ("fmax", "gpf", "ftype", "neyman")}, WHEN_TO_USE),
        "The test that the study will use.",
    )
    n: tuple[int, ...] = option(
        (),
        "Sizes to try",
        Integer(2, MOST_PER_GROUP),
        "People in the smallest group. Each gets its power and the smallest effect it finds.",
    )
    allocation: str | None = option(
        None, "Allocation", Ratio(), "The groups' relative sizes, such as 1:2.", unset="equal"
    )
    dropout: float = option(
        0.0, "Drop-out", Share(0, 0.9), "The share expected to be lost, such as 15% or 0.15."
    )
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate(kw_only=True)
    baseline: str | None = design_options.baseline(kw_only=True)
    binning: str = common_options.binning(section=PILOT)
    range: Range | None = option(
        None,
        "Range",
        AxisRange(),
        "The part of the curves to be tested.",
        section=PILOT,
        unset="all",
    )
    groups: int = option(
        2, "Groups", Integer(2, 20), "How many groups, evenly spaced.", section=NO_PILOT
    )
    paired: bool = option(
        False,
        "Everyone is in every group",
        Switch(),
        "A paired or repeated design. G is then in SDs within people: for two conditions, "
        "Cohen's d for pairs divided by √2, so 0.14 is small, 0.35 medium and 0.57 large.",
        section=NO_PILOT,
    )
    correlation_length: float = option(
        0.4,
        "Correlation length",
        Real(0, 1000),
        "How far along a curve values stay alike, as a share of its length: 0.1 is rough, 0.4 "
        "typical, 0.9 smooth. Smoother curves need more people.",
        section=NO_PILOT,
    )
    shape: str | None = option(
        None,
        "Shape of the difference",
        Choice(SHAPES),
        "Automatic is alike everywhere, except as far as a pilot clearly shows otherwise.",
        unset="automatic",
    )
    sd: float | None = option(
        None,
        "SD of the values",
        Real(1e-300),
        "Needed for a difference in the data's units. In a paired design, the SD of the "
        "differences.",
        section=NO_PILOT,
        unset="not given",
        kw_only=True,
    )
    correlation: float | None = option(
        None,
        "Correlation with baseline",
        Real(0, 0.99),
        "For a trial that allows for a baseline: how a person's value there goes with theirs at "
        "the later visit, such as 0.7. G and the SD are those of the later visit itself.",
        section=NO_PILOT,
        unset="no baseline",
        kw_only=True,
    )
    points: int = option(80, "Points", Integer(2, 1000), "Points per curve.", section=NO_PILOT)
    alpha: float = common_options.alpha()
    confidence: float = common_options.confidence()
    studies: int = option(
        2000,
        "Simulated studies",
        Integer(100, 100_000),
        "More give a more precise power, and take longer.",
        section=ADVANCED,
    )
    simulate: str = option(
        "together",
        "Simulate them",
        Choice({"together": "Several at a time", "singly": "One at a time"}),
        "Both are as accurate. One at a time is slower, and repeats the numbers of 0.1.0.",
        section=ADVANCED,
        kw_only=True,
    )
    seed: int = common_options.seed()

    @property
    def is_from_pilot(self) -> bool:
        return self.effect is None and self.difference is None

    def in_use(self) -> list[Spec]:
        """For a report's options, which name a column of groups only if there was a pilot."""
        if self.group:
            return [
                spec
                for spec in super().in_use()
                if spec.section != NO_PILOT or (spec.name == "paired" and self.paired)
            ]
        return [
            spec
            for spec in self.specs()
            if (
                spec.section != PILOT
                and spec.name not in self.of_design
                and spec.name != "correlation"
            )
            or (spec.name in ("adjust", "correlation") and self.correlation is not None)
        ]

    def why_unused(self, spec: Spec) -> str:
        if spec.needs and self.group:
            return super().why_unused(spec)
        return "the pilot settles that" if self.group else "there is no pilot"

    def ratios(self, groups: int) -> np.ndarray:
        """Each group's size relative to the smallest."""
        parts = np.array(
            self.allocation.split(":") if self.allocation else [1] * groups, dtype=float
        )
        if len(parts) != groups:
            raise InputError(f"Allocation: there are {groups} groups, so give {groups} numbers.")
        return np.asarray(parts / parts.min())
