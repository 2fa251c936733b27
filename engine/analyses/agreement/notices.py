"""What could make agreement look better or worse than it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.agreement.measuring import Agreement
from engine.analyses.agreement.options import AgreementOptions
from engine.analyses.shared import influence
from engine.common import wording
from engine.common.arrays import FloatArray, mean_by
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Matrix
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.extreme_curves import ExtremeCurve, miscoded_curves
from engine.stats import outliers
from engine.stats.error_trend import ErrorTrend, error_trend

_FEW = 10
_EVIDENCE = 0.01
_UNEVEN = 1.5  # times: about a tenth of the less precise third then pass the detectable change
_GAIN = 1.25  # times: the least that ratios must even the error out
_FAR, _GAP = 20.0, 4.0  # in squared error: times the median person's, and times the next one's


def about_design(design: Design, form: str, people: int) -> Iterator[Notice]:
    if form != "one-way" and not design.is_complete:
        names = np.array(each_signal.person_names(design))[~design.complete]
        counts = {"count": len(names), "people": design.headcount}
        yield notice("repeats_missing", **counts, column=design.groups.name, names=names)
    if people < _FEW:
        yield notice("few_people_agree", people=people)
    first = design.of_signal(design.curves.signals[0]).curves
    rows = (
        first.values[~np.isnan(first.values).all(axis=1)]
        if isinstance(first.storage, Matrix)
        else np.empty((0, 1))
    )
    if rows.shape[1] > 5 and (copies := len(rows) - len(np.unique(np.nan_to_num(rows), axis=0))):
        yield notice("copies_flatter", count=copies)


def about_signal(found: Agreement, options: AgreementOptions, signals: int) -> Iterator[Notice]:
    values = found.design.curves.values_at(found.grid)
    if miscoded := miscoded_curves(found.design, found.design.curves):
        yield from _miscoded(found.design, miscoded)
    else:
        uneven = list(_uneven_error(found, signals))
        # Where ratios cure it, the largest errors may merely be those of the largest values.
        judged = np.log(values) if any(each.remedies for each in uneven) else values
        # One high reading that is wrong also looks like error that grows with the value.
        yield from list(_few_peoples_error(found.design, judged, signals)) or uneven
    if options.intervals == "classic" and (
        1 - found.limits.held > 1.6 * (1 - options.confidence) or found.kurtosis > 1
    ):
        remedy = Remedy.setting("Use the adjusted limits", intervals="adjusted")
        yield notice("classic_limits", confidence=options.confidence, remedies=[remedy])


def _miscoded(design: Design, curves: list[ExtremeCurve]) -> Iterator[Notice]:
    """Also where all of a person's curves are wrong alike, which raises the ICC."""
    ids = [name for each in curves for name in each.ids]
    people = np.unique(design.person[np.isin(design.curves.ids, ids)])
    yield notice(
        "miscoded_repeats",
        who=_how_many(len(people)),
        person=[each_signal.person_names(design)[person] for person in people],
        faults=[f"{each.name} {each.fault}" for each in curves],
        flags=influence.exclusion_flags(ids),
        remedies=[influence.excluding(ids)],
    )


def _how_many(people: int) -> str:
    return "One person" if people == 1 else f"{people} people"


def _uneven_error(found: Agreement, signals: int) -> Iterator[Notice]:
    def is_uneven(trend: ErrorTrend) -> bool:
        return trend.p < _EVIDENCE / signals and not 1 / _UNEVEN < trend.times < _UNEVEN

    size = (plain := error_trend(found.means)).times
    is_cured = is_proportional = False
    if size > 1 and not found.is_logged and np.nanmin(found.design.curves.values) > 0:
        logged = error_trend(np.log(found.means))
        is_cured = not is_uneven(logged)
        # Error in proportion is so common that less evidence will do, where ratios fit better.
        fits_better = size > max(_GAIN * logged.times, 1 / logged.times, _GAIN)
        is_proportional = is_cured and fits_better and plain.p / 2 < 0.05 / signals
    if not (is_uneven(plain) or is_proportional):
        return
    worse, better = ("highest", "lowest") if size > 1 else ("lowest", "highest")
    yield notice(
        "error_follows_value",
        "ratios" if is_cured else "apart",
        error="relative error" if found.is_logged else "error",
        worse=worse,
        better=better,
        typical=max(size, 1 / size),
        remedies=[Remedy("Give the limits as ratios", steps=(("log", ""),))] * is_cured,
    )


def _few_peoples_error(design: Design, values: FloatArray, signals: int) -> Iterator[Notice]:
    table = pd.DataFrame(values)
    table = table - table.groupby(design.groups.codes).transform("median")
    table -= table.groupby(design.person).transform("mean")
    errors = np.square(table.fillna(0).to_numpy()).sum(axis=1)
    own = mean_by(design.person, errors[:, None])[:, 0]
    if len(repeated := own[np.bincount(design.person) > 1]) < 6:
        return
    # Chance reaches farther with many signals, and from the median of few people.
    least = _FAR * np.sqrt(signals) * max(1, 15 / len(repeated)) * np.median(repeated)
    far = outliers.detached(own, least, _GAP)
    if not len(far) and own.max() > least:
        far = np.array([own.argmax()])
    if own[far].sum() > own.sum() / 2:
        ids = np.array(design.curves.ids, dtype=object)[np.isin(design.person, far)].tolist()
        names = [each_signal.person_names(design)[person] for person in far]
        remedy = replace(influence.excluding(ids), label=f"Exclude {wording.listing(names, 3)}")
        yield notice(
            "one_person_disagrees",
            who=_how_many(len(far)),
            person=names,
            share=own[far].sum() / own.sum(),
            remedies=[remedy],
        )
