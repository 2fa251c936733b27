"""Options that mean the same in every analysis."""

from engine.options import Choice, Column, Integer, Share, Switch, option

ADVANCED = "Advanced"
GROUP_HELP = "The label column that says which group each curve is in."


def group(section: str = "") -> str | None:
    return option(None, "Groups", Column("groups"), GROUP_HELP, unset="likeliest", section=section)


def subject(section: str = "") -> str | None:
    return option(
        None,
        "Person",
        Column(refusal="None"),
        "The column that says whose curve it is. One that evidently names people is used unless "
        "this is none.",
        section=section,
        unset="automatic",
    )


def ids_within(section: str = ADVANCED) -> str | None:
    return option(
        None,
        "Ids restart in each",
        Column(refusal="None: one id, one person"),
        "The column in whose groups the ids start again, so that control 1 and patient 1 are two "
        "people. With none, an id is the same person in every group.",
        section=section,
        unset="ask if in doubt",
        kw_only=True,
    )


def cluster(*, in_form: bool = True) -> str | None:
    return option(
        None,
        "Site or family",
        Column(),
        "A column such as site, family or litter, whose members are alike. Each is resampled "
        "whole.",
        in_form=in_form,
        kw_only=True,
    )


def missed_visits(section: str = ADVANCED) -> str:
    return option(
        "use",
        "People who lack a condition",
        Choice({"use": "Use what they have", "drop": "Leave them out"}),
        "For someone who missed a visit, or has only one kind of leg.",
        section=section,
        kw_only=True,
    )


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
