"""One score for each person and date is read as curves. A trend needs them as visits."""

import numpy as np

from engine.curves import Axis, Curves
from engine.design.each_signal import person_names
from engine.design.from_options import design_of
from engine.design.options import TrialOptions
from engine.design.visits import names_the_axis
from engine.errors import InputError


def follows_the_axis(curves: Curves, options: TrialOptions) -> bool:
    """Whether a trend is asked for along the curves' own axis, and not over a label column."""
    return options.trend and (not options.visit or names_the_axis(curves, options.visit))


def as_visits(curves: Curves, options: TrialOptions) -> tuple[Curves, dict[str, object]]:
    """Curves of one point, one for each measurement, and the options that then state the design."""
    if len(curves.held) > 1 or curves.are_images:
        raise InputError(
            "A trend along the curve is for one signal. Otherwise choose the column that holds "
            "each visit's time (--visit)."
        )
    design = design_of(curves, options.replace(trend=False, visit=None, baseline=None))
    measured, axis = design.curves.measurements(), design.curves.x
    time, person = axis.unit or axis.name or "time", design.subject or "person"
    time = f"{time} (axis)" if time in design.table else time
    table = design.table.drop(columns="id", errors="ignore").iloc[measured.curve]
    people = np.array(person_names(design))[design.person[measured.curve]]
    table = table.assign(**{time: measured.t, person: people}).reset_index(drop=True)
    rows = Curves.from_matrix(np.zeros(1), measured.value[:, None], table)
    rows = rows.replace(x=Axis(), y=design.curves.y, origin=curves.origin)
    stated = {"group": design.factor_names or "none", "subject": person, "ids_within": "none"}
    return rows, stated | {"visit": time}
