"""The lines that show an effect: the means of the groups that it compares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.shared import curve_layers, signal_grid
from engine.common import wording
from engine.common.arrays import mean_by, spread_over
from engine.design.cells import Design
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.marginal_means import averaged_over, grouped_by, marginal_means
from engine.report.figures import MEANS, Layer, Panel


@dataclass(frozen=True)
class EffectMeans:
    design: Design  # with a group for each line
    lines: list[Layer]
    about: str  # for the caption
    # Whether they are plain means of people, and so have a spread and curves to go with them.
    are_plain: bool = True

    def panel(self, whole: Design, extra: Sequence[Layer]) -> tuple[Panel, bool]:
        """For a grid of signals. Also says whether not all of it is drawn."""
        if self.design.factor_names != whole.factor_names:
            whole = grouped_by(whole, self.design.factor_names)
        return signal_grid.signal_panel(
            whole, self.design, self.lines, extra, with_curves=self.are_plain
        )


def effect_means(found: Findings, effect: Effect) -> EffectMeans:
    frame, design, others = found.frame, found.frame.design, averaged_over(effect)
    of_covariate = bool(effect.levels) and effect.columns[0] in design.covariate_names
    if not (others or of_covariate):
        return EffectMeans(design, curve_layers.centre_lines(frame), _about_cells(found))
    grouped, over = grouped_by(design, effect.columns), wording.listing(others)
    if frame.unranked:
        return _medians(found, grouped, over)
    is_within = set(others) <= {each.name for each in design.within}
    if is_within and not (frame.is_mixed or design.covariate_columns):
        lines = curve_layers.centre_lines(replace(frame, design=grouped, kept=True))
        return EffectMeans(grouped, lines, f"{MEANS}, with each person averaged over {over}.")
    means = np.array([spread_over(frame.used, row) for row in marginal_means(found, effect)])
    names = (*(design.factor_names if of_covariate else ()), *design.covariate_columns)
    adjusted = [name for name in names if name not in effect.columns]
    how = [f"averaged over {over} with equal weight for each level"] * bool(others)
    how += [f"adjusted for {wording.listing(adjusted)}"] * bool(adjusted)
    how += ["as the mixed model estimates them"] * frame.is_mixed
    about = ", ".join(["the means that were tested", *how])
    lines = curve_layers.mean_lines(grouped, frame.grid, means)
    return EffectMeans(grouped, lines, f"{about}.", are_plain=False)


def _about_cells(found: Findings) -> str:
    said = MEANS + (", not adjusted for covariates" if found.options.covariate else "")
    if not found.frame.design.is_complete:
        said += ", of those who were measured; the test also allows for who was not"
    return f"{said}."


def _medians(found: Findings, grouped: Design, over: str) -> EffectMeans:
    """Mean ranks would not be in the data's units."""
    frame, cells = found.frame, found.frame.design.groups
    if over:
        group_of_cell = grouped.groups.codes[np.unique(cells.codes, return_index=True)[1]]
        medians = mean_by(group_of_cell, frame.medians())
        about = f"the cells' medians, averaged over {over}"
    else:
        medians, about = replace(frame, design=grouped).medians(), "the medians"
    if found.options.covariate:
        about += ", not adjusted for covariates"
    lines = curve_layers.mean_lines(grouped, frame.grid, medians)
    return EffectMeans(grouped, lines, f"{about}; the test is of the ranks.", are_plain=False)
