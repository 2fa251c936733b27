"""The Neyman, wavelet and rank tests, which need complete curves from independent people."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, kronecker
from engine.common.notices import Notice, notice
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design
from engine.design.crossing import cross, subsets
from engine.design.model_frame import ModelFrame
from engine.design.terms import parse_contrast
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
    result: fan_lin.FanLinResult


@dataclass
class WholeCurveTests:
    rows: list[tuple[str, GlobalTest]] = field(default_factory=list)  # with each one's effect
    transformed: list[Transformed] = field(default_factory=list)
    neyman_pairs: list[tuple[str, str, GlobalTest]] = field(default_factory=list)
    relative_effects: tuple[FloatArray, FloatArray] | None = None  # points, and cells × points
    titles: dict[str, str] = field(default_factory=dict)  # of the rank test's effects
    notices: list[Notice] = field(default_factory=list)


def simple_effect(design: Design, joined_by: str = ":") -> str:
    return f"{joined_by.join(design.factor_names)} at any time"


def over_time(design: Design, effect: str, joined_by: str = ":") -> str:
    """The name of an effect's interaction with time, or of time itself."""
    axis = TIME if TIME not in design.factor_names else "position"
    return f"{effect}{joined_by}{axis}" if effect else axis


def run_whole_curve_tests(
    frame: ModelFrame, options: CompareOptions, job: Job, *, pairs: bool
) -> WholeCurveTests:
    found = WholeCurveTests()
    for test in options.test:
        if test in ("neyman", "wavelet"):
            _transform_test(frame, options, test, job, found, pairs)
        elif test == "rank":
            _rank_test(frame, options, job, found)
    return found


def _complete(
    frame: ModelFrame, options: CompareOptions, test: str, said: list[Notice]
) -> tuple[FloatArray, FloatArray]:
    """The points and the curves, with inner gaps bridged, and evenly spaced for a transform."""
    name, times, parts = f"the {TESTS[test]} test", [], []
    for mask in (options.range or EVERYTHING).piece_masks(frame.grid):
        if not (inside := np.flatnonzero(mask & frame.used)).size:
            continue
        columns = inside if test == "rank" else np.arange(inside[0], inside[-1] + 1)
        t, values = frame.grid[columns], frame.values[:, columns]
        if (short := np.isnan(values[:, [0, -1]]).any(axis=1)).any():
            ids = frame.design.curves.ids
            who = wording.listing(ids[curve] for curve in frame.first_curve[short])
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
            said.append(notice("curves_completed", "interpolated", test=TESTS[test]))
        if gaps.any():
            said.append(notice("curves_completed", "bridged", test=TESTS[test]))
        times.append(at)
        parts.append(values)
    if len(parts) > 1:
        said.append(notice("curves_completed", "joined", test=TESTS[test]))
    return np.concatenate(times), np.hstack(parts)


def _transform_test(
    frame: ModelFrame,
    options: CompareOptions,
    test: str,
    job: Job,
    found: WholeCurveTests,
    pairs: bool,
) -> None:
    design, first = frame.design, frame.first_curve
    t, values = _complete(frame, options, test, found.notices)
    settings = fan_lin.Settings(
        test,
        options.errors,
        options.variances == "pooled",
        options.coefficients,
        options.t_adjustment,
        options.threshold,
    )

    def run(strata: list[tuple[FloatArray, IntArray]]) -> fan_lin.FanLinResult:
        return fan_lin.fan_lin_test(
            strata,
            settings,
            method=frame.method,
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
        found.notices.append(notice("includes_interaction", test=TESTS[test]))
    elif pairs and 2 < len(levels := design.groups.levels) <= 12:
        for one, other in itertools.combinations(range(len(levels)), 2):
            if options.control in (None, levels[one], levels[other]):
                rows = np.isin(frame.group, [one, other])
                result = run([(values[rows], (frame.group[rows] == other).astype(np.int64))])
                found.neyman_pairs.append((levels[one], levels[other], result.test))


def _over_cells(design: Design, rows: dict[str, FloatArray]) -> FloatArray:
    """Contrasts of some factors' levels, averaged over the other factors."""
    parts = (rows.get(each.name, np.ones((1, len(each.levels)))) for each in design.factors)
    return kronecker(parts)


def _rank_hypotheses(
    design: Design, options: CompareOptions, joined_by: str = ":"
) -> dict[str, RankHypothesis]:
    terms = {
        joined_by.join(each.name for each in chosen): _over_cells(
            design, {each.name: orthonormal_contrasts(len(each.levels)).T for each in chosen}
        )
        for chosen in subsets(design.factors)
    }
    asked = {name: RankHypothesis(rows, "mean") for name, rows in terms.items() if name}
    for name, rows in terms.items():
        asked[over_time(design, name, joined_by)] = RankHypothesis(rows, "change")
    if design.factors:
        all_cells = orthonormal_contrasts(len(design.groups.levels)).T
        asked[simple_effect(design, joined_by)] = RankHypothesis(all_cells, "each")
    for text in options.contrast:
        name, weights, _ = parse_contrast(design, text)
        asked[text] = RankHypothesis(_over_cells(design, {name: weights[None]}), "mean")
    return asked


def _rank_test(
    frame: ModelFrame, options: CompareOptions, job: Job, found: WholeCurveTests
) -> None:
    t, values = _complete(frame, options, "rank", found.notices)
    if len(t) < 2:
        raise InputError("The Wang–Akritas test needs at least two points.")
    scores, cell = values if options.original_values else ranks.mid_ranks(values), frame.group
    window = ranks.default_window(len(t)) if options.window is None else options.window
    job.begin("Wang–Akritas test")
    hypotheses = _rank_hypotheses(frame.design, options)
    found.titles = dict(
        zip(hypotheses, _rank_hypotheses(frame.design, options, " × "), strict=False)
    )
    for name, hypothesis in hypotheses.items():
        simple = hypothesis.over_time == "each"
        if frame.method != "asymptotic":
            one_factor = name == frame.design.groups.name and hypothesis.over_time == "mean"
            permute = (simple or one_factor) and frame.method in ("permutation", "rescaled")
            test = ranks.resampled_test(
                scores, cell, hypothesis, permute=permute, **options.draws, job=job
            )
        elif simple and options.random_intercept:
            found.notices.append(notice("no_formula", effect=name))
            continue
        else:
            test = ranks.asymptotic_test(
                scores, cell, hypothesis, window=window, random_intercept=options.random_intercept
            )
        if np.isnan(test.p):
            found.notices.append(notice("formula_fails", effect=name))
        found.rows.append((name, test))
    found.relative_effects = t, ranks.relative_effects(values, cell)
