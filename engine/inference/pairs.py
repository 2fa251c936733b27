"""Levels compared two at a time, with one error rate for all of a factor's pairs and points.

An interaction's pairs are pairs of differences, and are a family of their own.

Covariates' slopes are fitted anew for each pair. If the overall test is not significant, a pair's
band is widened until it holds zero. The limits of Cohen's d are those of the noncentral t, by a
Cornish–Fisher expansion.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, ratio
from engine.common.notices import Notice, notice
from engine.design.design_matrix import Term
from engine.design.each_signal import numbered_alike
from engine.design.interactions import InteractionContrast, interaction_contrasts
from engine.design.terms import interaction_term, model_of, pair_term
from engine.errors import InputError
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.jobs import Job
from engine.stats import anova, band_width, kernel, linear_guards, named_effects
from engine.stats.band_width import widened
from engine.stats.curve_tests import Guard, null_distributions, resampled_statistics
from engine.stats.linear import LinearModel
from engine.stats.rescaled import SkewGuard
from engine.stats.sample import standardise
from engine.stats.schemes import Signs
from engine.stats.tiny_groups import TinyGroups

MOST_PAIRS = 66
Chosen = tuple[int, int] | InteractionContrast


@dataclass(frozen=True)
class Pair:
    """`difference` is first minus second, at the points used."""

    effect: str
    first: str
    second: str
    difference: FloatArray
    margin: FloatArray  # of the simultaneous band
    p_adjusted: FloatArray
    peak: int
    cohens_d: FloatArray  # rows: the estimate and its pointwise limits
    error: FloatArray | None = None  # the standard error, where a linear model gives it
    df: FloatArray | None = None
    crossed: InteractionContrast | None = None  # for an interaction, which has no Cohen's d
    tail: int = 0
    margin_of_test: FloatArray | None = None  # before any widening

    def label(self, sign: str = "−") -> str:
        return self.crossed.label(sign) if self.crossed else f"{self.first} {sign} {self.second}"

    @cached_property
    def limits(self) -> FloatArray:
        """Lower and upper. Where F ties with its threshold, one is zero and not rounding."""
        ends = limits_of(self.difference, self.margin, self.tail)
        return np.where(np.abs(ends) < 1e-9 * self.margin, 0.0, ends)


def limits_of(size: FloatArray, margin: FloatArray, tail: int) -> FloatArray:
    """Two rows, lower and upper. A one-sided test sets no limit on the side that it looks to."""
    ends = size + np.outer([-1, 1], margin)
    if tail:
        ends[int(tail > 0)] += tail * np.inf
    return np.asarray(ends)


@dataclass(frozen=True)
class _Factor:
    signal: str
    effect: Effect
    chosen: Sequence[Chosen]
    notices: list[Notice]
    overall_p: float


def pairs_to_compare(effect: Effect, options: CompareOptions) -> list[tuple[int, int]]:
    if options.control not in effect.levels:
        return list(effect.pairs)
    control = effect.levels.index(options.control)
    return [(sum(pair) - control, control) for pair in effect.pairs if control in pair]


def _chosen(effect: Effect, options: CompareOptions) -> Sequence[Chosen]:
    if effect.kind == "interaction":
        return interaction_contrasts(effect.frame.design, effect.columns, options.control)
    return pairs_to_compare(effect, options)


def compare_pairs(
    signals: Mapping[str, Findings], options: CompareOptions, job: Job
) -> dict[str, list[Pair]]:
    """For each signal's findings, which gain any notices. One error rate covers them all.

    The pairs of interactions come last.
    """
    factors: dict[str, list[_Factor]] = {}
    for name, findings in sorted(signals.items()):
        for effect in findings.effects:
            chosen, overall = _chosen(effect, options), findings.primary(effect).p
            factor = _Factor(name, effect, chosen, findings.others.notices, overall)
            factors.setdefault(effect.name, []).append(factor)
    levels = list(
        dict.fromkeys(n for own in factors.values() for f in own for n in f.effect.levels)
    )
    if options.control and options.control not in levels:
        raise InputError(
            f'There is no group "{options.control}". There are {wording.quoted(levels, 20)}.'
        )
    found: dict[str, list[Pair]] = {name: [] for name in signals}
    in_order = sorted(factors.items(), key=lambda item: item[1][0].effect.kind == "interaction")
    for name, own in in_order if options.pairs == "all" else ():
        if (most := max(len(each.chosen) for each in own)) > MOST_PAIRS:
            for each in own:
                each.notices.append(notice("too_many_pairs", effect=name))
        elif all(each.effect.has_one_df and len(each.chosen) == 1 for each in own):
            for each in own:
                [only] = each.chosen
                found[each.signal].append(
                    _the_only_contrast(each.effect, only)
                    if isinstance(only, InteractionContrast)
                    else _the_only_pair(each.effect, *only, options)
                )
        elif most:
            job.begin(f"Comparing pairs of {name}")
            for signal, pair in _family(own, options, job):
                found[signal].append(pair)
    for name, pairs in found.items():
        compared = (pair for pair in pairs if sum(p.effect == pair.effect for p in pairs) > 1)
        if hopeless := [p.label() for p in compared if np.isnan(p.margin).all()]:
            signals[name].others.notices.append(notice("pairs_without_limits", pairs=hopeless))
    return found


def margin_of(effect: Effect, step: float) -> FloatArray:
    """The half-width of the simultaneous band for `step` times a model's only coefficient.

    It has a value for each point used.
    """
    assert effect.model
    squared = effect.model.observed.mean_within * effect.critical
    margin = abs(step) * effect.model.unit_error * np.sqrt(squared)
    return widened(margin, margin * effect.widening, step * effect.model.coefficients[0])


def _the_only_pair(effect: Effect, first: int, second: int, options: CompareOptions) -> Pair:
    """Its t² is the effect's F, so nothing more need be resampled."""
    frame, model = effect.frame, effect.model
    if effect.term:
        margin = margin_of(effect, np.ptp(effect.term.to_estimates).item())
    else:
        sample = frame.sample
        if frame.method == "wild":
            variance = (sample.residual_squares / (sample.counts * (sample.counts - 1))).sum(axis=0)
        else:
            variance = anova.classical(sample).mean_within * (1 / sample.counts).sum(axis=0)
        margin = sample.scale * np.sqrt(variance) * np.sqrt(effect.critical)
        if isinstance(effect.resampled, TinyGroups):
            margin = sample.scale * effect.resampled.observed.least_difference(effect.critical)
        margin = widened(margin, margin * effect.widening, np.ptp(effect.estimates, axis=0))
    difference, result = effect.estimates[first] - effect.estimates[second], effect.result
    if model is None and frame.kept:
        hypothesis = model_of(frame).crossing((effect.name,))[0]
        model = LinearModel(hypothesis, frame.weights[frame.used], robust=False)
    if model:
        d = named_effects.cohens_d_of(model, difference, 1 - options.confidence)
    else:
        table, per_t = anova.classical(sample), np.sqrt((1 / sample.counts).sum(axis=0))
        df = np.asarray(table.df_within)
        d = named_effects.cohens_d(difference, table.f, per_t, df, 1 - options.confidence)
    names, p = (effect.levels[first], effect.levels[second]), result.p_adjusted
    pair = Pair(effect.name, *names, difference, margin, p, effect.peak, d, tail=effect.tail)
    if effect.term and effect.model:
        return _with_error(pair, effect.model, np.ptp(effect.term.to_estimates).item())
    return pair


def _the_only_contrast(effect: Effect, contrast: InteractionContrast) -> Pair:
    """Of two levels by two, where too its t² is the effect's F."""
    assert effect.term
    weights, result = contrast.weights(effect.frame.design), effect.result
    margin = margin_of(effect, (weights @ effect.term.to_estimates).item())
    pair = _crossed(
        effect, contrast, weights @ effect.estimates, margin, result.p_adjusted, result.f
    )
    return replace(pair, peak=effect.peak, tail=effect.tail)


def _crossed(
    effect: Effect,
    contrast: InteractionContrast,
    difference: FloatArray,
    margin: FloatArray,
    p: FloatArray,
    f: FloatArray,
) -> Pair:
    sides, no_d = contrast.sides(as_ratio=effect.frame.is_logged), np.full((3, len(f)), np.nan)
    return Pair(effect.name, *sides, difference, margin, p, int(f.argmax()), no_d, crossed=contrast)


def _with_error(pair: Pair, model: LinearModel, step: float) -> Pair:
    error = abs(step) * model.unit_error * np.sqrt(model.observed.mean_within)
    return replace(pair, error=error, df=model.design_effect()[1])


def _guard(effect: Effect, pair: Chosen, model: LinearModel) -> Guard | None:
    """The effect's guard against skew, for two of its levels."""
    if not effect.allows_for_skew:
        return None
    if effect.model:
        return linear_guards.guard_for(model)
    assert isinstance(pair, tuple)
    frame = effect.frame
    rows = np.isin(frame.group, pair)
    person = np.unique(frame.person[rows], return_inverse=True)[1] if frame.kept else None
    second = (frame.group[rows] == pair[1]).astype(np.int64)
    sample = standardise(frame.used_values[rows], second, frame.sample.weights, person)
    return SkewGuard(sample)


@dataclass(frozen=True)
class _Member:
    factor: _Factor
    pair: Chosen
    term: Term
    model: LinearModel


def _members(factor: _Factor, unit_order: IntArray) -> Iterator[_Member]:
    """`unit_order` gives the columns of the signs, in the order of the effect's own."""
    effect, frame = factor.effect, factor.effect.frame
    whole, weights = model_of(frame), frame.weights[frame.used]
    place = unit_order[np.argsort(effect.unit_order)]
    for pair in factor.chosen:
        try:
            if isinstance(pair, tuple):
                term, people = pair_term(frame, whole, effect.name, pair)
            else:
                assert effect.term
                term, people = interaction_term(frame.design, whole, effect.term, pair)
        except InputError as error:  # two levels may not support what all of them do
            levels = [effect.levels[i] for i in pair] if isinstance(pair, tuple) else pair.sides()
            factor.notices.append(notice("pair_not_compared", levels=levels, why=str(error)))
            continue
        model = LinearModel(term.hypothesis, weights, robust=True)
        model.place = place[people]
        yield _Member(factor, pair, term, model)


def _family(
    factors: list[_Factor], options: CompareOptions, job: Job
) -> Iterator[tuple[str, Pair]]:
    """Each pair is the same design cut down to two levels, with its own null. One set of signs
    serves them all, which allows for how the pairs hang together, whichever of them are null.
    """
    unit_orders = numbered_alike(
        (each.effect.frame.design for each in factors), (f.effect.unit_order for f in factors)
    )
    members = [m for each in zip(factors, unit_orders, strict=True) for m in _members(*each)]
    if not members:
        return

    def largest(signs: FloatArray) -> FloatArray:
        job.check()
        return np.array([resampled_statistics({"fmax"}, m.model, signs)["fmax"] for m in members])

    scheme = Signs(np.array([max(map(max, unit_orders)) + 1]))
    values = np.hstack(kernel.draw_blocks(scheme, largest, **options.draws, job=job))
    family = kernel.Family(values, exact=scheme.arrangements <= options.resamples)
    for index, member in enumerate(members):
        effect, term, model = member.factor.effect, member.term, member.model
        step, table = (term.to_estimates[0] - term.to_estimates[1]).item(), model.observed
        critical = family.critical(index, options.alpha)
        # Few people have few arrangements, and even the most extreme may be too common.
        all_seen = model.scheme.arrangements <= options.resamples
        if (
            all_seen
            and family.p(index, np.maximum(values[index].max(), table.f.max())) > options.alpha
        ):
            critical = np.nan
        p = family.p(index, table.f)
        if guard := _guard(effect, member.pair, model):
            # No one permutation suits every pair, so Bonferroni joins them.
            second = null_distributions({"fmax"}, guard, **options.draws, job=job)["fmax"]
            p = np.clip(len(members) * second.p(table.f), p, 1)
            critical = float(np.maximum(critical, second.critical(options.alpha / len(members))))
        margin = abs(step) * model.unit_error * np.sqrt(table.mean_within * critical)
        levels, difference = term.levels, step * model.coefficients[0]
        if isinstance(member.pair, InteractionContrast):
            pair = _crossed(effect, member.pair, difference, margin, p, table.f)
        else:
            d = named_effects.cohens_d_of(model, difference, 1 - options.confidence)
            peak = int(table.f.argmax())
            pair = Pair(effect.name, levels[0], levels[1], difference, margin, p, peak, d)
            pair = _with_error(pair, model, step)
        pair = _gated(pair, member.factor)
        if effect.widens:
            wider = margin * _needed(model, critical, p, options.alpha)
            wider = widened(pair.margin, wider, difference)
            pair = replace(pair, margin=wider, margin_of_test=pair.margin)
        yield member.factor.signal, pair


def _needed(model: LinearModel, critical: float, p: FloatArray, alpha: float) -> FloatArray:
    """What a pair's half-width must be multiplied by, at each point.

    One wild value can hold the resampled F below even the threshold of a plain t test.
    """
    is_large = p.min() <= alpha and band_width.is_large(model.classical)
    factor = band_width.widening(model.hypothesis, alpha, robust=True) if is_large else 1.0
    plain = special.stdtrit(model.design_effect()[1], 1 - alpha / 2)
    return np.asarray(np.maximum(factor, plain / np.sqrt(max(critical, 1e-300))))


def _gated(pair: Pair, factor: _Factor) -> Pair:
    """A pair differs only if the groups do. If they may not, its band widens until it holds 0."""
    if len(factor.effect.levels) < 3 and not pair.crossed:
        return pair
    margin = pair.margin
    if factor.overall_p > factor.effect.alpha:
        margin = margin * np.fmax.reduce(ratio(np.abs(pair.difference), margin), initial=1)
    return replace(pair, p_adjusted=np.fmax(pair.p_adjusted, factor.overall_p), margin=margin)
