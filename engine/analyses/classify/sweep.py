"""How the scores move with ν (Park 2017, Figure 3.5)."""

from collections.abc import Callable

import numpy as np

from engine.analyses.classify.options import ClassifyOptions
from engine.analyses.classify.validating import Validated
from engine.classifier.training import NUS
from engine.report import Heading, Table
from engine.report.figures import Figure, Line, Panel, Points

_CAPTION = (
    "The whole cross-validation again for each ν, on the same folds. A small ν discounts odd "
    "curves, "
    "and 100 is nearly the normal model. The best of these looks better than it would on new "
    "people."
)


def over_nu(
    options: ClassifyOptions, validated: Callable[[ClassifyOptions], Validated]
) -> tuple[Table, Figure]:
    fits = [validated(options.replace(nu=nu, class_nu=(), alternatives=False)).saved for nu in NUS]
    errors, losses = np.array([(each.error, each.log_loss) for each in fits]).T
    columns = {
        "nu": (Heading("ν", "{:g}".format), NUS),
        "error": (Heading.share("Error"), errors),
        "log_loss": (Heading("Log loss"), losses),
    }
    x, names = np.log10(NUS), tuple(f"ν = {nu:g}" for nu in NUS)
    panels = tuple(
        Panel(
            title,
            (Line("accent", "", x, y, thin=True), Points("accent", "", x, y, names=names)),
            from_zero=True,
        )
        for title, y in (("Error (%)", 100 * errors), ("Log loss", losses))
    )
    figure = Figure("Robustness", _CAPTION, "log₁₀ ν", panels)
    return Table.of_columns("nu_sweep", _CAPTION, columns), figure
