"""A label with no role and a name that tells nothing, though it decides what a curve is like."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from engine.common.arrays import mean_by
from engine.common.cautions import Caution, Remedy
from engine.common.wording import as_argument
from engine.curves import labels
from engine.design.cells import Design
from engine.design.sketch import sketch

_MUCH, _MOST_COLUMNS = 0.4, 30
_TRAITS = {"sex", "gender", "age"}  # of people, who may be pooled whatever they explain


def cautions(design: Design) -> Iterator[Caution]:
    """It may name people, or signals. One that keeps to a group is found as a cluster."""
    if design.people or design.cluster or design.cautions or design.pooling_doubts:
        return
    used, cells, count = (
        {"id", *design.factor_names, *design.covariate_names},
        design.groups,
        len(design.curves),
    )
    for name in [each for each in design.table.columns if each not in used][:_MOST_COLUMNS]:
        column = labels.factor(design.table, name)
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
        values = sketch(design)
        total, between = (
            np.square(values).sum(),
            np.square(mean_by(column.codes, values)[column.codes]).sum(),
        )
        left = max(total - between, 1e-12 * total) / df
        if not total or special.fdtrc(levels - 1, df, between / (levels - 1) / left) > 0.01:
            continue
        if (share := 1 - left * (count - len(cells.levels)) / total) > _MUCH:
            yield Caution(
                f'Curves with the same "{name}" are much alike: it accounts for {share:.0%} of the '
                "variation within groups. They were "
                "pooled as if each were another person's. If it names people, say so (--subject "
                f"{as_argument(name)}). If it tells different "
                "measurements apart, keep one of them (--keep).",
                (Remedy(f"Use {name} as the person", (("subject", name),)),),
                is_doubt=True,
            )
            return
