"""The target range of the international consensus on time in range (Battelino et al., 2019)."""

from engine.curves import Curves, labels

_LIMITS = {"mg/dl": (70.0, 180.0), "mmol/l": (3.9, 10.0)}


def usual_limits(curves: Curves) -> tuple[float, float] | None:
    """Only for a monitor's glucose, in a stated unit."""
    is_glucose = {"glucose", "glukose", "gl", "cgm"} & set(labels.words(curves.y.name))
    steps = {name for name, _ in curves.only.recipe}
    is_monitor = curves.origin.first_day is not None or steps & {"clock", "cut_around"}
    is_as_read = curves.y == curves.only.measured
    return (
        _LIMITS.get(curves.y.unit.casefold()) if is_glucose and is_monitor and is_as_read else None
    )
