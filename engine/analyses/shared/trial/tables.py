"""The tables of a trial. One is printed; the rest hold every digit, first minus second."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.shared import cluster_results
from engine.analyses.shared.amounts import as_ratio
from engine.analyses.shared.curve_layers import x_title
from engine.analyses.shared.trial import phrases
from engine.analyses.shared.trial.results import Results, is_average
from engine.analyses.shared.trial.summary_table import summary_table
from engine.common import wording
from engine.design.options import ANY_VISIT
from engine.inference.options import METHODS, TESTS
from engine.inference.trials import Difference, strongest
from engine.report import Heading, Table

Row = Mapping[str, Any]  # of numbers, or of arrays for many rows
_SIZES, _RATIOS = ("difference", "lower", "upper"), ("ratio", "ratio_lower", "ratio_upper")
_TITLES = {
    **dict.fromkeys(("t", "peak_t", "start", "end")),
    "difference": "Difference",
    "slope": "Slope",
    "ratio": "Ratio",
    **dict.fromkeys(("lower", "ratio_lower"), "Lower"),
    **dict.fromkeys(("upper", "ratio_upper"), "Upper"),
    "se": "SE",
    "cohens_d": "Cohen's d",
    "statistic": "Statistic",
    "critical": "Threshold",
    "mean": "Mean",
    "sd": "SD",
    "F": "F",
}
_WORDS = ("signal", "title", "effect", "group", "first", "second", "role", "higher")


def _headings(results: Results, data: pd.DataFrame) -> dict[str, Heading]:
    alpha, axis = results.found.options.alpha, x_title(results.lead.arms.curves)
    known = {name: Heading(title or "") for name, title in _TITLES.items()}
    known |= {name: Heading.words(name.capitalize()) for name in _WORDS}
    places = {"t": "Position" if results.are_several else axis, "peak_t": "Peak at"}
    places |= {"start": "From", "end": "To"}
    known |= {name: Heading(title, wording.position) for name, title in places.items()}
    titles = {visit: results.visit_title(visit) for visit in set(data.get("visit", ()))}
    known |= {
        "title": Heading.words("Measure"),
        "visit": Heading.words("Visit", titles),
        "test": Heading.words("Test", TESTS),
        "method": Heading.words("Method", METHODS),
        "adjust": Heading.words(
            "Analysis", {k: v.capitalize() for k, v in phrases.ADJUSTED.items()}
        ),
        "p_adjusted": Heading.p("Adjusted p", alpha),
        "p_alone": Heading.p("p alone", alpha),
        "n": Heading.whole("n"),
        "seen": Heading.whole("Seen"),
    }
    known |= cluster_results.pointwise_headings(alpha)
    hidden = {"signal", "t", "peak_t"} if results.numbers else set()
    hidden |= {"visit"} if results.is_trend else set()
    hidden |= {"lower"} if "higher" in data else set()
    return {name: known[name] for name in data.columns if name in known.keys() - hidden}


def _table(results: Results, name: str, caption: str, rows: Iterable[Row], *empty: str) -> Table:
    """`empty` are its columns if it has no rows."""
    parts = [
        (row, max((len(v) for v in row.values() if isinstance(v, np.ndarray)), default=1))
        for row in rows
    ]
    columns: dict[str, Any] = {}
    for key in dict.fromkeys(key for row, _ in parts for key in row):
        values = [row.get(key, np.nan) for row, _ in parts]
        if any(isinstance(each, np.ndarray) for each in values):
            columns[key] = np.concatenate(
                [np.broadcast_to(v, n) for v, (_, n) in zip(values, parts, strict=True)]
            )
        else:
            columns[key] = pd.Series(values).repeat([n for _, n in parts]).reset_index(drop=True)
    data = pd.DataFrame(columns) if parts else pd.DataFrame(columns=list(empty))
    return Table(name, caption, data, _headings(results, data), bulk=True)


def _outcome(results: Results, name: str) -> Row:
    if results.numbers:
        return {**results.numbers[name].keys, "title": name[:1].upper() + name[1:]}
    return {"signal": name} if name else {}


def _keys(results: Results, each: Difference) -> Row:
    named = {"effect": each.effect, "visit": each.visit, "first": each.first, "second": each.second}
    return {**_outcome(results, each.signal), **named}


def _sizes(results: Results, each: Difference, at: int | slice) -> Row:
    sizes = dict(zip(_SIZES, each.sizes[:, at], strict=True))
    if not phrases.is_ratio(results, each):
        return sizes
    ratios = dict(zip(_RATIOS, as_ratio(each.sizes[:, at]), strict=True))
    return (dict.fromkeys(_SIZES, np.nan) if results.numbers else sizes) | ratios


def _cohens_d(each: Difference) -> Any:
    return each.value / np.where(each.planned.noise > 0, each.planned.noise, np.nan)


def _at_peak(results: Results, each: Difference) -> Row:
    return {
        **_keys(results, each),
        "p_adjusted": each.p_adjusted[each.peak],
        **({} if results.numbers else {"peak_t": each.frame.t[each.peak]}),
        **_sizes(results, each, each.peak),
        "points": int(each.significant.sum()),
        "cohens_d": _cohens_d(each)[each.peak],
        "se": each.planned.error[each.peak],
        "n": each.planned.seen[each.peak],
    }


def _at_points(results: Results, each: Difference) -> Row:
    return {
        **_keys(results, each),
        **({} if results.numbers else {"t": each.frame.t}),
        **_sizes(results, each, slice(None)),
        "p_adjusted": each.p_adjusted,
        "cohens_d": _cohens_d(each),
        "se": each.planned.error,
        "n": each.planned.seen,
    }


def _pointwise(results: Results, each: Difference) -> Row:
    tests = {
        "F": each.planned.resampler.f,
        "critical": each.critical,
        "p_adjusted": each.p_adjusted,
    }
    more = cluster_results.pointwise(each.curve, each.clusters)
    return {**_keys(results, each), "t": each.frame.t, **tests, "n": each.planned.seen, **more}


def _clusters(results: Results) -> Table:
    own = results.found.differences
    rows = [
        {**_keys(results, each), **row}
        for each in own
        for row in cluster_results.rows(each.curve, each.clusters.values())
    ]
    names = pd.DataFrame([_keys(results, each) for each in own])
    headings = _headings(results, names)
    is_shown = {
        key: key in ("first", "second") or names[key].nunique() > 1 for key in names.columns
    }
    keys = {key: headings.get(key) if shown else None for key, shown in is_shown.items()}
    return cluster_results.table(rows, keys, (each.curve for each in own), results.found.options)


def _test_row(results: Results, own: list[Difference], test: str, visit: str) -> Row:
    found, best = results.found, strongest(own, test)
    p, alone = best.p(test), best.p(test, alone=True)
    if visit == ANY_VISIT != found.primary:  # only a secondary one is judged among all the visits
        among_all = next(d for d in results.of_treatment if not found.is_primary(d.visit))
        p = alone = float(among_all.nulls[test].p(best.planned.resampler.observed(test)))
    is_primary = (best.effect, visit, test) == (found.effect, found.primary, found.test)
    return {
        **_outcome(results, best.signal),
        "effect": best.effect,
        "visit": visit,
        "test": test,
        "statistic": best.planned.resampler.statistic(test),
        "p": alone if results.are_several else p,
        "method": "wild",
        "role": "primary" if is_primary else "secondary",
        "p_alone": p if visit == ANY_VISIT and not results.are_several else alone,
        "p_adjusted": p,
    }


def _tests(results: Results) -> Table:
    found, families = results.found, dict[tuple[str, str, str], list[Difference]]()
    for each in found.differences:
        families.setdefault((each.effect, each.visit, each.signal), []).append(each)
    for each in found.differences if len(results.lead.visits) > 2 else ():
        is_wanted = found.primary == ANY_VISIT or len(results.of_treatment) > len(results.main)
        if each.effect == found.effect and not is_average(each) and is_wanted:
            families.setdefault((each.effect, ANY_VISIT, each.signal), []).append(each)
    order = sorted(
        families, key=lambda k: (k[0] != found.effect, k[:2] != (found.effect, found.primary))
    )
    rows = (
        _test_row(results, families[key], test, key[1])
        for test in found.options.test
        for key in order
    )
    return _table(results, "tests", "Tests, the primary one first.", rows)


def _regions(results: Results, each: Difference) -> Iterator[Row]:
    frame, planned = each.frame, each.planned
    for points in frame.design.curves.x.parts(frame.grid, each.significant):
        inside = np.searchsorted(planned.points, points)
        peak = int(inside[planned.resampler.scores[inside].argmax()])
        sign = 1 if each.value[peak] > 0 else -1
        yield {
            **_outcome(results, each.signal),
            "effect": each.effect,
            "visit": each.visit,
            **dict(zip(("start", "end"), frame.ends(points[0], points[-1]), strict=True)),
            "peak_t": frame.t[peak],
            "peak_F": planned.resampler.f[peak],
            "p": each.p_adjusted[peak],
            **dict(zip(("higher", "lower"), (each.first, each.second)[::sign], strict=True)),
            "difference": sign * each.value[peak],
            "mean_difference": sign
            * np.average(each.value[inside], weights=frame.weights[points] + 1e-300),
        }


def _slope(results: Results, each: Difference) -> Row:
    row = dict(_at_points(results, each)) | dict(zip(_SIZES, each.sizes, strict=True))
    names = {"first": "group", "difference": "slope"}
    return {
        names.get(k, k): v
        for k, v in row.items()
        if k not in ("effect", "visit", "second", "cohens_d")
    }


def _means(results: Results) -> Iterator[Row]:
    for name, trial in results.found.trials.items():
        for at, (means, sds, counts) in enumerate(trial.means()):
            t = trial.frame.t if trial.places is None else trial.frame.grid[trial.places[[at]]]
            for group, mean, sd, n in zip(
                trial.arms.groups.levels, means, sds, counts, strict=True
            ):
                keys = {**_outcome(results, name), "visit": trial.visits[at], "group": group}
                place = {} if results.numbers else {"t": t}
                yield {**keys, **place, "n": n.astype(np.int64), "mean": mean, "sd": sd}


def _both_ways(results: Results) -> list[Table]:
    if results.other_way is None:
        return []
    rows = (
        {"adjust": each.lead.adjust, **_at_peak(results, own)}
        for each in (results.found, results.other_way)
        for own in each.main
    )
    return [_table(results, "adjustments", "The primary comparison, made both ways.", rows)]


def tables(results: Results) -> list[Table]:
    found, trial = results.found, results.lead
    pairs = [each for each in found.differences if each.second and not is_average(each)]
    averages = list(filter(is_average, found.differences))
    slopes = [each for each in found.differences if not each.second]
    checks = results.completers.differences if results.completers else []
    seen = (
        {"visit": visit, "group": group, "seen": counts[at]}
        for at, visit in enumerate(trial.visits)
        for group, counts in trial.seen.items()
    )

    def each_of(own: list[Difference], row: Callable[[Results, Difference], Row]) -> list[Row]:
        return [row(results, each) for each in own]

    optional: dict[str, tuple[str, list[Row]]] = {
        "signals": (
            "Each signal's primary comparison.",
            [] if results.numbers or not results.are_several else _signals(results),
        ),
        "slopes": ("Each group's slope over time.", each_of(slopes, _slope)),
        "over_visits": ("Differences on average over the visits.", each_of(averages, _at_points)),
        "completers": (
            "Among only those seen at each visit.",
            each_of([d for d in checks if not is_average(d)], _at_points),
        ),
        "seen": ("People seen at each visit.", list(seen)),
        "means": (
            "Those seen at each visit, as measured.",
            [] if results.is_trend else list(_means(results)),
        ),
    }
    keys = ("effect", "visit", "first", "second")
    listed = [
        _tests(results),
        summary_table(results),
        *([_clusters(results)] if found.options.has_clusters else []),
        *_both_ways(results),
        _table(
            results,
            "pairs",
            "First minus second, where the evidence peaks.",
            each_of(pairs, _at_peak),
            *keys,
            "p_adjusted",
            "peak_t",
            *_SIZES,
        ),
    ]
    if not results.numbers:
        own = [each for each in found.differences if not is_average(each)]
        regions = (row for each in own for row in _regions(results, each))
        listed += [
            _table(
                results,
                "regions",
                "Where it is significant.",
                regions,
                *keys[:2],
                "start",
                "end",
                "peak_t",
                "peak_F",
                "p",
                "higher",
                "lower",
                "difference",
                "mean_difference",
            ),
            _table(
                results,
                "pointwise",
                "The test at each point.",
                each_of([d for d in own if d.second] or own, _pointwise),
            ),
            _table(
                results,
                "differences",
                "First minus second, at each point.",
                each_of(pairs, _at_points),
                *keys,
                "t",
                *_SIZES,
                "p_adjusted",
            ),
        ]
    return listed + [_table(results, name, *each) for name, each in optional.items() if each[1]]


def _signals(results: Results) -> list[Row]:
    found, rows = results.found, list[Row]()
    for name in dict.fromkeys(each.signal for each in found.main):
        best = strongest((each for each in found.main if each.signal == name), found.test)
        tested = {"statistic": best.planned.resampler.statistic(found.test)}
        p = {"p": best.p(found.test, alone=True), "p_adjusted": best.p(found.test)}
        rows.append({**_at_peak(results, best), **tested, **p})
    return rows
