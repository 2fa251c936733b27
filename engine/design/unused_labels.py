"""A label with no role and a name that tells nothing, though it decides what a curve is like.

With no person set, a column is pointed out if it crosses the groups and accounts for 40% of the
variation within them (p < 0.01). It may name people, or different signals.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from engine.common.arrays import mean_by
from engine.common.notices import Notice, Remedy, notice
from engine.curves import labels
from engine.design import column_names
from engine.design.cells import Design
from engine.design.residuals import standardised_residuals

_MUCH, _MOST_COLUMNS = 0.4, 30
_TRAITS = {"sex", "gender", "age"}  # of people, who may be pooled whatever they explain


def notices(design: Design) -> Iterator[Notice]:
    """A notice of the first unused column that explains much of how the curves vary.

    It may name people, or signals. One that keeps to a group is found as a cluster.
    """
    if design.people or design.cluster or design.is_in_doubt or design.pooled_signals:
        return
    cells, count = design.groups, len(design.curves)
    for name in [n for n in design.unused_columns if n not in ("id", *design.average_over)][
        :_MOST_COLUMNS
    ]:
        column = design.column(name)
        levels = len(column.levels)
        if (
            not 1 < levels <= count / 2
            or (column.codes < 0).any()
            or _TRAITS & set(labels.words(name))
        ):
            continue
        pairs = np.unique(cells.codes * levels + column.codes)
        if (
            len(pairs) < max(0.9 * levels * len(cells.levels), levels + 1)
            or (df := count - levels - len(cells.levels) + 1) < 4
        ):
            continue
        values = standardised_residuals(design)
        total, between = (
            np.square(values).sum(),
            np.square(mean_by(column.codes, values)[column.codes]).sum(),
        )
        left = max(total - between, 1e-12 * total) / df
        if not total or special.fdtrc(levels - 1, df, between / (levels - 1) / left) > 0.01:
            continue
        if (share := 1 - left * (count - len(cells.levels)) / total) > _MUCH:
            remedy = Remedy.setting(f"Use {name} as the person", subject=name, ids_within="none")
            if column_names.is_site(name):
                remedy = Remedy.setting(f"Use {name} as the site", cluster=name)
            yield notice("label_explains_much", column=name, share=share, remedies=[remedy])
            return
