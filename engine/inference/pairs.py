"""Levels compared two at a time, with one error rate for all of a factor's pairs and points."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.design.hypotheses import Layout
from engine.errors import InputError
from engine.inference.effects import Effect
from engine.inference.options import CompareOptions
from engine.jobs import Job
from engine.stats import anova, kernel, linear_guards
from engine.stats.curve_tests import Guard, null_distributions
from engine.stats.linear import LinearModel
from engine.stats.rescaled import SkewGuard
from engine.stats.sample import standardise
from engine.stats.schemes import Signs

MOST_PAIRS = 66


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

    @cached_property
    def limits(self) -> FloatArray:
        """Lower and upper. Where F ties with its threshold, one is zero and not rounding."""
        ends = self.difference + np.outer([-1, 1], self.margin)
        return np.where(np.abs(ends) < 1e-9 * self.margin, 0.0, ends)


def pairs_to_compare(effect: Effect, options: CompareOptions) -> list[tuple[int, int]]:
    levels = effect.levels
    if options.control in levels:
        control = levels.index(options.control)
        return [(index, control) for index in range(len(levels)) if index != control]
    return list(itertools.combinations(range(len(levels)), 2))


def follow_up(
    effects: list[Effect], options: CompareOptions, job: Job, notes: list[str]
) -> list[Pair]:
    levels = [level for effect in effects for level in effect.levels]
    if options.control and options.control not in levels:
        raise InputError(
            f'There is no group "{options.control}". There are {wording.quoted(levels, 20)}.'
        )
    found: list[Pair] = []
    for effect in effects if options.pairs == "all" else ():
        chosen = pairs_to_compare(effect, options)
        if len(chosen) > MOST_PAIRS:
            notes.append(f'"{effect.name}" has too many pairs to compare. Name a control group.')
        elif len(chosen) == 1:
            found.append(_the_only_pair(effect, *chosen[0]))
        elif chosen:
            job.begin(f"Comparing pairs of {effect.name}")
            found += _family(effect, chosen, options, job, notes)
    return found


def _the_only_pair(effect: Effect, first: int, second: int) -> Pair:
    """Its t² is the effect's F, so nothing more need be resampled."""
    if effect.model and effect.term:
        step = abs((effect.term.to_estimates[0] - effect.term.to_estimates[1]).item())
        error = step * effect.model.unit_error * np.sqrt(effect.model.observed.mean_within)
    else:
        sample = effect.selection.sample
        if effect.selection.method == "wild":
            variance = (sample.residual_squares / (sample.counts * (sample.counts - 1))).sum(axis=0)
        else:
            variance = anova.classical(sample).mean_within * (1 / sample.counts).sum(axis=0)
        error = sample.scale * np.sqrt(variance)
    difference, result = effect.estimates[first] - effect.estimates[second], effect.result
    names = effect.levels[first], effect.levels[second]
    margin = error * np.sqrt(effect.critical)
    return Pair(effect.name, *names, difference, margin, result.p_adjusted, int(result.f.argmax()))


def _guard(effect: Effect, pair: tuple[int, int], model: LinearModel) -> Guard | None:
    """The effect's guard against skew, for two of its levels."""
    if not effect.allows_for_skew:
        return None
    if effect.model:
        return linear_guards.guard_for(model)
    selection = effect.selection
    rows = np.isin(selection.group, pair)
    person = np.unique(selection.person[rows], return_inverse=True)[1] if selection.kept else None
    second = (selection.group[rows] == pair[1]).astype(np.int64)
    sample = standardise(selection.used_values[rows], second, selection.sample.weights, person)
    return SkewGuard(sample)


def _family(
    effect: Effect,
    chosen: list[tuple[int, int]],
    options: CompareOptions,
    job: Job,
    notes: list[str],
) -> list[Pair]:
    """Each pair is the same design cut down to two levels, with its own null. One set of signs
    serves them all, which allows for how the pairs hang together, whichever of them are null.
    """
    selection = effect.selection
    layout, weights = Layout.of(selection), selection.weights[selection.used]
    place = effect.model.place if effect.model else np.argsort(selection.sample.people)
    members = []
    for pair in chosen:
        smaller, people = layout.with_levels(effect.name, pair)
        try:
            term = smaller.factor_term([effect.name])
        except InputError as error:  # two levels may not support what all of them do
            names = wording.quoted(effect.levels[index] for index in pair)
            notes.append(f"{names} were not compared. Within these two: {error}")
            continue
        model = LinearModel(term.hypothesis, weights, robust=True)
        model.place = place[people]
        members.append((pair, term, model))
    if not members:
        return []

    def largest(signs: FloatArray) -> FloatArray:
        tiles = kernel.tiles(len(weights))
        return np.asarray(
            np.max([[m.f_max(signs, points) for *_, m in members] for points in tiles], axis=0)
        )

    scheme = Signs(np.array([len(place)]))
    values = np.hstack(kernel.draw_blocks(scheme, largest, **options.draws, job=job))
    family = kernel.Family(values, exact=scheme.arrangements <= options.resamples)
    pairs = []
    for index, (pair, term, model) in enumerate(members):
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
        if guard := _guard(effect, pair, model):
            # No one permutation suits every pair, so Bonferroni joins them.
            rival = null_distributions({"fmax"}, guard, **options.draws, job=job)["fmax"]
            p = np.clip(len(members) * rival.p(table.f), p, 1)
            critical = float(np.maximum(critical, rival.critical(options.alpha / len(members))))
        margin = abs(step) * model.unit_error * np.sqrt(table.mean_within * critical)
        (first, second), difference = term.levels, step * model.coefficients[0]
        pairs.append(Pair(effect.name, first, second, difference, margin, p, int(table.f.argmax())))
    if hopeless := [f"{p.first} − {p.second}" for p in pairs if np.isnan(p.margin).all()]:
        notes.append(
            f"With so few people or resamples, no difference could have been significant for "
            f"{wording.listing(hopeless)}, so there are no limits."
        )
    return pairs
