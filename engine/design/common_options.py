"""Options about testing and the grid, which mean the same in every analysis."""

from typing import Any

from engine.options import Choice, Integer, Share, Switch, option

ADVANCED = "Advanced"


def binning(section: str = ADVANCED) -> str:
    return option(
        "density",
        "Bins follow",
        Choice({"density": "The times measured", "even": "The axis, evenly"}),
        "For curves with their own time points. Even bins mislead if the groups' times differ.",
        section=section,
        kw_only=True,
    )


def trials() -> str:
    return option(
        "average",
        "A person's curves",
        Choice({"average": "Average them", "keep": "Keep, as a cluster"}),
        "Averaging compares people's mean curves. Keeping describes single curves, and still "
        "resamples whole people.",
        section=ADVANCED,
    )


def bins() -> int | None:
    return option(
        None,
        "Bins",
        Integer(2, 5000),
        "How many bins pool curves that have their own time points.",
        section=ADVANCED,
        unset="automatic",
    )


def alpha() -> float:
    return option(
        0.05,
        "Significance level",
        Share(1e-6, 0.5),
        "The chance of a false alarm that you accept, for the whole curve at once.",
        section=ADVANCED,
    )


def confidence() -> float:
    return option(
        0.9,
        "Confidence",
        Share(0.5, 0.999),
        "The confidence level of the effect size's bands and intervals.",
        section=ADVANCED,
    )


def resamples(default: int) -> int:
    return option(
        default,
        "Resamples",
        Integer(19, 10_000_000),
        "More resamples give a more precise result, and take longer.",
        section=ADVANCED,
    )


def seed() -> int:
    return option(
        1,
        "Seed",
        Integer(0, 2**32 - 1),
        "Starts the random numbers. The same data and seed always give the same result.",
        section=ADVANCED,
    )


def range_after_viewing() -> bool:
    return option(
        False,
        "Picked after seeing the data",
        Switch(),
        "The report then says that the range was not fixed beforehand. Dragging sets this.",
    )


def better(**how: Any) -> str | None:
    return option(
        None,
        "Or only no worse, where better is",
        Choice({"higher": "Higher", "lower": "Lower"}),
        "Makes the margin one-sided, for non-inferiority: each group must be worse than the "
        "control group by less than the margin.",
        unset="both ways",
        needs=("margin", ()),
        kw_only=True,
        **how,
    )
