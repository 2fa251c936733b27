"""The contrasts that a trial estimates, before any is tested."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, kronecker
from engine.design.design_matrix import Key, all_pairs, check_estimable
from engine.design.model_frame import ModelFrame
from engine.design.options import MEAN_OF_VISITS
from engine.design.ranking import percentiles
from engine.design.trial_frame import TrialFrame, treatment_of
from engine.errors import InputError
from engine.inference import clustering
from engine.inference.options import CompareOptions
from engine.stats import random_slopes
from engine.stats.bootstrap_t import BootstrapT
from engine.stats.chained_regression import Chain, Estimate
from engine.stats.curve_levels import levels_if_needed
from engine.stats.pointwise_regression import PointwiseRegression, standardised, sum_by_unit

# A variance from two values is so unstable that its point would mislead.
_FEWEST, _FEWEST_DF = 3, 2


@dataclass(frozen=True)
class Sides:
    """What is compared: first minus second. With no second, it is the first's own change."""

    effect: str
    first: str
    second: str
    weights: FloatArray  # of the design's columns
    cells: BoolArray  # that it needs
    factors: Key = ()  # that it compares
    is_slope: bool = False


@dataclass(frozen=True, eq=False)
class Planned:
    trial: TrialFrame
    sides: Sides
    visit: str
    points: IntArray  # of the grid
    value: FloatArray  # in the data's units, as is the error
    error: FloatArray
    df: FloatArray
    noise: FloatArray  # the SD of the residuals
    seen: IntArray  # people
    fewest: IntArray  # in a group
    resampler: BootstrapT

    @property
    def frame(self) -> ModelFrame:
        """With its own points as those used."""
        whole = self.trial.frame
        return replace(whole, used=np.isin(np.arange(len(whole.grid)), self.points))


def as_asked(
    own: Planned, among: Sequence[tuple[str, Planned]], options: CompareOptions
) -> Planned:
    """A direction is about the first effect: one difference, or each group's from the control."""
    main = [each.sides for _, each in among if each.sides.effect == among[0][1].sides.effect]
    tail = options.sign_tested * (own.sides.effect == main[0].effect)
    seconds = {each.second for each in main}
    if tail and own.trial.arms.factors and len(seconds) > 1:
        raise clustering.has_no_direction(main[0].effect, "Name the control group (--control).")
    along = clustering.clustering_for(own.frame, options, 1.0, own.resampler.complete_df, tail)
    if along and own.trial.places is not None:
        raise InputError(
            "Where the baseline is a point of the curve, each later point is a visit with a test "
            "of its own, so there are no clusters."
        ).offering({"Use Fmax": {"test": "fmax"}})
    return replace(own, resampler=own.resampler.as_asked(tail, along))


def _scaled(values: FloatArray, axes: tuple[int, ...]) -> tuple[FloatArray, FloatArray]:
    """Between 0 and 1 at each point, and the unit there."""
    lowest = np.fmin.reduce(values, axis=axes, keepdims=True)
    scale = np.nan_to_num(np.fmax.reduce(values - lowest, axis=axes, keepdims=True))
    scale[scale <= 1e-13 * np.abs(np.nan_to_num(lowest))] = 0  # that is rounding
    return (values - lowest) / np.where(scale > 0, scale, np.inf), scale.ravel()


class _Model:
    """`columns` are the design's, by what they stand for."""

    def __init__(self, trial: TrialFrame, columns: Mapping[Key, FloatArray], control: str | None):
        self.trial, self._columns, self._control = trial, columns, control
        self.uses_levels = False
        self.treatment = treatment_of(trial.arms, control)
        arms = trial.arms
        self._first_of_cell = np.unique(arms.groups.codes, return_index=True)[1]
        self._extra = 0

    def _weights(self, parts: Mapping[Key, FloatArray]) -> FloatArray:
        own = (parts.get(key, np.zeros(each.shape[1])) for key, each in self._columns.items())
        return np.concatenate([*own, np.zeros(self._extra)])

    def _pairs(self, name: str) -> list[tuple[int, int]]:
        arms = self.trial.arms
        levels, outer = arms.factor(name).levels, arms.outer_levels(name)
        pairs = [(a, b) for a, b in all_pairs(len(levels)) if outer[a] == outer[b]]
        if self._control not in levels:
            return pairs
        control = levels.index(self._control)
        return [(sum(pair) - control, control) for pair in pairs if control in pair]

    def between_levels(self, *suffix: str) -> Iterator[Sides]:
        """For each factor, the treatment first; and for interactions, differences of those."""
        arms, lead = self.trial.arms, self.treatment and self.treatment.name
        for key in sorted(filter(None, arms.crossings), key=lambda k: (len(k), k != (lead,))):
            factors = list(map(arms.factor, key))
            for chosen in itertools.product(*map(self._pairs, key)):
                own = list(zip(factors, chosen, strict=True))
                steps = (np.subtract(*arms.contrasts(f.name)[list(p)])[None] for f, p in own)
                cells = [np.isin(f.codes[self._first_of_cell], pair) for f, pair in own]
                inner = " by ".join(f"{f.levels[a]} − {f.levels[b]}" for f, (a, b) in own[:-1])
                first, second = (
                    f"{inner} at " * bool(inner) + factors[-1].levels[at] for at in chosen[-1]
                )
                weights = self._weights({(*key, *suffix): kronecker(steps)[0]})
                name, needed = ":".join((*key, *suffix)), np.all(cells, axis=0)
                yield Sides(name, first, second, weights, needed, key, bool(suffix))

    def within_cells(self, main: Sides, *suffix: str) -> Iterator[tuple[str, Sides]]:
        """A pair of the treatment's levels, at each level of the other factors."""
        arms, [name] = self.trial.arms, main.factors
        row = np.unique(self.trial.cell, return_index=True)[1]
        cells: dict[str, dict[str, int]] = {}
        for cell, curve in enumerate(self._first_of_cell.tolist()):
            own = {each.name: each.levels[each.codes[curve]] for each in arms.factors}
            level = own.pop(name)
            cells.setdefault(wording.listing(map(" ".join, own.items())), {})[level] = cell
        for where, own_cells in cells.items():
            if {main.first, main.second} <= own_cells.keys():
                pair = [own_cells[main.first], own_cells[main.second]]
                columns = self.trial.factor_columns.items()
                parts = {(*key, *suffix): np.subtract(*each[row[pair]]) for key, each in columns}
                needed = np.isin(range(len(row)), pair)
                yield where, replace(main, weights=self._weights(parts), cells=needed)

    def _planned(
        self,
        sides: Sides,
        visit: str,
        estimate: Estimate,
        counts: FloatArray,
        **at_points: FloatArray,
    ) -> Planned | None:
        """`counts` are points × cells. The other arrays are the scale, the noise and the places."""
        model, scale, frame = estimate.model, at_points["scale"], self.trial.frame
        needed, people = counts[:, sides.cells], self.trial.arms.people_per_group[sides.cells]
        fewest = np.minimum(_FEWEST, people)
        if frame.design.curves.are_images:  # the edge, which few have, would raise the threshold
            fewest = np.maximum(fewest, 0.75 * needed.max(axis=0))
        usable = (needed >= fewest).all(axis=1) & (model.df >= _FEWEST_DF)
        usable &= model.can_estimate(np.broadcast_to(sides.weights, model.x.shape[::2]))
        usable &= np.abs(estimate.value) + estimate.error > 1e-9
        if not len(inside := np.flatnonzero(usable)):
            return None
        points, scale = at_points["places"][inside].astype(np.int64), scale[inside]
        spare = np.maximum(needed[inside] - 1, 1)
        welch = np.square((1 / needed[inside]).sum(axis=1)) / (1 / spare / needed[inside] ** 2).sum(
            1
        )
        resampler = BootstrapT(
            estimate, inside, weights=frame.weights[points] + 1e-300, balance=welch, scale=scale
        )
        value, error, noise = (
            each[inside] * scale for each in (estimate.value, estimate.error, at_points["noise"])
        )
        seen = at_points["people"][inside].astype(np.int64)
        sizes, counted = (value, error, estimate.df[inside], noise), needed[inside].min(axis=1)
        return Planned(
            self.trial, sides, visit, points, *sizes, seen, counted.astype(np.int64), resampler
        )


def _check_covariates(trial: TrialFrame, design: FloatArray, covariates: FloatArray) -> None:
    names = [*trial.arms.covariate_names, *trial.arms.blocks]
    if design.shape[1] > 1 and names:
        check_estimable(design[:, 1:], np.hstack([design[:, :1], covariates]), names)


class BaselineModel(_Model):
    """At each point, a later visit's value is explained by the groups, covariates and baseline."""

    def __init__(
        self, trial: TrialFrame, control: str | None, *, ranks: bool, from_earlier: bool = True
    ) -> None:
        super().__init__(trial, trial.factor_columns, control)
        arms, values, adjust = trial.arms, trial.values, trial.adjust
        self._subtracts = adjust == "change" and not ranks
        if ranks:
            if adjust == "change":
                values = np.concatenate([values[:1], values[1:] - values[0]])
            values = np.array([percentiles(each.T).T for each in values])
        self._values, self._scale = _scaled(values, (0, 2))
        self.lowest = np.fmin.reduce(values, axis=(0, 2))
        seen = ~np.isnan(values)
        present = np.asarray(seen.any(axis=0) if adjust == "none" else seen[0])
        design = np.hstack(list(trial.factor_columns.values()))
        covariates = trial.covariates(arms.person_by_condition)
        _check_covariates(trial, design, covariates)
        fixed = np.hstack([design, covariates])
        columns = [np.broadcast_to(fixed, (len(present), *fixed.shape))]
        self._person = arms.person[trial.first_curve]
        levels = levels_if_needed(self._values, trial.cell) if from_earlier else []
        self.uses_levels = bool(levels)
        if adjust == "baseline":
            followed = present & seen[1:].any(axis=0)
            if levels and (followed != present).any():  # those who never came back are not chained
                columns.append(np.nan_to_num(levels[0]))
            present = followed
            columns.append(baseline := standardised(self._values[0], present) * present)
            if any(each is self.treatment for each in arms.within):
                # Between people and within them, the baseline has different slopes.
                totals, counts = (sum_by_unit(self._person, e) for e in (baseline, present))
                columns.append((totals / np.maximum(counts, 1))[:, self._person])
        x = np.dstack(columns)
        self._extra, self._seen = x.shape[2] - design.shape[1], seen & present
        self.chain = Chain(
            PointwiseRegression(x, present, arms.unit[trial.first_curve]),
            list(self._values),
            trial.cell,
            levels=levels,
            has_baseline=adjust == "baseline",
            from_earlier=from_earlier,
        )

    @property
    def scale(self) -> FloatArray:
        return self._scale

    @property
    def is_complete(self) -> bool:
        return bool((self._seen == self.chain.model.seen).all()) and not self.uses_levels

    def sides(self) -> list[Sides]:
        if self.treatment:
            return list(self.between_levels())
        effect = self.trial.stated.column or "visit"
        return [Sides(effect, "", "", self._weights({(): np.ones(1)}), np.ones(1, dtype=bool))]

    def residuals(self, combination: Mapping[int, float]) -> FloatArray:
        """Points × series, scaled; NaN for those who were not seen."""
        return np.asarray(sum(w * self.chain.residuals(at) for at, w in combination.items()))

    def combination(self, visit: str) -> dict[int, float]:
        visits = self.trial.visits
        later = [visits.index(visit)] if visit in visits else range(1, len(visits))
        own = dict.fromkeys(later, 1 / len(later))
        return own | {0: -1.0} if self._subtracts and 0 not in own else own

    def contrasts(self, sides: Sides, visits: list[str]) -> Iterator[Planned]:
        """At those of these visits that enough people came to."""
        trial, combinations = self.trial, list(map(self.combination, visits))
        estimates = self.chain.estimates(sides.weights, combinations)
        for visit, combination, estimate in zip(visits, combinations, estimates, strict=True):
            seen, places = self._seen[list(combination)], np.flatnonzero(trial.frame.used)
            if trial.places is not None:
                places = trial.places[[max(combination)]]
            counts = np.min([sum_by_unit(trial.cell, each) for each in seen], axis=0)
            if visit == MEAN_OF_VISITS and visit not in trial.visits:
                there = self._seen[1:].any(axis=0)
            else:
                there = seen.all(axis=0)
            involved = there & sides.cells[trial.cell]
            filled = sum(w * self.chain.filled(at) for at, w in combination.items())
            squares = np.square(self.chain.model.residuals(np.asarray(filled)) * there).sum(axis=1)
            planned = self._planned(
                sides if self.treatment else replace(sides, first=visit, second=trial.visits[0]),
                visit,
                estimate,
                counts,
                scale=self._scale,
                noise=np.sqrt(squares / np.maximum(there.sum(axis=1) - self.chain.model.rank, 1)),
                people=(sum_by_unit(self._person, involved) > 0).sum(axis=1),
                places=places.astype(np.float64),
            )
            if planned:
                yield planned


class TrendModel(_Model):
    """At each point, a straight line through time for each cell of the design."""

    def __init__(self, trial: TrialFrame, control: str | None) -> None:
        arms, frame, series, times = trial.arms, trial.frame, trial.series, trial.times
        self._visit = visit = str(trial.stated.column)
        starts = np.full(series.max() + 1, np.inf)
        np.minimum.at(starts, series, times)
        covariates = trial.covariates(frame.row_of_curve)
        # Where people enter at all ages, those who enter later must not pass for a change.
        self.enter_apart = bool((starts > starts.min()).mean() > 0.5)
        if self.enter_apart:
            entry = (starts - starts.mean()) / starts.std()
            covariates = np.column_stack([covariates, entry[series]])
        time = times - (starts[series] if self.enter_apart else starts.min())
        if not (span := float(time.std())):
            raise InputError(f'Nobody has more than one "{visit}".')
        self._span, time = span, time / span
        levels = {key: each[series] for key, each in trial.factor_columns.items()}
        columns = levels | {(*key, visit): each * time[:, None] for key, each in levels.items()}
        super().__init__(trial, columns, control)
        _check_covariates(trial, np.hstack(list(levels.values())), covariates)
        self._extra = covariates.shape[1]
        values, self._scale = _scaled(frame.used_values.T, (1,))
        fixed = np.hstack([*columns.values(), covariates])
        x = np.broadcast_to(fixed, (len(values), *fixed.shape))
        self._visits_seen = sum_by_unit(series, ~np.isnan(values))
        x, values = random_slopes.whitened(x, values, time - time.mean(), series)
        model = PointwiseRegression(x, ~np.isnan(values), arms.unit[frame.first_curve])
        self.chain = Chain(model, [values], trial.cell[series])

    @cached_property
    def followed(self) -> BoolArray:
        """The cells in which enough people have more than one visit."""
        people = sum_by_unit(self.trial.cell, (self._visits_seen > 1)).max(axis=0)
        return np.asarray(people >= np.minimum(_FEWEST, self.trial.arms.people_per_group))

    def own_slopes(self) -> Iterator[Sides]:
        groups = self.trial.arms.groups
        first = np.unique(self.trial.cell, return_index=True)[1]
        for cell, row in enumerate(first.tolist()):
            parts = {(*k, self._visit): c[row] for k, c in self.trial.factor_columns.items()}
            alone = np.arange(len(first)) == cell
            yield Sides(
                self._visit, groups.levels[cell], "", self._weights(parts), alone, is_slope=True
            )

    def every_contrast(self) -> Iterator[Planned]:
        """The differences in slope, each group's slope, and the differences at the start."""
        if not self.followed.any():
            raise InputError(
                f"A trend needs at least {_FEWEST} people in a group with more than one "
                f"{wording.quoted([self._visit])}."
            )
        between = (*self.between_levels(self._visit), *self.own_slopes(), *self.between_levels())
        return (planned for sides in between for planned in self.contrasts(sides, [""]))

    def contrasts(self, sides: Sides, visits: list[str]) -> Iterator[Planned]:
        trial, counted = self.trial, self._visits_seen > sides.is_slope
        person = trial.arms.person[trial.first_curve]
        [estimate] = self.chain.estimates(sides.weights, [{0: 1.0}])
        planned = self._planned(
            sides,
            visits[0],
            estimate,
            sum_by_unit(trial.cell, counted),
            scale=self._scale / (self._span if sides.is_slope else 1),
            noise=np.full(len(self._scale), np.nan),
            people=(sum_by_unit(person, counted * sides.cells[trial.cell]) > 0).sum(axis=1),
            places=np.flatnonzero(trial.frame.used).astype(np.float64),
        )
        if planned:
            yield planned
