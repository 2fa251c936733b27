"""The figures of `sample-size`."""

import numpy as np
import pandas as pd

from engine.analyses.sample_size.planning import Planner
from engine.common import wording
from engine.report.figures import Figure, Layer, Line, Panel, Points, Rule, Traces

_PREVIEWED = 8


def _power_figure(plan: Planner, title: str, caption: str, x_title: str, *layers: Layer) -> Figure:
    target = plan.options.power
    goal = Rule("alert", f"Goal {wording.percent(target)}", 100 * target)
    ceiling = Rule("muted", "", 100, dashed=False)
    panel = Panel("Power (%)", (*layers, goal, ceiling), height=1.5, from_zero=True)
    return Figure(title, caption, x_title, (panel,))


def _line(curve: pd.DataFrame, x: str) -> Line:
    return Line(
        "accent", "Approximate power", curve[x].to_numpy(float), 100 * curve["power"].to_numpy()
    )


def by_size(plan: Planner, curve: pd.DataFrame, listed: pd.DataFrame) -> Figure:
    layers: list[Layer] = [_line(curve, "n_per_group")]
    if len(tried := listed[listed["method"] == "simulation"]):
        x, y = tried["n_per_group"].to_numpy(float), 100 * tried["power"].to_numpy()
        layers.append(Points("ink", "The test itself, simulated", x, y))
    if plan.needed:
        layers.append(Rule("ink", f"n = {plan.needed:,}", plan.needed, vertical=True))
    caption = f"The chance of finding an effect of G = {wording.effect(plan.assumed.effect)}."
    x_title = plan.assumed.units.capitalize() + (
        " per group" if plan.ratios.max() == 1 else " in the smallest group"
    )
    return _power_figure(plan, "Power by size", caption, x_title, *layers)


def by_effect(plan: Planner, curve: pd.DataFrame) -> Figure:
    effect = plan.assumed.effect
    assumed = Rule("ink", f"Assumed G = {wording.effect(effect)}", effect, vertical=True)
    people = plan.people(plan.sizes(int(curve["n_per_group"].iloc[0])))
    caption = (
        f"The chance that a study of {people:,} {plan.assumed.units} in all finds an effect of "
        "each size."
    )
    return _power_figure(
        plan, "Power by effect", caption, "Effect size G", _line(curve, "G"), assumed
    )


def preview(plan: Planner) -> Figure:
    assumed = plan.assumed
    population, rng = assumed.population, np.random.default_rng(plan.options.seed)
    sizes = np.full(len(assumed.names), _PREVIEWED)
    drawn = (population.draw(rng, sizes, assumed.effect) + assumed.centre).reshape(
        len(sizes), _PREVIEWED, -1
    )
    means = assumed.centre + assumed.effect * population.means * population.sd
    layers: list[Layer] = []
    for index, name in enumerate(assumed.names):
        curves = tuple((assumed.grid, curve) for curve in drawn[index])
        layers.append(Traces(index, "", curves, ("Simulated",) * _PREVIEWED, name))
        layers.append(Line(index, name, assumed.grid, means[index]))
    caption = (
        "Simulated curves (thin) and true means (thick) of the kind assumed. If yours would look "
        "smoother or closer together, you need more people."
    )
    panel = Panel(assumed.y.title("Value"), tuple(layers), height=1.5)
    return Figure("Curves assumed", caption, assumed.x.title(assumed.x.likely_name), (panel,))
