"""Heart rate by group. Beats are stretched to one length, so the rate alone moves the T wave."""

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.notices import Notice, Remedy, notice, warning_if
from engine.design.cells import Design
from engine.ecg.cohort import HEART_RATE
from engine.report import Heading, Table
from engine.report.figures import Figure, Layer, Panel, Points, jittered

_NOTABLE = 0.2  # SDs: a small effect, in the terms used for effect sizes
_BEYOND_CHANCE = 2.5  # standard errors


def table(design: Design) -> Table:
    """A person with several recordings in a group counts once."""
    rates = design.curves.labels[HEART_RATE].groupby([design.groups.codes, design.person]).mean()
    data = rates.groupby(level=0).describe()[["count", "mean", "std", "min", "max"]]
    data = data.rename(columns={"count": "n", "std": "sd"}).astype({"n": int})
    data = data.reset_index(drop=True)
    data.insert(0, "group", list(design.groups.levels))
    headings = {"group": Heading.words("Group"), "n": Heading.whole("n")}
    for name, title in (("mean", "Mean"), ("sd", "SD"), ("min", "Lowest"), ("max", "Highest")):
        headings[name] = Heading(title, "{:.1f}".format)
    return Table(HEART_RATE, "Heart rate by group, per minute.", data, headings)


def sentence(rates: pd.DataFrame) -> str:
    parts = (
        f"{mean:.1f} (SD {sd:.1f}) in {group}"
        for group, mean, sd in zip(rates["group"], rates["mean"], rates["sd"], strict=True)
    )
    return f"The mean heart rate per minute was {wording.listing(parts, 8)}."


def notices(design: Design, rates: pd.DataFrame, *, is_found: bool) -> list[Notice]:
    """The rates may have made a difference that was found; if far apart, they may hide one."""
    gap = float(np.ptp(rates["mean"]))
    spread = np.sqrt(np.average(rates["sd"] ** 2, weights=rates["n"] - 1))
    if HEART_RATE in design.covariate_names or gap < max(_NOTABLE * spread, 1):
        return []
    adjusted = (*design.covariate_names, HEART_RATE)
    remedy = Remedy.setting(f"Adjust for {HEART_RATE}", covariate=adjusted)
    severity = warning_if(is_found or gap > _BEYOND_CHANCE * spread * np.sqrt(2 / rates["n"].min()))
    facts = {"gap": gap, "column": HEART_RATE, "severity": severity}
    return [notice("heart_rates_differ", **facts, remedies=[remedy])]


def figure(design: Design) -> Figure:
    rates, ids = design.curves.labels[HEART_RATE].to_numpy(), np.array(design.curves.ids)
    layers: list[Layer] = []
    for index in range(len(design.groups.levels)):
        own = design.groups.codes == index
        rows = jittered(design.groups.codes[own], 0.6)
        layers.append(Points(index, "", rates[own], rows, names=tuple(ids[own].tolist())))
    panel = Panel("Group", tuple(layers), 0.7 + 0.15 * len(layers), row_names=design.groups.levels)
    caption = "Heart rate over the sinus beats. Each dot is one recording."
    return Figure("Heart rate", caption, "Heart rate (per minute)", (panel,))
