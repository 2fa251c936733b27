"""A random field's smoothness in words, and notices where its assumptions fail."""

import math
from collections.abc import Iterator

import numpy as np

from engine.common import wording
from engine.common.notices import Notice, Remedy, notice, warning_if
from engine.inference.effects import Effect
from engine.inference.jointly import JointEffect
from engine.inference.statistic_curve import StatisticCurve
from engine.stats.random_fields import RandomField

_FEWEST_STEPS, _LEAST_SPHERICITY, _UNEVEN = 3.0, 0.75, 2.0
RESAMPLE = Remedy.setting("Choose the method automatically", method="auto")


def field_of(effect: Effect | JointEffect) -> RandomField | None:
    null = effect.null if isinstance(effect, JointEffect) else effect.result.fmax_null
    return null if isinstance(null, RandomField) else None


def in_words(field: RandomField, name: str) -> str:
    """As in: t(9), FWHM 20.37 points, 4.909 resels."""
    name = "F" if name == "T²" or (name == "t" and not field.tails) else name
    df = [field.df1] * (name != "t") + [field.df2] * math.isfinite(field.df2)
    numbers = wording.listing(f"{round(each, 2):g}" for each in df)
    return (
        f"{name} on {numbers} degrees of freedom, FWHM "
        f"{wording.number(field.fwhm, 4)} points, {wording.number(field.resels, 4)} resels"
    )


def _uneven(field: RandomField, curve: StatisticCurve) -> Iterator[Notice]:
    """A cluster is longer by chance where the noise is smoother than the field's average."""
    for each in curve.clear:
        local = field.rough[each.points]
        if np.isfinite(local).any() and np.nanmean(local) * field.fwhm * _UNEVEN < 1:
            where = curve.frame.design.curves.x.place(curve.frame.t[each.peak])
            yield notice("field_uneven", where=where, remedies=[RESAMPLE])
            return


def notices(effect: Effect | JointEffect, *, is_found: bool) -> Iterator[Notice]:
    if (field := field_of(effect)) is None:
        return
    if field.fwhm < _FEWEST_STEPS:
        severity = warning_if(is_found)
        yield notice("field_rough", typical=field.fwhm, severity=severity, remedies=[RESAMPLE])
    else:
        yield from _uneven(field, effect.curve)
    model = effect.model if isinstance(effect, Effect) else None
    if model and (epsilon := model.sphericity()) < _LEAST_SPHERICITY:
        facts = {"effect": effect.title, "typical": epsilon, "severity": warning_if(is_found)}
        yield notice("field_not_spherical", **facts, remedies=[RESAMPLE])
