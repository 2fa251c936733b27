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


def verdict(found: Agreement, options: AgreementOptions) -> str:
    own, level = found.whole, wording.percent(options.confidence)
    nouns = found.design.curves.nouns
    ends = (
        f" ({level} limits {_icc(own['icc_lower'])} to {_icc(own['icc_upper'])})"
        if np.isfinite(own["icc_lower"])
        else ""
    )
    scope = options.range.where() if options.range else f"over the whole {nouns.curve}"
    return (
        f'Across "{found.design.groups.name}", the ICC {scope} is {_icc(own["icc"])}{ends}. At a '
        f"typical {nouns.point}, a change in one person must exceed {_amount(found, own['mdc'])} "
        "to be "
        "more "
        "than error."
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
            else f'The mean of {own["needed"]:,.0f}, each with another "{name}", gives'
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


def details(found: Agreement, options: AgreementOptions) -> list[str]:
    own, levels, x = found.whole, found.design.groups.levels, found.design.curves.x
    weakest = int(np.nanargmin(found.points["icc"]))
    said = [
        f"It is lowest at {x.place(found.grid[weakest])} ({_icc(found.points['icc'][weakest])})."
    ]
    if found.design.groups.name != NUMBERED and np.isfinite(found.points["lower"]).any():
        lower, upper = (_amount(found, own[end]) for end in ("lower", "upper"))
        said.append(
            f"On average {x.nouns.throughout}, {levels[-1]} minus {levels[0]} is "
            f"{_amount(found, own['bias'])}, "
            f"with limits of agreement from {lower} to {upper}"
            + (
                f" for people's means, and from {_amount(found, own['single_lower'])} to "
                f"{_amount(found, own['single_upper'])} for single {x.nouns.curves}."
                if found.has_strides
                else "."
            )
        )
    return [*said, _needed(found, options)]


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
        "The standard error of measurement was the root of the error variance, and the smallest "
        f"detectable change was the {level} limit of a difference between two measurements.",
        f"Limits of agreement were pointwise ({cite(references.BLAND_ALTMAN)}), "
        f"and those for the whole {nouns.curve} were a simultaneous prediction band.",
        f"Analyses used Curvewise {VERSION}.",
    ]
