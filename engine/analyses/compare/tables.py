"""The tables of a comparison."""

import dataclasses

import pandas as pd

from engine import wording
from engine.analyses.compare.findings import Findings, Region
from engine.analyses.compare.options import METHODS, TESTS
from engine.analyses.curve_layers import x_title
from engine.curves import Axis
from engine.report import Heading, Table


def tables(found: Findings) -> tuple[Table, ...]:
    return _tests(found), _regions(found), _effect(found), _pointwise(found)


def _tests(found: Findings) -> Table:
    data = pd.DataFrame(
        {
            "effect": found.name,
            "test": test.test,
            "statistic": test.statistic,
            "p": test.p,
            "method": test.method,
            "role": "primary" if test is found.primary else "secondary",
        }
        for test in found.result.tests
    )
    headings = {
        "effect": Heading.words("Effect"),
        "test": Heading.words("Test", TESTS),
        "role": Heading.words("Role"),
        "method": Heading.words("Method", METHODS),
        "statistic": Heading("Statistic"),
        "p": Heading.p("p", found.options.alpha),
    }
    return Table("tests", "Overall tests.", data, headings)


def _regions(found: Findings) -> Table:
    columns = [field.name for field in dataclasses.fields(Region)]
    data = pd.DataFrame(map(dataclasses.astuple, found.regions), columns=columns)
    data = data.rename(columns={"peak_f": "peak_F"})
    data.insert(0, "effect", found.name)
    curves = found.selection.design.curves
    unit = Axis(unit=curves.y.unit)
    headings = {
        "start": Heading("From", wording.position),
        "end": Heading("To", wording.position),
        "peak_t": Heading("Peak at", wording.position),
        "peak_F": Heading("Peak F"),
        "p": Heading.p("Adjusted p", found.options.alpha),
        "higher": Heading.words("Higher"),
        "lower": Heading.words("Lower"),
        "difference": Heading(unit.title("Difference at peak")),
        "mean_difference": Heading(unit.title("Mean difference")),
    }
    caption = f"Stretches that differ significantly, along {x_title(curves)}."
    if len(found.means) > 2:
        caption += " Higher and Lower name the extreme groups at the peak; they are not a test."
    return Table("regions", caption, data, headings)


def _effect(found: Findings) -> Table:
    data = pd.DataFrame(
        [{"effect": found.name, "G": found.effect.g, "G_star": found.effect.g_star}]
    )
    headings = {"effect": Heading.words("Effect"), "G": Heading("G"), "G_star": Heading("G*")}
    caption = (
        "Overall effect size: the spread of the group means, in SDs within groups. G counts all "
        "points alike; in G*, points that vary more count more."
    )
    return Table("effect_size", caption, data, headings)


def _pointwise(found: Findings) -> Table:
    selection, effect = found.selection, found.effect
    data = pd.DataFrame(
        {
            "effect": found.name,
            "t": selection.t,
            "F": found.result.f,
            "critical": found.critical,
            "p_adjusted": found.result.p_adjusted,
            "fsnr": effect.fsnr,
            "fsnr_lower": effect.lower,
            "fsnr_upper": effect.upper,
            "n": selection.counts[:, selection.used].sum(axis=0),
        }
    )
    level = wording.percent(found.options.confidence)
    headings = {
        "t": Heading(x_title(selection.design.curves), wording.position),
        "n": Heading.whole("n"),
        "F": Heading("F"),
        "critical": Heading("Threshold"),
        "p_adjusted": Heading.p("Adjusted p", found.options.alpha),
        "fsnr": Heading("fSNR"),
        "fsnr_lower": Heading(f"{level} lower"),
        "fsnr_upper": Heading(f"{level} upper"),
    }
    return Table("pointwise", "Results at each point.", data, headings, bulk=True)
