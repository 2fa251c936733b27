"""The Neyman, wavelet and rank tests, which need complete curves from independent people."""

import itertools
import re
from dataclasses import dataclass, field

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, kronecker
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design, cross
from engine.design.hypotheses import subsets
from engine.design.selection import Selection
from engine.errors import InputError
from engine.inference.options import TESTS, CompareOptions
from engine.jobs import Job
from engine.stats import fan_lin, ranks
from engine.stats.curve_tests import GlobalTest
from engine.stats.linear import orthonormal_contrasts
from engine.stats.ranks import RankHypothesis

TIME = "time"


@dataclass(frozen=True)
class Transformed:
    effect: str
    levels: tuple[str, ...]
    t: FloatArray
    result: fan_lin.Result


@dataclass
class WholeCurveTests:
    rows: list[tuple[str, GlobalTest]] = field(default_factory=list)  # with each one's effect
    transformed: list[Transformed] = field(default_factory=list)
    neyman_pairs: list[tuple[str, str, GlobalTest]] = field(default_factory=list)
    relative_effects: tuple[FloatArray, FloatArray] | None = None  # points, and cells × points
    notes: list[str] = field(default_factory=list)


def simple_effect(design: Design) -> str:
    return f"{':'.join(design.factor_names)} at any time"


def over_time(design: Design, effect: str) -> str:
    """The name of an effect's interaction with time, or of time itself."""
    axis = TIME if TIME not in design.factor_names else "position"
    return f"{effect}:{axis}" if effect else axis


def run_whole_curve_tests(
    selection: Selection, options: CompareOptions, job: Job, *, pairs: bool
) -> WholeCurveTests:
    found = WholeCurveTests()
    for test in options.test:
        if test in ("neyman", "wavelet"):
            _transform_test(selection, options, test, job, found, pairs)
        elif test == "rank":
            _rank_test(selection, options, job, found)
    found.notes = list(dict.fromkeys(found.notes))
    return found


def _complete(
    selection: Selection, options: CompareOptions, test: str, notes: list[str]
) -> tuple[FloatArray, FloatArray]:
    """The points and the curves, with inner gaps bridged, and evenly spaced for a transform."""
    name, times, parts = f"the {TESTS[test]} test", [], []
    for mask in (options.range or EVERYTHING).piece_masks(selection.grid):
        if not (inside := np.flatnonzero(mask & selection.used)).size:
            continue
        columns = inside if test == "rank" else np.arange(inside[0], inside[-1] + 1)
        t, values = selection.grid[columns], selection.values[:, columns]
        if (short := np.isnan(values[:, [0, -1]]).any(axis=1)).any():
            ids = selection.design.curves.ids
            who = wording.listing(ids[curve] for curve in selection.first_curve[short])
            raise InputError(
                f"Curves must cover the whole range for {name}, and these do not: {who}. Choose a "
                "range that all of them cover, exclude them, or use Fmax or GPF, which allow gaps."
            )
        steps = np.diff(t)
        uneven = test != "rank" and len(t) > 2 and np.ptp(steps) > 0.02 * steps.mean()
        at, gaps = np.linspace(t[0], t[-1], len(t)) if uneven else t, np.isnan(values)
        if uneven or gaps.any():
            values = np.array(
                [np.interp(at, t[~gap], y[~gap]) for y, gap in zip(values, gaps, strict=True)]
            )
        if uneven:
            notes.append(f"For {name}, curves were interpolated to evenly spaced points.")
        if gaps.any():
            notes.append(f"For {name}, gaps inside curves were bridged by straight lines.")
        times.append(at)
        parts.append(values)
    if len(parts) > 1:
        notes.append(f"For {name}, the pieces of the range were put end to end.")
    return np.concatenate(times), np.hstack(parts)


def _transform_test(
    selection: Selection,
    options: CompareOptions,
    test: str,
    job: Job,
    found: WholeCurveTests,
    pairs: bool,
) -> None:
    design, first = selection.design, selection.first_curve
    t, values = _complete(selection, options, test, found.notes)
    settings = fan_lin.Settings(
        test,
        options.errors,
        options.variances == "pooled",
        options.coefficients,
        options.t_adjustment,
        options.threshold,
    )

    def run(strata: list[tuple[FloatArray, IntArray]]) -> fan_lin.Result:
        return fan_lin.fan_lin_test(
            strata,
            settings,
            method=selection.method,
            **options.draws,
            job=job,
        )

    for factor in design.factors:
        job.begin(f"{TESTS[test]} test")
        stratum = cross(
            [each for each in design.factors if each is not factor], len(design.curves)
        ).codes[first]
        codes = factor.codes[first]
        result = run(
            [(values[stratum == each], codes[stratum == each]) for each in np.unique(stratum)]
        )
        found.rows.append((factor.name, result.test))
        found.transformed.append(Transformed(factor.name, factor.levels, t, result))
    if len(design.factors) > 1:
        found.notes.append(
            f"The {TESTS[test]} test of a factor asks whether it matters at any level of the "
            "others, so it includes their interaction, for which it has no test of its own."
        )
    elif pairs and 2 < len(levels := design.groups.levels) <= 12:
        for one, other in itertools.combinations(range(len(levels)), 2):
            if options.control in (None, levels[one], levels[other]):
                rows = np.isin(selection.group, [one, other])
                result = run([(values[rows], (selection.group[rows] == other).astype(np.int64))])
                found.neyman_pairs.append((levels[one], levels[other], result.test))


def _over_cells(design: Design, rows: dict[str, FloatArray]) -> FloatArray:
    """Contrasts of some factors' levels, averaged over the other factors."""
    parts = (rows.get(each.name, np.ones((1, len(each.levels)))) for each in design.factors)
    return kronecker(parts)


def _contrast(design: Design, text: str) -> FloatArray:
    sides = re.split(r"\s+vs\.?\s+", text.strip())
    for factor in design.factors:
        names = [
            [side] if side in factor.levels else [n.strip() for n in side.split("+")]
            for side in sides
        ]
        chosen = np.array([np.isin(factor.levels, each) for each in names])
        known = all(name in factor.levels for each in names for name in each)
        if len(sides) == 2 and known and not chosen.all(axis=0).any():
            means = chosen / chosen.sum(axis=1, keepdims=True)
            return _over_cells(design, {factor.name: means[:1] - means[1:]})
    there = wording.quoted((level for each in design.factors for level in each.levels), 20)
    raise InputError(
        f'"{text}" is not a contrast. Write "A vs B" or "A+B vs C" with levels of one '
        f"factor: {there}."
    )


def _rank_hypotheses(design: Design, options: CompareOptions) -> dict[str, RankHypothesis]:
    terms = {
        ":".join(each.name for each in chosen): _over_cells(
            design, {each.name: orthonormal_contrasts(len(each.levels)).T for each in chosen}
        )
        for chosen in subsets(design.factors)
    }
    found = {name: RankHypothesis(rows, "mean") for name, rows in terms.items() if name}
    for name, rows in terms.items():
        found[over_time(design, name)] = RankHypothesis(rows, "change")
    if design.factors:
        all_cells = orthonormal_contrasts(len(design.groups.levels)).T
        found[simple_effect(design)] = RankHypothesis(all_cells, "each")
    return found | {
        text: RankHypothesis(_contrast(design, text), "mean") for text in options.contrast
    }


def _rank_test(
    selection: Selection, options: CompareOptions, job: Job, found: WholeCurveTests
) -> None:
    t, values = _complete(selection, options, "rank", found.notes)
    if len(t) < 2:
        raise InputError("The Rank test needs at least two points.")
    scores, cell = values if options.original_values else ranks.mid_ranks(values), selection.group
    window = ranks.default_window(len(t)) if options.window is None else options.window
    job.begin("Rank test")
    for name, hypothesis in _rank_hypotheses(selection.design, options).items():
        simple = hypothesis.over_time == "each"
        if selection.method != "asymptotic":
            one_factor = name == selection.design.groups.name and hypothesis.over_time == "mean"
            permute = (simple or one_factor) and selection.method in ("permutation", "rescaled")
            test = ranks.resampled_test(
                scores, cell, hypothesis, permute=permute, **options.draws, job=job
            )
        elif simple and options.random_intercept:
            found.notes.append(f'Where people have their own level, "{name}" has no formula.')
            continue
        else:
            test = ranks.asymptotic_test(
                scores, cell, hypothesis, window=window, random_intercept=options.random_intercept
            )
        if np.isnan(test.p):
            found.notes.append(
                f'The formula gives "{name}" no positive variance, and so no p-value.'
            )
        found.rows.append((name, test))
    found.relative_effects = t, ranks.relative_effects(values, cell)
