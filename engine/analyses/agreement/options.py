"""The options of `agreement`."""

from dataclasses import dataclass

from engine.curves.ranges import Range
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import DesignOptions, Groups
from engine.options import AxisRange, Choice, Column, Share, option

FORMS = {"agreement": "Absolute agreement", "consistency": "Consistency", "one-way": "One-way"}
_HINTS = {
    "agreement": "A constant difference between the repeats counts as error.",
    "consistency": "A constant difference between the repeats is forgiven.",
    "one-way": "One person's first repeat has nothing to do with another's.",
}
_INTERVALS = {"adjusted": "Adjusted", "classic": "Classic"}
_INTERVAL_HINTS = {
    "adjusted": "They allow for few people and for skew, and use every repeat.",
    "classic": "The last repeat minus the first, ± 1.96 SDs; the ICC's limits assume normality.",
}


@dataclass(frozen=True)
class AgreementOptions(DesignOptions):
    subject: str | None = option(
        None, "Person", Column(), "The column that says whose curve it is.", unset="automatic"
    )
    group: Groups = design_options.group(kw_only=True)
    covariate: tuple[str, ...] = design_options.covariate(kw_only=True)
    repeat: str | None = option(
        None,
        "Repeats",
        Column(),
        "The column of the trials, days, raters or devices that should agree.",
        unset="automatic",
    )
    reliability: float = option(
        0.9, "Reliability wanted", Share(0.5, 0.999), "For saying how many repeats to average."
    )
    range: Range | None = option(
        None, "Range", AxisRange(), "Use only this part of the curves.", unset="all"
    )
    form: str | None = option(
        None,
        "Form of the ICC",
        Choice(FORMS, _HINTS),
        "Which intraclass correlation.",
        unset="automatic",
        section=ADVANCED,
    )
    confidence: float = option(
        0.95,
        "Confidence",
        Share(0.5, 0.999),
        "Of the ICC's limits, the limits of agreement and the detectable change.",
        section=ADVANCED,
    )
    intervals: str = option(
        "adjusted",
        "Limits",
        Choice(_INTERVALS, _INTERVAL_HINTS),
        "How the limits of agreement, and those of the ICC, are made.",
        section=ADVANCED,
        kw_only=True,
    )
