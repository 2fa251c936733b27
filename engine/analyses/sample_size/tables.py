"""The tables of `sample-size`."""

import numpy as np
import pandas as pd

from engine.analyses.sample_size.options import MOST_PER_GROUP
from engine.analyses.sample_size.planning import Planner, Power
from engine.common import wording
from engine.common.arrays import IntArray
from engine.report import Heading, Table

METHODS = {
    "simulation": "Test simulated",
    "process": "F simulated",
    "noncentral": "Noncentral form",
}


def to_enrol(plan: Planner, n: int) -> IntArray:
    return np.ceil(plan.sizes(n) / (1 - plan.options.dropout) - 1e-9).astype(np.int64)


def _size_headings(plan: Planner) -> dict[str, Heading]:
    title = "Per group" if plan.ratios.max() == 1 else "Smallest group"
    return {
        "n_per_group": Heading.whole(title),
        "total": Heading.whole(f"{plan.assumed.units.capitalize()} in all"),
    }


def sample_size(plan: Planner) -> Table:
    rows = []
    if (n := plan.needed) is not None:
        enrolled, found = to_enrol(plan, n), plan.power(n)
        rows.append(
            (
                n,
                plan.people(plan.sizes(n)),
                found.value,
                found.error,
                enrolled.min(),
                plan.people(enrolled),
            )
        )
    columns = ["n_per_group", "total", "power", "power_error", "enrol_per_group", "enrol_total"]
    headings = _size_headings(plan) | {
        "power": Heading.share("Power"),
        "power_error": Heading.share("± SE"),
    }
    if plan.options.dropout:
        headings |= {
            "enrol_per_group": Heading.whole("Enrol"),
            "enrol_total": Heading.whole("Enrol in all"),
        }
    caption = (
        f"The sample size, as {plan.assumed.units} with complete results. SE is the error of the "
        "simulation."
    )
    return Table("sample_size", caption, pd.DataFrame(rows, columns=columns), headings)


def sizes_around(n: int, factors: np.ndarray) -> list[int]:
    return np.unique(np.clip(np.round(n * factors), 2, MOST_PER_GROUP)).astype(int).tolist()  # type: ignore[no-any-return]


def power(plan: Planner) -> Table:
    """At the sizes asked for; else around the size needed, where approximations suffice."""
    effect, formula = plan.assumed.effect, plan.formula
    sizes = plan.options.n or sizes_around(plan.needed or 40, np.array([0.5, 0.75, 1, 1.5, 2]))

    def row(n: int) -> dict[str, object]:
        exact = plan.options.n or n == plan.needed or n < 5
        found: Power = plan.power(n) if exact else plan.quick(n, effect)
        total = plan.total(n)
        bound = formula.bound(total, effect) if formula else np.nan
        return {
            "n_per_group": n,
            "total": plan.people(plan.sizes(n)),
            "power": found.value,
            "power_error": found.error,
            "method": found.method,
            "power_noncentral": formula.power(total, effect) if formula else np.nan,
            "power_normal": formula.normal(total, effect) if formula else np.nan,
            # It bounds the large-sample power, which a small study may fall short of.
            "power_bound": bound if bound <= found.value + 2 * found.error else np.nan,
            "detectable_effect": plan.detectable(n),
        }

    headings = _size_headings(plan) | {
        "power": Heading.share("Power"),
        "power_error": Heading.share("± SE"),
        "method": Heading.words("From", METHODS),
    }
    caption = (
        f"Power for G = {wording.effect(effect)}, and the smallest G found with "
        f"{wording.percent(plan.options.power)} power."
    )
    if formula:
        titles = {"noncentral": "Noncentral", "normal": "Normal", "bound": "Bound"}
        headings |= {f"power_{name}": Heading.share(title) for name, title in titles.items()}
        caption += " Normal and Bound are Park's formulas; the bound is shown only where it is one."
    headings["detectable_effect"] = Heading("Smallest G")
    return Table("power", caption, pd.DataFrame(map(row, sizes)), headings)


def sensitivity(plan: Planner) -> list[Table]:
    if (pilot := plan.assumed.pilot) is None:
        return []
    effects = {"Lower limit": pilot.lower, "Estimate": pilot.estimate, "Upper limit": pilot.upper}
    sizes = [plan.needed if g == plan.assumed.effect else plan.quick_n(g) for g in effects.values()]
    totals = [n and plan.people(plan.sizes(n)) for n in sizes]
    columns = {
        "pilot": (Heading.words("Pilot effect"), list(effects)),
        "G": (Heading("G", wording.effect), list(effects.values())),
        **{
            name: (heading, pd.array(values, dtype="Int64"))
            for (name, heading), values in zip(
                _size_headings(plan).items(), (sizes, totals), strict=True
            )
        },
    }
    level = wording.percent(plan.options.confidence)
    caption = f"How the size moves across the pilot's {level} interval. A dash: no study would do."
    return [Table.of_columns("sensitivity", caption, columns)]


def curves(plan: Planner) -> tuple[Table, Table]:
    """Power against size at the effect assumed, and against effect at one size."""
    effect, n = plan.assumed.effect, next(iter(plan.options.n), plan.needed or 40)
    sizes = sizes_around(max(plan.needed or n, *plan.options.n, 5), np.linspace(0, 2, 33))
    sizes = [size for size in sizes if size >= 4]
    smallest = np.nan_to_num(plan.detectable(n))
    effects = np.linspace(0, 1.6 * max(effect, smallest, 0.01), 33)
    by_size = {
        "n_per_group": (_size_headings(plan)["n_per_group"], sizes),
        "power": (Heading.share("Power"), [plan.quick(size, effect).value for size in sizes]),
    }
    by_effect = {
        "n_per_group": (_size_headings(plan)["n_per_group"], [n] * len(effects)),
        "G": (Heading("G"), effects),
        "power": (Heading.share("Power"), [plan.quick(n, each).value for each in effects]),
    }
    return (
        Table.of_columns("power_by_n", "Approximate power by size.", by_size, bulk=True),
        Table.of_columns("power_by_effect", "Approximate power by effect.", by_effect, bulk=True),
    )
