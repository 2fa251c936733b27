"""The tables of a comparison."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.shared import cluster_results, interactions
from engine.analyses.shared.amounts import as_ratio, difference_axis
from engine.analyses.shared.curve_layers import x_title
from engine.common import wording
from engine.common.arrays import spread_over
from engine.design.ranking import share_higher
from engine.inference.effects import Region
from engine.inference.findings import Findings
from engine.inference.options import METHODS, TESTS
from engine.inference.pairs import Pair
from engine.report import Heading, Table
from engine.stats.curve_tests import GlobalTest
from engine.stats.min_p import holm

Columns = dict[str, tuple[Heading | None, Any]]


def tables(found: Findings, pairs: list[Pair]) -> tuple[Table, ...]:
    listed = [_tests(found), _regions(found), _effect_sizes(found), _pairs(found, pairs)]
    if found.options.has_clusters:
        listed.insert(1, _clusters(found))
    if not found.frame.design.is_one_way:
        listed.insert(1, _cells(found))
    if found.others.neyman_pairs:
        listed.append(_neyman_pairs(found))
    listed += [_pointwise(found), _differences(found, pairs)]
    return (*listed, *_coefficients(found), *_relative_effects(found))


def _effect(found: Findings) -> Heading:
    # A table outlives the analysis, so it holds the titles and not the findings.
    names = [name for name, _ in found.rows] + [each.name for each in found.effects]
    return Heading.words("Effect", {name: found.title(name) for name in names})


def _if_several(found: Findings) -> Heading | None:
    """The column of effects is worth showing only where it tells rows apart."""
    return _effect(found) if len(found.effects) > 1 else None


def _axis(found: Findings) -> Heading:
    return Heading(x_title(found.frame.design.curves), wording.position)


def _in_unit(found: Findings, title: str) -> Heading:
    return Heading(difference_axis(found.frame).title(title))


def _tests(found: Findings) -> Table:
    names, tests = zip(*found.rows, strict=True)
    primary = [found.primary(effect) for effect in found.effects] or tests[:1]
    columns: Columns = {
        "effect": (_effect(found), names),
        "test": (Heading.words("Test", TESTS), [each.test for each in tests]),
        "statistic": (Heading("Statistic"), [each.statistic for each in tests]),
        **_p_values(tests, found.options.alpha),
        "method": (Heading.words("Method", METHODS), [each.method for each in tests]),
        "role": (
            Heading.words("Role"),
            ["primary" if any(each is one for one in primary) else "secondary" for each in tests],
        ),
    }
    return Table.of_columns("tests", "Overall tests.", columns)


def _p_values(tests: Sequence[GlobalTest], alpha: float) -> Columns:
    p = [each.p for each in tests]
    if tests[0].p_alone is None:
        return {"p": (Heading.p("p", alpha), p)}
    return {
        "p": (Heading.p("p alone", alpha), [each.p_alone for each in tests]),
        "p_adjusted": (Heading.p("Adjusted p", alpha), p),
    }


def _family(found: Findings) -> str:
    among_signals = any(each.result.fmax.p_alone is not None for each in found.effects)
    return "signals, pairs" if among_signals else "pairs"


def _cells(found: Findings) -> Table:
    design, curves = found.frame.design, found.frame.nouns.curves
    columns: Columns = {
        "group": (Heading.words(design.groups.name), design.groups.levels),
        "people": (Heading.whole("People"), design.people_per_group),
        "curves": (Heading.whole(curves.capitalize()), design.groups.sizes),
    }
    return Table.of_columns("cells", f"People and {curves} in each group and condition.", columns)


def _clusters(found: Findings) -> Table:
    rows = [
        {"effect": each.name} | row
        for each in found.effects
        for row in cluster_results.rows(each.curve, each.result.clusters.values())
    ]
    curves = (each.curve for each in found.effects)
    return cluster_results.table(rows, {"effect": _if_several(found)}, curves, found.options)


def _regions(found: Findings) -> Table:
    names = ["effect", *(field.name for field in dataclasses.fields(Region))]
    rows = [
        (each.name, *vars(region).values()) for each in found.effects for region in each.regions
    ]
    data = pd.DataFrame(rows, columns=[name.replace("peak_f", "peak_F") for name in names])
    headings = {"effect": _effect(found)} if _if_several(found) else {}
    headings |= {
        "start": Heading("From", wording.position),
        "end": Heading("To", wording.position),
        "peak_t": Heading("Peak at", wording.position),
        "peak_F": Heading("Peak F"),
        "p": Heading.p("Adjusted p", found.options.alpha),
    }
    if any(each.levels for each in found.effects):
        headings |= {"higher": Heading.words("Higher"), "lower": Heading.words("Lower")}
    headings["difference"] = _in_unit(
        found, "Higher by, at the peak" if "higher" in headings else "Difference at peak"
    )
    headings["mean_difference"] = _in_unit(
        found, "On average" if "higher" in headings else "Mean difference"
    )
    if found.frame.is_logged:
        for name, title in (("difference", "Ratio at peak"), ("mean_difference", "Mean ratio")):
            data[name.replace("difference", "ratio")] = as_ratio(data[name].to_numpy(dtype=float))
            headings[name.replace("difference", "ratio")] = Heading(title)
            del headings[name]
    caption = f"Significant stretches, along {_axis(found).title}."
    if (x := found.frame.design.curves.x).plane:
        caption = "Significant patches, the largest first."
        headings["area"] = Heading(f"Area ({x.unit}²)" if x.unit else "Area")
    else:
        del data["area"]
    if any(len(each.levels) > 2 for each in found.effects):
        caption += " Higher and Lower name the extreme groups at the peak; they are not a test."
    if any(each.kind == "interaction" and each.regions for each in found.effects):
        caption += (
            " For an interaction, Higher and Lower are themselves differences, or ratios; of "
            "several pairs, they are the furthest apart."
        )
    if any(each.kind == "covariate" for each in found.effects):
        caption += " For a covariate, the difference is per unit of it."
    if has_clusters := any(each.clustered for each in found.effects):
        caption += f" Each {found.frame.nouns.point} here passes by itself, and p is the peak's."
    return Table("regions", caption, data, headings, bulk=has_clusters)


def _effect_sizes(found: Findings) -> Table:
    sizes = found.overall_sizes.values()
    columns: Columns = {
        "effect": (_effect(found), list(found.overall_sizes)),
        "G": (Heading("G", wording.effect), [each.g for each in sizes]),
        "G_star": (Heading("G*", wording.effect), [each.g_star for each in sizes]),
    }
    caption = (
        "Overall effect size: the spread of the means, in SDs of the noise. G counts all "
        f"{found.frame.nouns.points} alike; in G*, {found.frame.nouns.points} that vary more count "
        "more."
    )
    if found.frame.unranked or found.overall_sizes is not found.sizes:
        caption += " These are of the ranks."
    design = found.frame.design
    if len(design.within) > len(design.partly_within) or design.changing_covariates:
        caption += " For an effect within people, the noise is that within people."
    return Table.of_columns("effect_size", caption, columns)


def _pairs(found: Findings, pairs: list[Pair]) -> Table:
    frame, alpha = found.frame, found.options.alpha
    peaks = np.array([(p.difference[p.peak], *p.limits[:, p.peak]) for p in pairs]).reshape(-1, 3).T
    where = [spread_over(frame.used, pair.p_adjusted) <= alpha for pair in pairs]
    columns: Columns = {
        "effect": (_if_several(found), [pair.effect for pair in pairs]),
        "first": (Heading.words("First"), [pair.first for pair in pairs]),
        "second": (Heading.words("Second"), [pair.second for pair in pairs]),
        "p_adjusted": (Heading.p("Adjusted p", alpha), [p.p_adjusted[p.peak] for p in pairs]),
        "peak_t": (Heading("Peak at", wording.position), frame.t[[p.peak for p in pairs]]),
        "difference": (_in_unit(found, "Difference"), peaks[0]),
        "lower": (Heading("Lower"), peaks[1]),
        "upper": (Heading("Upper"), peaks[2]),
        "points": (
            Heading.whole(f"Significant {frame.nouns.points}"),
            [int(mask.sum()) for mask in where],
        ),
        "cohens_d": (Heading("Cohen's d", wording.effect), [p.cohens_d[0, p.peak] for p in pairs]),
    }
    how = "over second, as a ratio of geometric means" if frame.is_logged else "minus second"
    caption = (
        f"First {how}, where the evidence peaks, with {wording.percent(1 - alpha)} limits. "
        f"P-values and limits allow for all {_family(found)} and "
        f"{frame.nouns.points} together."
    )
    if (
        found.options.covariate
        and not frame.is_mixed
        and any(len(each.levels) > 2 for each in found.effects)
    ):
        caption += " Each pair is adjusted with slopes from its own two levels."
    if any(len(each.levels) > 2 for each in found.effects):
        caption += " A pair passes only if the overall test does."
    if any(pair.crossed for pair in pairs):
        caption += f" {interactions.IN_TABLES} Its pairs are a family of their own, and have no d."
    shares = [share_higher(frame, p.first, p.second) for p in pairs if frame.unranked]
    if shares and all(each is not None for each in shares):
        at_peaks = [each[p.peak] for each, p in zip(shares, pairs, strict=True) if each is not None]
        columns["first_higher"] = Heading.share("First is higher in"), at_peaks
    return Table.of_columns("pairs", caption, _with_ratios(found, columns))


def _with_ratios(found: Findings, columns: Columns) -> Columns:
    """After a logarithm they are shown, in place of the differences."""
    if not found.frame.is_logged:
        return columns
    names = {"difference": "ratio", "lower": "ratio_lower", "upper": "ratio_upper"}
    titles = {"difference": "Ratio", "lower": "Lower", "upper": "Upper"}
    ratios = {names[n]: (Heading(titles[n]), as_ratio(np.asarray(columns[n][1]))) for n in names}
    return columns | {name: (None, columns[name][1]) for name in names} | ratios


def _stacked(parts: list[Any]) -> Any:
    return np.concatenate(parts) if parts else np.empty(0)


def _with_limits(found: Findings, name: str, title: str, parts: list[Any]) -> Columns:
    level = wording.percent(found.options.confidence)
    titles = {name: title, f"{name}_lower": f"{level} lower", f"{name}_upper": f"{level} upper"}
    return {
        key: (Heading(shown, wording.effect), _stacked([each[row] for each in parts]))
        for row, (key, shown) in enumerate(titles.items())
    }


def _differences(found: Findings, pairs: list[Pair]) -> Table:
    t = found.frame.t

    def labels(names: list[str]) -> Any:
        return np.repeat(np.array(names, dtype=object), len(t))

    columns: Columns = {
        "effect": (_if_several(found), labels([pair.effect for pair in pairs])),
        "first": (Heading.words("First"), labels([pair.first for pair in pairs])),
        "second": (Heading.words("Second"), labels([pair.second for pair in pairs])),
        "t": (_axis(found), np.tile(t, len(pairs))),
        "difference": (_in_unit(found, "Difference"), _stacked([p.difference for p in pairs])),
        "lower": (Heading("Lower"), _stacked([p.limits[0] for p in pairs])),
        "upper": (Heading("Upper"), _stacked([p.limits[1] for p in pairs])),
        "p_adjusted": (
            Heading.p("Adjusted p", found.options.alpha),
            _stacked([p.p_adjusted for p in pairs]),
        ),
        **_with_limits(found, "cohens_d", "Cohen's d", [pair.cohens_d for pair in pairs]),
    }
    return Table.of_columns(
        "differences",
        f"Differences at each {found.frame.nouns.point}.",
        _with_ratios(found, columns),
        bulk=True,
    )


def _neyman_pairs(found: Findings) -> Table:
    first, second, tests = zip(*found.others.neyman_pairs, strict=True)
    p, overall = np.array([each.p for each in tests]), found.primary(found.effects[0]).p
    columns: Columns = {
        "first": (Heading.words("First"), first),
        "second": (Heading.words("Second"), second),
        "statistic": (Heading("Statistic"), [each.statistic for each in tests]),
        "p": (Heading.p("p", found.options.alpha), p),
        "p_adjusted": (Heading.p("Holm's p", found.options.alpha), np.fmax(holm(p), overall)),
    }
    return Table.of_columns(
        "neyman_pairs",
        "The adaptive Neyman test of each pair, which passes only if the overall test does.",
        columns,
    )


def _pointwise(found: Findings) -> Table:
    frame, effects, sizes = found.frame, found.effects, found.sizes.values()
    t, level = frame.t, wording.percent(found.options.confidence)
    columns: Columns = {
        "effect": (
            _if_several(found),
            np.repeat(np.array(list(found.sizes), dtype=object), len(t)),
        ),
        "t": (_axis(found), np.tile(t, len(effects))),
        "F": (Heading("F"), _stacked([each.result.f for each in effects])),
        "critical": (Heading("Threshold"), np.repeat([each.critical for each in effects], len(t))),
        "p_adjusted": (
            Heading.p("Adjusted p", found.options.alpha),
            _stacked([each.result.p_adjusted for each in effects]),
        ),
        "fsnr": (Heading("fSNR"), _stacked([each.fsnr for each in sizes])),
        "fsnr_lower": (Heading(f"{level} lower"), _stacked([each.lower for each in sizes])),
        "fsnr_upper": (Heading(f"{level} upper"), _stacked([each.upper for each in sizes])),
        "n": (
            Heading.whole("n"),
            np.tile(frame.people_at_points[frame.used], len(effects)),
        ),
    }
    if found.correlations:
        parts = [found.correlations.get(e.name, np.full((3, len(t)), np.nan)) for e in effects]
        columns |= _with_limits(found, "r", "r", parts)
    more = [cluster_results.pointwise(e.curve, e.result.clusters) for e in effects]
    for name, heading in cluster_results.pointwise_headings(found.options.alpha).items():
        if any(name in each for each in more):
            columns[name] = heading, _stacked([e.get(name, np.full(len(t), np.nan)) for e in more])
    return Table.of_columns(
        "pointwise", f"Results at each {frame.nouns.point}.", columns, bulk=True
    )


def _coefficients(found: Findings) -> list[Table]:
    rows = [
        (each.effect, each.result.test.test, index + 1, value, index in kept)
        for each in found.others.transformed
        for kept in [set(each.result.kept.tolist())]
        for index, value in enumerate(each.result.coefficients.tolist())
    ]
    headings = {
        "effect": _effect(found),
        "test": Heading.words("Test", TESTS),
        "number": Heading.whole("Number"),
        "standardised": Heading("Standardised"),
        "kept": Heading("Kept", lambda kept: "yes" if kept else "no"),
    }
    if not rows:
        return []
    return [
        Table(
            "coefficients",
            "Coefficients.",
            pd.DataFrame(rows, columns=list(headings)),
            headings,
            True,
        )
    ]


def _relative_effects(found: Findings) -> list[Table]:
    if found.others.relative_effects is None:
        return []
    (t, effects), levels = found.others.relative_effects, found.frame.design.groups.levels
    columns: Columns = {
        "group": (Heading.words("Group"), np.repeat(levels, len(t))),
        "t": (_axis(found), np.tile(t, len(levels))),
        "relative_effect": (Heading("Relative effect"), effects.ravel()),
    }
    return [Table.of_columns("relative_effects", "Relative effects.", columns, bulk=True)]
