"""What a statistician would point out about a trial."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared import cluster_results, sentences
from engine.analyses.shared.trial import phrases
from engine.analyses.shared.trial.results import Results
from engine.common import wording
from engine.common.notices import (
    DOUBT,
    NOTE,
    WARNING,
    Notice,
    Remedy,
    across_signals,
    notice,
    warning_if,
)
from engine.design.trial_frame import TrialFrame
from engine.inference.trial_contrasts import BaselineModel, TrendModel
from engine.stats import shape
from engine.stats.asymptotic import association_p

_NOTABLE_LOSS = 0.1
_FEWEST_PER_GROUP = 6


def review(results: Results) -> Iterator[Notice]:
    found, best = results.found, results.strongest
    yield from sentences.range_after_viewing(found.options)
    yield from sentences.out_of_reach(best.nulls[found.test], best.alpha)
    yield from untested(results)
    if best.tail:
        titles = [best.effect.replace(":", " × ")] * any(not e.tail for e in found.differences)
        curves = [each.curve for each in found.main]
        yield from cluster_results.one_sided_notices(curves, titles, found.options)
    yield from (*unlike_at_baseline(results, "shown"), *drop_out(results.lead, found.primary))
    if not results.lead.arms.cluster and best.planned.fewest[best.peak] < _FEWEST_PER_GROUP:
        yield notice("few_in_trial", count=best.planned.fewest[best.peak])
    yield from across_signals({name: _of_signal(results, name) for name in found.trials})


def untested(results: Results) -> Iterator[Notice]:
    """Groups and signals that the verdict is silent on."""
    found, lacking = results.found, []
    for name, model in found.models.items():
        own = {(each.first, each.second) for each in found.main if each.signal == name}
        if not own:
            lacking.append(name)
        elif isinstance(model, BaselineModel) and model.treatment:
            pairs = (each for each in model.sides() if each.effect == found.effect)
            named = (f"{e.first} with {e.second}" for e in pairs if (e.first, e.second) not in own)
            lacking += (each + f" in {name}" * bool(name) for each in named)
    if lacking:
        yield notice("not_in_verdict", names=lacking)


def unlike_at_baseline(results: Results, both: str) -> Iterator[Notice]:
    """`both` names the sentence that says where the two analyses are."""
    if (before := results.at_baseline) is None or before.p("fmax") > before.alpha:
        return
    assert results.other_way
    alpha, is_known = before.alpha, results.found.options.randomised == "no"
    own, other = (min(each.p_values.values()) for each in (results.found, results.other_way))
    answers = {"They were randomised": "yes", "They were not randomised": "no"}
    named = f" in {before.signal}" if before.signal else ""
    yield notice(
        "unlike_at_baseline",
        "" if is_known else "unless",
        "questions",
        both,
        "disagree" if (own <= alpha) != (other <= alpha) else "",
        "" if is_known else "ask",
        amount=phrases.amount(results, before, "is") + named,
        severity=DOUBT if (own <= alpha) != (other <= alpha) else WARNING,
        remedies=[Remedy.setting(k, randomised=v) for k, v in answers.items() if not is_known],
    )


def drop_out(trial: TrialFrame, primary: str) -> Iterator[Notice]:
    if trial.stated.is_trend or not any(missed := trial.missed(primary)):
        return
    everyone = np.array(list(trial.everyone.values()))
    group = np.repeat(np.arange(len(everyone)), everyone)
    is_missing = np.concatenate(
        [np.arange(n) < lost for n, lost in zip(everyone, missed, strict=True)]
    )
    is_uneven = len(everyone) > 1 and association_p(group, is_missing) < 0.05
    counts = wording.shares(missed, everyone, map(phrases.cell_name, trial.everyone))
    how = "dropped" if trial.arms.missed_visits == "drop" else "chained"
    if how == "chained" and trial.adjust == "baseline" and primary == trial.visits[1]:
        how = "adjusted"
    yield notice(
        "dropped_out",
        "in_conditions" if trial.counts_conditions else "people",
        "uneven" * (is_uneven and not trial.counts_conditions),
        how,
        missed=sum(missed),
        people=everyone.sum(),
        visit=trial.title(primary if primary in trial.visits else trial.visits[-1]),
        counts=f" ({counts})" if len(everyone) > 1 else "",
        severity=WARNING if is_uneven or sum(missed) > _NOTABLE_LOSS * everyone.sum() else NOTE,
    )


def _of_signal(results: Results, name: str) -> Iterator[Notice]:
    trial, model = results.found.trials[name], results.found.models[name]
    own = [each for each in results.of_treatment if each.signal == name]
    tested = {each.visit for each in own}
    if absent := [trial.title(visit) for visit in trial.visits[1:] if visit not in tested]:
        yield notice("visits_not_compared", visits=absent)
    main = [each for each in own if results.found.is_primary(each.visit)]
    if main and not results.has_one_point:
        axis, frame = trial.arms.curves.x, trial.frame
        if (left := frame.used & ~np.any([each.frame.used for each in main], axis=0)).any():
            where = "those in grey" if axis.plane else axis.where(frame.grid, left)
            yield notice("points_left_out", "few_or_alike", count=left.sum(), where=where)
    if (
        main
        and np.isnan(trial.frame.curve_values[:, main[0].frame.used]).any()
        and trial.places is None
    ):
        yield notice("gaps_in_trial" if trial.visits else "gaps")
    if isinstance(model, TrendModel) and not model.followed.all():
        yield notice("no_slope", groups=np.array(trial.arms.groups.levels)[~model.followed])
    if main and not results.found.options.ranks:
        yield from _skew(results, name, trial, model, main[0].visit)


def _skew(
    results: Results, name: str, trial: TrialFrame, model: BaselineModel | TrendModel, visit: str
) -> Iterator[Notice]:
    if not isinstance(model, BaselineModel):
        return
    residuals = model.residuals(model.combination(visit))
    if (skew := shape.residual_skew(residuals.T, trial.cell)) <= shape.STRONG_SKEW:
        return
    advice = {"ranks": Remedy.setting("Test the ranks", ranks=True)} if trial.arms.factors else {}
    if trial.frame.allows_logarithm and not results.numbers:
        advice["logarithm"] = Remedy("Take logarithms", steps=(("log", ""),))
    options = results.found.options
    is_found = options.margin is not None or min(results.found.p_values.values()) <= options.alpha
    facts = {"what": "values", "typical": skew, "scope": "", "severity": warning_if(is_found)}
    yield notice("skewed", "unguarded", *advice, **facts, remedies=advice.values())
