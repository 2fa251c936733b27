"""A plan in words."""

from engine.analyses.sample_size.options import MOST_PER_GROUP
from engine.analyses.sample_size.planning import Planner
from engine.analyses.sample_size.tables import to_enrol
from engine.analyses.shared import references, sentences
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.common.arrays import IntArray
from engine.inference.options import TESTS

_WORKS = {
    "fmax": references.ZHANG_FMAX,
    "gpf": references.ZHANG_LIANG,
    "ftype": references.SHEN_FARAWAY,
    "neyman": references.FAN_LIN,
}


def _people(plan: Planner, sizes: IntArray) -> str:
    if plan.paired:
        return f"{sizes[0]:,} {plan.assumed.units} (each in all {len(sizes)} conditions)"
    if sizes.min() == sizes.max():
        return f"{sizes[0]:,} {plan.assumed.units} per group ({sizes.sum():,} in all)"
    each = (f"{n:,} in {name}" for n, name in zip(sizes, plan.assumed.names, strict=True))
    return f"{sizes.sum():,} {plan.assumed.units} ({wording.listing(each, 20)})"


def _power(plan: Planner, n: int) -> str:
    """A simulation cannot show that a study is certain to succeed."""
    power = plan.power(n).value
    return "over 99%" if power >= 0.995 else f"{power:.0%}"


def _enrolment(plan: Planner, n: int, verb: str) -> list[str]:
    if not plan.options.dropout:
        return []
    lost, people = wording.percent(plan.options.dropout), _people(plan, to_enrol(plan, n))
    return [f"To allow for {lost} drop-out, {verb.format(people)}."]


def _effect(plan: Planner) -> str:
    options, assumed = plan.options, plan.assumed
    g = f"G = {wording.effect(assumed.effect)}"
    if options.difference is None:
        return f"an effect size of {g}"
    amount = f"{options.difference:g}"
    where = f" at {assumed.x.at(wording.stretches(options.where.pieces))}" if options.where else ""
    return (
        f"a difference of {assumed.y.with_unit(amount) if assumed.pilot else amount}{where} ({g})"
    )


def at_first_sight(plan: Planner) -> str:
    if (n := plan.quick_n(plan.assumed.effect)) is None:
        return ""
    return (
        f"By a quick approximation, about {_people(plan, plan.sizes(n))}. Checking that by "
        "simulation…"
    )


def _range_of_pilot(plan: Planner) -> str:
    if (pilot := plan.assumed.pilot) is None or not plan.options.is_from_pilot or not plan.needed:
        return ""
    fewest, most = (
        min(plan.quick_n(pilot.upper) or plan.needed, plan.needed),
        plan.quick_n(pilot.lower),
    )
    each = (
        plan.assumed.units
        if plan.paired
        else "per group"
        if plan.ratios.max() == 1
        else "in the smallest group"
    )
    sizes = f"from {fewest:,} {each} to more than any study could have"
    if most:
        sizes = f"from {fewest:,} to {max(most, plan.needed):,} {each}"
    return (
        f" But the pilot allows anything {sizes} (its {wording.percent(plan.options.confidence)} "
        "interval)."
    )


def verdict(plan: Planner) -> str:
    assumed, options = plan.assumed, plan.options
    goal, effect = wording.percent(options.power), f"G = {wording.effect(assumed.effect)}"
    if plan.needed is not None:
        people = _people(plan, plan.sizes(plan.needed))
        return f"You need {people} for {goal} power to find {_effect(plan)}.{_range_of_pilot(plan)}"
    if assumed.effect == 0:
        source = "The pilot shows no more difference than chance gives (G = 0)"
        cause = source if options.is_from_pilot else "The effect is zero"
        return f"{cause}, and no sample size can find an effect that is not there."
    if options.power >= 1:
        return "No study is certain to find an effect, so 100% power is out of reach."
    return f"{goal} power is out of reach for {effect}: {MOST_PER_GROUP:,} per group are too few."


def details(plan: Planner) -> tuple[str, ...]:
    options = plan.options
    said = [f"This is for the {TESTS[options.test]} test at α = {options.alpha:g}."]
    if plan.needed is not None:
        said += _enrolment(plan, plan.needed, "enrol {}")
    else:
        said.append("Enter the smallest effect that would matter, and a power such as 0.8 or 0.9.")
    for n in options.n[:1]:
        said.append(f"With {_people(plan, plan.sizes(n))}, the power is {_power(plan, n)}.")
    return (*said, plan.assumed.in_words)


def paragraphs(plan: Planner) -> tuple[tuple[str, ...], tuple[str, ...]]:
    if (n := plan.needed) is None:
        return (), ()
    cite, options, found = Citations(), plan.options, plan.power(n)
    source = {
        "simulation": f"applying the test to {options.studies:,} simulated studies",
        "process": "simulating the pointwise F statistics",
        "noncentral": "the test's noncentral large-sample distribution",
    }[found.method]
    groups, noise = (
        ("conditions within people", "person") if plan.paired else ("independent groups", "group")
    )
    said = [
        f"The mean curves of {len(plan.assumed.names)} {groups} will be compared with "
        f"the {TESTS[options.test]} test ({cite(_WORKS[options.test])}) at α = {options.alpha:g}.",
        f"The study is sized for {_effect(plan)}, where G "
        f"is the root mean square of the means' spread in units of the within-{noise} SD "
        f"({cite(references.PARK)}).",
        plan.assumed.in_words,
        f"A sample of {_people(plan, plan.sizes(n))} gives a power of {_power(plan, n)} (Monte "
        f"Carlo SE {found.error:.1%}), found by {source}.",
        *_enrolment(plan, n, "{} will be enrolled"),
        sentences.software(options.seed),
    ]
    return (" ".join(said),), cite.entries()
