"""The figure of a trial: the groups' means at each visit, and below them their difference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared import curve_layers, maps, signal_grid, statistic_plots
from engine.analyses.shared.amounts import as_ratio
from engine.analyses.shared.curve_layers import shaded
from engine.analyses.shared.trial import phrases
from engine.analyses.shared.trial.results import Results, by_pair, is_average, on_the_grid
from engine.common import wording
from engine.common.arrays import FloatArray, spread_over
from engine.curves import Axis
from engine.design.trial_frame import MOST_VISITS_LISTED, TrialFrame
from engine.inference.trials import Difference
from engine.report.figures import MEANS, Band, ErrorBars, Figure, Layer, Line, Panel, Points, Rule
from engine.report.styling import with_caption

_VISITS_ACROSS, _MOST_PAIRS, _MOST_SIGNALS, _MOST_PRINTED = 4, 3, 12, 4
_MOST_T_DRAWN = 4


def figures(results: Results) -> Iterator[Figure]:
    """The signal that gives the verdict comes first."""
    names = sorted(results.found.trials, key=lambda name: name != results.strongest.signal)
    for place, name in enumerate(names[:_MOST_SIGNALS]):
        trial = results.found.trials[name]
        own = [d for d in results.of_treatment if d.signal == name and not is_average(d)]
        if not own:
            continue
        if trial.arms.curves.are_images:
            drawn = _maps(results, trial, own)
        elif results.is_trend:
            drawn = [_slopes(results, name)]
        elif results.has_one_point:
            drawn = [_over_visits(results, trial, own)]
        else:
            drawn = _by_visit(results, trial, own)
        if results.found.options.shows_t and not results.has_one_point:
            drawn += _of_t(results, own)
        for each in drawn:
            title = f"{each.title}: {name}" if results.are_several else each.title
            yield replace(each, title=title, aside=each.aside or place >= _MOST_PRINTED)


def _of_t(results: Results, own: list[Difference]) -> list[Figure]:
    """The primary visit first."""
    shown = sorted(own, key=lambda each: not results.found.is_primary(each.visit))[:_MOST_T_DRAWN]
    titles = [
        ", ".join(filter(None, (_pair_title(results, each), results.visit_title(each.visit))))
        for each in shown
    ]
    first, curves = shown[0].curve, shown[0].trial.arms.curves
    cut = f" The first {len(shown)} comparisons are drawn." * (len(own) > len(shown))
    if curves.are_images:
        named = zip(shown, titles, strict=True)
        images = [p for each, title in named for p in statistic_plots.as_map(each.curve, title)]
        return maps.figures("t", f"Maps of t. {statistic_plots.about_outlines(first)}{cut}", images)
    panels = tuple(
        replace(statistic_plots.panels(each.curve)[0], y_title=f"t, {title}", height=1.3)
        for each, title in zip(shown, titles, strict=True)
    )
    caption = phrases.capital(statistic_plots.about(first)) + cut
    if any(not results.found.is_primary(each.visit) for each in shown):
        caption += " Secondary visits allow for all the visits."
    return [Figure("t", caption, curve_layers.x_title(curves), panels, along_curves=True)]


def _pairs(own: list[Difference]) -> list[list[Difference]]:
    return by_pair(own)[:_MOST_PAIRS] if own[0].trial.arms.factors else [own]


def _pair_title(results: Results, each: Difference) -> str:
    if not each.trial.arms.factors and not results.is_trend:
        return "Ratio to baseline" if phrases.is_ratio(results, each) else "Change from baseline"
    return phrases.pair_name(results, each)


def _band_label(results: Results) -> str:
    level = wording.percent(1 - results.found.options.alpha)
    return f"{level} limits" if results.has_one_point else f"{level} simultaneous band"


def _difference(
    results: Results, own: list[Difference], x: FloatArray | None = None
) -> list[Layer]:
    """At the points of the grid, or with each at its `x`."""
    logged, frame, label = phrases.is_ratio(results, own[0]), own[0].frame, _band_label(results)
    sizes, clear = on_the_grid(own)
    if x is not None:
        sizes = np.hstack([each.sizes for each in own])
    middle, lower, upper = as_ratio(sizes) if logged else sizes
    zero = Rule("muted", "", 1 if logged else 0)
    if x is not None:
        return [zero, ErrorBars("accent", label, x, lower, upper), Points("ink", "", x, middle)]
    band, line = (
        Band("accent", label, frame.grid, lower, upper),
        Line("ink", "", frame.grid, middle),
    )
    return [zero, band, line, *shaded(frame.grid, clear, "highlight", "Significant")]


def _mean_lines(trial: TrialFrame, x: FloatArray, means: Sequence[FloatArray]) -> list[Layer]:
    lines: list[Layer] = [
        Line(at, level, x, means[0][at]) for at, level in enumerate(trial.arms.groups.levels)
    ]
    return curve_layers.with_spread(trial.arms, lines, means[1], means[2])


def _on_one_scale(panels: list[Panel]) -> list[Panel]:
    """With room for an SD either way, if the means are drawn with one."""
    values = [np.empty(0)]
    for layer in (layer for panel in panels for layer in panel.layers):
        if isinstance(layer, Line):
            spread = 0 if layer.sd is None else np.nan_to_num(layer.sd)
            values += [layer.y - spread, layer.y + spread]
        elif isinstance(layer, Band):
            values += [layer.lower, layer.upper]
        elif isinstance(layer, Rule):
            values.append(np.array([layer.at]))
    if not len(known := (joined := np.concatenate(values))[np.isfinite(joined)]):
        return panels
    room = 0.05 * np.ptp(known)
    limits = float(known.min() - room), float(known.max() + room)
    return [replace(each, y_limits=limits) for each in panels]


def _about_differences(results: Results, trial: TrialFrame, *, cut: bool) -> str:
    said = "the difference" if trial.arms.factors else "the mean change"
    said += f", {phrases.ADJUSTED[trial.adjust]}" * bool(trial.arms.factors)
    return f"{said}, with its {_band_label(results)}." + " Only the first pairs are drawn." * cut


def _unadjusted_at_baseline(results: Results, each: Difference, means: FloatArray) -> list[Layer]:
    """No band, since a randomised trial does not test its baseline."""
    trial, logged = each.trial, phrases.is_ratio(results, each)
    layers: list[Layer] = [Rule("muted", "", 1 if logged else 0)]
    if (factors := each.planned.sides.factors) and not results.found.options.ranks:
        arms, factor = trial.arms, trial.arms.factor(factors[0])
        level = np.array(factor.levels)[
            factor.codes[np.unique(arms.groups.codes, return_index=True)[1]]
        ]
        gap = means[level == each.first].mean(axis=0) - means[level == each.second].mean(axis=0)
        gap = spread_over(trial.frame.used, as_ratio(gap) if logged else gap)
        layers.append(Line("ink", "At baseline, as measured", trial.frame.grid, gap, dashed=True))
    return layers


def _by_visit(results: Results, trial: TrialFrame, own: list[Difference]) -> list[Figure]:
    frame, curves, pairs = trial.frame, trial.arms.curves, _pairs(own)
    means = [
        [np.array([spread_over(frame.used, row) for row in part]) for part in each]
        for each in trial.means()
    ]
    tops = _on_one_scale(
        [
            Panel("", tuple(_mean_lines(trial, frame.grid, each)), 1.3, title=trial.title(visit))
            for visit, each in zip(trial.visits, means, strict=True)
        ]
    )
    rows = [tops]
    for pair in pairs:
        at_visit = {each.visit: _difference(results, [each]) for each in pair}
        at_visit[trial.visits[0]] = _unadjusted_at_baseline(
            results, pair[0], means[0][0][:, frame.used]
        )
        title = _pair_title(results, pair[0])
        panels = [
            Panel(
                "",
                tuple(at_visit.get(visit, ())),
                1.3,
                title=title,
                name=f"{title}, {trial.title(visit)}",
            )
            for visit in trial.visits
        ]
        rows.append(_on_one_scale(panels))
    y_titles = [curves.y.title(signal_grid.signal_title(curves) or "Value")]
    y_titles += [
        "Ratio"
        if phrases.is_ratio(results, own[0])
        else phrases.unit_of(results, own[0]).title("Difference")
    ] * len(pairs)
    primary = results.found.primary
    later = sorted(range(1, len(trial.visits)), key=lambda at: (trial.visits[at] != primary, -at))
    first = [0, *sorted(later[: _VISITS_ACROSS - 1])]
    rest = sorted(later[_VISITS_ACROSS - 1 :])
    sets = [first, *(rest[at : at + _VISITS_ACROSS] for at in range(0, len(rest), _VISITS_ACROSS))]
    about = _about_differences(
        results, trial, cut=len(by_pair(own)) > _MOST_PAIRS and bool(trial.arms.factors)
    )
    return [
        with_caption(
            Figure(
                "Visits" if number == 0 else f"Other visits {number}",
                "",
                curve_layers.x_title(curves),
                tuple(
                    replace(
                        row[at],
                        y_title=y_title * (at == visits[0]),
                        about=f"{MEANS}, of those seen." * (row is tops),
                    )
                    for row, y_title in zip(rows, y_titles, strict=True)
                    for at in visits
                ),
                along_curves=True,
                columns=len(visits),
                preface=f"{y_titles[0]} at each visit. Below the means is {about} "
                + phrases.seen(results),
            )
        )
        for number, visits in enumerate(sets)
    ]


def _over_visits(results: Results, trial: TrialFrame, own: list[Difference]) -> Figure:
    """For one number at each visit."""
    curves, places = trial.arms.curves, trial.places
    x = (
        np.arange(len(trial.visits), dtype=np.float64)
        if places is None
        else trial.frame.grid[places]
    )
    names = tuple(map(trial.title, trial.visits)) if places is None else ()
    means = [np.hstack(part) for part in zip(*trial.means(), strict=True)]
    y_title = curves.y.title("Value")
    if results.numbers:
        y_title = Axis(
            ("Log of " + curves.y.name) if trial.frame.is_logged else curves.y.name.capitalize(),
            "" if trial.frame.is_logged else curves.y.unit,
        ).title("")
    lines = tuple(_mean_lines(trial, x, means))
    panels = [
        Panel(
            y_title, lines, 1.5, name="Means", about=f"{MEANS}, of those seen.", column_names=names
        )
    ]
    about = _about_differences(
        results, trial, cut=len(by_pair(own)) > _MOST_PAIRS and bool(trial.arms.factors)
    )
    for pair in _pairs(own):
        is_long = len(x) > MOST_VISITS_LISTED + 1 and places is not None
        at = None if is_long else x[[trial.visits.index(each.visit) for each in pair]]
        name = _pair_title(results, pair[0])
        title = Axis(name, phrases.unit_of(results, pair[0]).unit).title("")
        panels.append(
            Panel(
                title,
                tuple(_difference(results, pair, at)),
                name=name,
                about=about,
                column_names=names,
            )
        )
    x_title = "" if places is None else trial.axis.title(trial.axis.likely_name)
    preface = f"{y_title} at each visit. {phrases.seen(results)}"
    return with_caption(Figure("Visits", "", x_title, tuple(panels), preface=preface))


def _slopes(results: Results, name: str) -> Figure:
    own = [
        results.facing(d)
        for d in results.found.differences
        if d.signal == name and phrases.per_time(d)
    ]
    trial, slopes = own[0].trial, [each for each in own if not each.second]
    logged, levels = phrases.is_ratio(results, own[0]), trial.arms.groups.levels
    unit = (phrases.unit_of(results, own[0]).unit + phrases.per_time(own[0])).strip()
    if results.has_one_point:
        middle, lower, upper = (
            as_ratio(s) if logged else s for s in np.hstack([d.sizes for d in own])
        )
        dots = Points("ink", "", middle, np.arange(len(own), dtype=np.float64), lower, upper)
        zero = Rule("muted", "", 1 if logged else 0, vertical=True)
        panel = Panel(
            "",
            (zero, dots),
            0.5 + 0.15 * len(own),
            row_names=tuple(phrases.pair_name(results, d) for d in own),
        )
        caption = f"Slopes over time, with {_band_label(results)}. {phrases.seen(results)}"
        return Figure(
            "Slopes", caption, Axis(f"Slope of {name or 'the value'}", unit).title(""), (panel,)
        )
    layers: list[Layer] = [Rule("muted", "", 1 if logged else 0)]
    for each in slopes:
        sizes, colour = on_the_grid([each])[0], levels.index(each.first)
        middle, lower, upper = as_ratio(sizes) if logged else sizes
        grid = each.frame.grid
        layers += [
            Band(colour, "", grid, lower, upper, faint=True),
            Line(colour, each.first, grid, middle),
        ]
    band = _band_label(results)
    what = "Ratio" if logged else "Slope"
    panels = [
        Panel(
            Axis(what, unit).title(""),
            tuple(layers),
            1.4,
            name="Slopes",
            about=f"each group's slope over time, with its {band}.",
        )
    ]
    for each in [d for d in own if d.effect == results.found.effect and d.second][:_MOST_PAIRS]:
        title = phrases.pair_name(results, each)
        about = f"the difference in slope, with its {band}."
        panels.append(
            Panel(
                Axis(title, unit).title(""),
                tuple(_difference(results, [each])),
                name=title,
                about=about,
            )
        )
    x_title = curve_layers.x_title(trial.arms.curves)
    return with_caption(
        Figure(
            "Slopes", "", x_title, tuple(panels), along_curves=True, preface=phrases.seen(results)
        )
    )


def _maps(results: Results, trial: TrialFrame, own: list[Difference]) -> list[Figure]:
    axis, grid, panels = trial.arms.curves.x, trial.frame.grid, list[Panel]()
    for each in sorted(own, key=lambda each: not results.found.is_primary(each.visit)):
        sizes, clear = on_the_grid([each])
        logged, when = phrases.is_ratio(results, each), results.visit_title(each.visit)
        title = ", ".join(filter(None, (_pair_title(results, each), when)))
        image = {title: as_ratio(sizes[0]) if logged else sizes[0]}
        panels += maps.panels(axis, grid, image, centre=float(logged), outlined=clear)
    what = (
        "Slopes over time" if results.is_trend else f"Differences, {phrases.ADJUSTED[trial.adjust]}"
    )
    caption = f"{what}. Outlines enclose the significant places. {phrases.seen(results)}"
    means = {
        f"{level}, {trial.title(visit)}": spread_over(trial.frame.used, row)
        for visit, each in zip(trial.visits, trial.means() if trial.visits else (), strict=True)
        for level, row in zip(trial.arms.groups.levels, each[0], strict=True)
    }
    return [
        *maps.figures("Differences", caption, panels),
        *maps.figures("Means", maps.about_means(trial.arms.curves), maps.panels(axis, grid, means)),
    ]
