"""Agreement in words."""

import numpy as np

from engine.analyses.agreement.arranging import NUMBERED
from engine.analyses.agreement.measuring import Agreement
from engine.analyses.agreement.options import AgreementOptions
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.version import VERSION

FORMS = {
    "agreement": "for absolute agreement of single measurements, in a two-way model: ICC(A,1)",
    "consistency": "for consistency of single measurements, in a two-way model: ICC(C,1)",
    "one-way": "for single measurements, in a one-way model: ICC(1,1)",
}


def _icc(value: float) -> str:
    return f"{value:z.{3 if value > 0.99 else 2}f}".replace("-", "−")


def _amount(found: Agreement, value: float) -> str:
    return found.design.curves.y.with_unit(wording.number(value))


def _difference(found: Agreement, value: float) -> str:
    """After a logarithm, the ratio that it stands for."""
    if not found.is_logged:
        return _amount(found, value)
    return wording.number(float(np.exp(min(value, 700))), 4 if 0 < abs(value) < 0.005 else 3)


def verdict(found: Agreement, options: AgreementOptions) -> str:
    own, level = found.whole, wording.percent(options.confidence)
    nouns = found.design.curves.nouns
    ends = (
        f" ({level} CI {_icc(own['icc_lower'])} to {_icc(own['icc_upper'])})"
        if np.isfinite(own["icc_lower"])
        else ""
    )
    scope = options.range.where() if options.range else f"over the whole {nouns.curve}"
    change = "a factor of " * found.is_logged + _difference(found, own["mdc"])
    scale = " of the logarithms" * found.is_logged
    return (
        f'Across "{found.design.groups.name}", the reliability (ICC){scale} {scope} is '
        f"{_icc(own['icc'])}{ends}. "
        f"At a typical {nouns.point}, a change in one person must exceed {change} to be more than "
        "error."
    )


def of_several(found: dict[str, Agreement]) -> str:
    (low, least), *_, (high, most) = sorted(
        ((name, each.whole["icc"]) for name, each in found.items()), key=lambda e: e[1]
    )
    return f"The ICC runs from {_icc(least)} in {low} to {_icc(most)} in {high}."


def _needed(found: Agreement, options: AgreementOptions) -> str:
    own, name, nouns = found.whole, found.design.groups.name, found.design.curves.nouns
    said = f'No number of repeats of "{name}" would give a reliability of {options.reliability:g}.'
    if np.isfinite(own["needed"]):
        others = [
            f"{own[key]:,.0f} {why}"
            for key, why in (
                ("needed_at_most", "at the ICC's lower limit"),
                ("needed_everywhere", f"at its weakest {nouns.point}"),
            )
            if own[key] > own["needed"]
        ]
        enough = (
            "One measurement gives"
            if own["needed"] == 1
            else f'The mean of {own["needed"]:,.0f} measurements, each with another "{name}", gives'
        )
        said = f"{enough} a reliability of {options.reliability:g}" + (
            f" ({'; '.join(others)})." if others else "."
        )
    if np.isfinite(strides := own.get("strides_needed", np.nan)):
        said += (
            f' Within one "{name}", that takes {wording.count(int(strides), nouns.curve)} of a '
            "person."
        )
    return said


def _bias(found: Agreement) -> list[str]:
    levels, x = found.repeats, found.design.curves.x
    bias = np.where(found.weights > 0, found.points["bias"], np.nan)
    if np.isnan(bias).all():
        return []
    pair = f"{levels[-1]} {'divided by' if found.is_logged else 'minus'} {levels[0]}"
    least, most = (
        f"{_difference(found, bias[n])} at {x.place(found.grid[n])}"
        for n in (np.nanargmin(bias), np.nanargmax(bias))
    )
    average = found.whole["bias"]
    if abs(average) < 0.8 * np.nansum(found.weights * np.abs(bias)):  # so much would cancel
        return [f"The bias, {pair}, goes both ways in these people: from {least} to {most}."]
    said = f"On average {x.nouns.throughout}, {pair} is {_difference(found, average)}"
    is_level = np.isclose(np.nanmin(bias), np.nanmax(bias), atol=0)
    return [f"{said}." if is_level else f"{said}; it runs from {least} to {most}."]


def _limits(found: Agreement, options: AgreementOptions) -> list[str]:
    own, nouns = found.whole, found.design.curves.nouns
    if not np.isfinite(found.points["lower"]).any():
        return []

    def span(prefix: str) -> str:
        lower, upper = (_difference(found, own[prefix + end]) for end in ("lower", "upper"))
        return f"from {lower} to {upper}"

    ends = span("")
    if found.has_strides:
        ends += f" for people's means, and {span('single_')} for single {nouns.curves}"
    if options.intervals == "classic":
        return [f"On average {nouns.throughout}, the limits of agreement run {ends}."]
    kind = "ratios" if found.is_logged else "differences"
    between = " between any two repeats" * found.has_several_pairs
    return [
        f"The limits of agreement run {ends}. They hold {wording.percent(options.confidence)} of "
        f"the {kind}{between}, pooled {nouns.throughout}."
    ]


def details(found: Agreement, options: AgreementOptions) -> list[str]:
    weakest, x = int(np.nanargmin(found.points["icc"])), found.design.curves.x
    said = [
        f"It is lowest at {x.place(found.grid[weakest])} ({_icc(found.points['icc'][weakest])})."
    ]
    if found.design.groups.name != NUMBERED and (both := _bias(found) + _limits(found, options)):
        said.append(" ".join(both))
    return [*said, _needed(found, options)]


def _how_limits(found: Agreement, options: AgreementOptions, cite: Citations) -> list[str]:
    nouns, source = found.design.curves.nouns, cite(references.BLAND_ALTMAN)
    band = f"for the whole {nouns.curve} were a simultaneous prediction band."
    ratios = ["Differences of logarithms were turned back into ratios."] * found.is_logged
    if options.intervals == "classic":
        return [f"Limits of agreement were pointwise ({source}), and those {band}", *ratios]
    pairs = (
        " Pairs of repeats were pooled, the later against the earlier." * found.has_several_pairs
    )
    return [
        f"Limits of agreement ({source}) were prediction intervals at each {nouns.point}, and were "
        f"summarised by the quantiles of the differences pooled {nouns.throughout}.{pairs} "
        f"Limits {band}",
        *ratios,
    ]


def form(found: Agreement) -> str:
    means = (
        f" A measurement is the mean of a person's {found.design.curves.nouns.curves} in one "
        "repeat."
        if found.has_strides
        else ""
    )
    return f"The ICC is {FORMS[found.form]}.{means}"


def methods(found: Agreement, options: AgreementOptions, cite: Citations) -> list[str]:
    design, level = found.design, wording.percent(options.confidence)
    nouns = design.curves.nouns
    return [
        f"Agreement was assessed in {found.people:,} people, over {len(design.groups.levels):,} "
        f'levels of "{design.groups.name}".',
        *(
            [f"Each person's {nouns.curves} at one level were averaged first."]
            if found.has_strides
            else []
        ),
        f"The intraclass correlation at each {nouns.point} was {FORMS[found.form]}, with {level} "
        "limits "
        f"({cite(references.MCGRAW_WONG)}).",
        f"That of the whole {nouns.curve} came from the variances summed over it, with jackknife "
        "limits.",
        *(
            ["Both kinds of limits were widened where people's values were skewed or heavy-tailed."]
            if found.is_widened
            else []
        ),
        "The standard error of measurement was the root of the error variance, and the smallest "
        f"detectable change was the {level} limit of a difference between two measurements.",
        *_how_limits(found, options, cite),
        f"Analyses used Curvewise {VERSION}.",
    ]
