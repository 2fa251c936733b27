"""Options about testing and the grid, which mean the same in every analysis."""

from typing import Any

from engine.options import Choice, Integer, Share, Switch, option

ADVANCED = "Advanced"


def binning(section: str = ADVANCED) -> str:
    """Declare how bins are placed, for curves with their own time points."""
    return option(
        "density",
        "Bins follow",
        Choice({"density": "The times measured", "even": "The axis, evenly"}),
        "For curves with their own time points. Even bins mislead if the groups' times differ.",
        section=section,
        kw_only=True,
    )


def trials() -> str:
    """Declare whether a person's repeated curves are averaged, or kept as a cluster."""
    return option(
        "average",
        "A person's curves",
        Choice({"average": "Average them", "keep": "Keep, as a cluster"}),
        "Averaging compares people's mean curves. Keeping describes single curves, and still "
        "resamples whole people.",
        section=ADVANCED,
    )


def bins() -> int | None:
    """Declare the number of bins, for curves with their own time points."""
    return option(
        None,
        "Bins",
        Integer(2, 5000),
        "How many bins pool curves that have their own time points.",
        section=ADVANCED,
        unset="automatic",
    )


def alpha() -> float:
    """Declare the significance level, for the whole curve at once."""
    return option(
        0.05,
        "Significance level",
        Share(1e-6, 0.5),
        "The chance of a false alarm that you accept, for the whole curve at once.",
        section=ADVANCED,
    )


def confidence() -> float:
    """Declare the confidence level. Commands keep its released default of 90%."""
    return option(
        0.9,
        "Confidence",
        Share(0.5, 0.999),
        "The confidence level of the effect size's bands and intervals.",
        section=ADVANCED,
    )


def resamples(default: int) -> int:
    """Declare the number of resamples, with the analysis's own `default`."""
    return option(
        default,
        "Resamples",
        Integer(19, 10_000_000),
        "More resamples give a more precise result, and take longer.",
        section=ADVANCED,
    )


def seed() -> int:
    """Declare the seed of the random numbers."""
    return option(
        1,
        "Seed",
        Integer(0, 2**32 - 1),
        "Starts the random numbers. The same data and seed always give the same result.",
        section=ADVANCED,
    )


def range_after_viewing() -> bool:
    """Declare the switch that says that the range was picked after seeing the data."""
    return option(
        False,
        "Picked after seeing the data",
        Switch(),
        "The report then says that the range was not fixed beforehand. Dragging sets this.",
    )


def better(**how: Any) -> str | None:
    """Declare which direction is better, which makes a margin one-sided. `how` goes to `option`."""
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
