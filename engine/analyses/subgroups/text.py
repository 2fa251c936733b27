"""Subgroups in words, and what could make them mislead."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared import references, sentences
from engine.analyses.shared.influence import excluding, exclusion_flags
from engine.analyses.shared.references import Citations, Work
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.subgroups.describing import PERMUTATIONS, Described
from engine.analyses.subgroups.finding import ALPHA, Partition
from engine.classifier.training import outer_fence
from engine.common import wording
from engine.common.arrays import mean_by
from engine.common.notices import Notice, Remedy, notice
from engine.design import column_names, screening
from engine.stats import mixture
from engine.stats.density_gap import MOST_POINTS, SIMULATIONS

_HENNIG = Work(
    "Hennig, 2007",
    "Hennig C (2007). Cluster-wise assessment of cluster stability. Computational Statistics & "
    "Data Analysis 52:258–271.",
)
_SURE, _STABLE, _FEW_PEOPLE, _GROSS, _ALIKE = 0.8, 0.6, 100, 10, 0.3


def verdict(found: Partition, wanted: int | None, tense: Tense = PRESENT) -> str:
    p, sizes = wording.p_phrase(found.gap.p), np.bincount(found.types)
    who = "people" if len(found.tested) == len(found.types) else "cases"
    listed = f"{found.count} subgroups, of {wording.listing((f'{n:,}' for n in sizes), 20)} {who}"
    gap = f"{p} for a gap among the curves"
    if found.count == 1 and found.has_gap:
        return (
            f"There {tense['is']} a gap among the curves ({p}), but they form no clear subgroups."
        )
    if not found.has_gap:
        cut = f" As asked, they {tense['are']} cut into {listed}." * (found.count > 1)
        return f"There {tense['is']} no evidence of subgroups ({gap}).{cut}"
    if wanted:
        return (
            f"There {tense['is']} evidence of subgroups ({gap}). As asked, they {tense['are']} "
            f"sorted into {listed}."
        )
    return f"The curves {'fell' if tense is PAST else 'fall'} into {listed} ({gap})."


def _largest_difference(found: Partition, tense: Tense) -> str:
    """Where the means are furthest apart, in SDs within a subgroup."""
    means = mean_by(found.types, found.values)
    spread = (found.values - means[found.types]).std(axis=0)
    usual = np.repeat([e.mean() for *_, e in found.whole.by_signal(spread)], found.whole.sizes)
    apart = np.ptp(means, axis=0) / (spread + 0.1 * usual + 1e-300)
    parts = found.whole.by_signal(np.vstack([apart, means]))
    curves, grid, rows = max(parts, key=lambda each: each[2][0].max())
    own = rows[1:, at := int(rows[0].argmax())]
    signal = f" in {curves.only.title}" if found.whole.signals[1:] else ""
    return (
        f"They {tense['differ']} most clearly{signal} at {curves.x.place(grid[at])}, "
        "where subgroup "
        f"{own.argmax() + 1} {tense['is']} "
        f"{curves.y.with_unit(wording.number(np.ptp(own)))} higher "
        f"than subgroup {own.argmin() + 1}."
    )


def findings(found: Partition, described: list[Described], tense: Tense) -> Iterator[str]:
    if not (stable := found.stability):
        return
    yield _largest_difference(found, tense)
    ends = " to ".join(
        dict.fromkeys(f"{e:.2f}" for e in (stable.jaccard.min(), stable.jaccard.max()))
    )
    yield (
        f"When the people {tense['are']} resampled, their stability {tense['is']} "
        f"{ends}, where 1 is "
        f"perfect; {(stable.certainty >= _SURE).sum():,} of {len(found.types):,} {tense['are']} "
        f"placed with a certainty of {_SURE:.0%} or more."
    )
    if clear := [
        f"{each.name} ({wording.p_phrase(each.p)})" for each in described if each.p <= ALPHA
    ]:
        yield f"The subgroups {tense['differ']} in {wording.listing(clear)}."
    elif described:
        names = wording.listing((each.name for each in described), last="or")
        yield f"There {tense['is']} no evidence that they differ in {names}."


def details(found: Partition, described: list[Described]) -> Iterator[str]:
    design = found.whole.design
    if design.covariate_names:
        yield f"The curves were first adjusted for {wording.listing(design.covariate_names)}."
    yield from findings(found, described, PRESENT)
    if found.count == 1 and not found.has_gap:
        yield "The curves could be from one population, whose members differ by degrees."
        yield "That does not rule out subgroups which overlap, or are small."
        if design.headcount < _FEW_PEOPLE:
            yield f"With {design.headcount} people, only very distinct ones could be found."


def notices(found: Partition, described: list[Described]) -> Iterator[Notice]:
    design, curves = found.whole.design, found.whole.design.curves
    if found.count > 1:
        yield notice("subgroups_always_differ")
        if not found.has_gap:
            remedy = Remedy.setting("Let the data decide", subgroups="")
            yield notice("subgroups_imposed", count=found.count, remedies=[remedy])
    if found.has_gap and found.stability and (weak := found.stability.jaccard < _STABLE).any():
        yield notice("subgroups_unstable", which=np.flatnonzero(weak) + 1)
    apart = np.square(found.points - np.median(found.points, axis=0)).sum(axis=1, keepdims=True)
    if (wild := (apart > _GROSS * outer_fence(apart))[:, 0]).any() and wild.sum() < 4:
        ids = [curves.ids[row] for row in np.flatnonzero(wild[found.case])]
        yield notice(
            "curves_hide_subgroups", ids=ids, flags=exclusion_flags(ids), remedies=[excluding(ids)]
        )
    sites = [name for name, role in design.ignored if role == "site"]
    for each in described:
        if (each.name in sites or column_names.is_site(each.name)) and each.p <= ALPHA:
            seen = ~np.isnan(each.values)
            codes = np.unique(each.values[seen], return_inverse=True)[1]
            if mixture.adjusted_rand(codes, found.types[seen]) > _ALIKE:
                remedy = Remedy.setting(
                    f"Allow for {each.name}",
                    cluster="",
                    covariate=(*design.covariate_names, each.name),
                    categorical=(*design.categorical, each.name),
                )
                yield notice("subgroups_are_sites", column=each.name, remedies=[remedy])
    if len(found.names) < len(found.case):
        yield notice("cases_averaged", count=len(found.case), cases=len(found.names))
    lead = found.whole.signals[0]
    yield from screening.duplicates_notice(lead, screening.duplicates(lead))


def methods(
    found: Partition, described: list[Described], wanted: int | None, seed: int, cite: Citations
) -> Iterator[str]:
    design = found.whole.design
    yield from (*design.curves.origin.steps, *found.whole.method_sentences())
    if len(found.names) < len(found.case):
        yield (
            f"Curves from the same {wording.listing(['person', *design.factor_names])} "
            "were averaged."
        )
    if design.covariate_names:
        yield (
            f"The linear effects of {wording.listing(design.covariate_names)} were removed "
            "at each point."
        )
    if found.was_blurred:
        yield "Values on a coarse scale were spread at random over their own step."
    yield (
        "One population was tested against subgroups by the valleys in the density of the "
        f"leading principal components ({cite(references.RAMSAY_SILVERMAN)}), along the direction "
        f"that best split them, referred to the same search in {SIMULATIONS} simulated single "
        "populations. A valley also had to remain after curvature was removed by Isomap "
        "(Tenenbaum et al., 2000)."
    )
    if len(found.tested) < len(found.types):
        yield "Tests used one case of each person, chosen at random."
    if len(found.tested) > MOST_POINTS:
        yield f"The test for a valley used a random {MOST_POINTS} people."
    if found.count > 1:
        number = (
            "was given by the user"
            if wanted
            else "came from repeating that test on each side of a valley"
        )
        yield (
            f"Subgroups were formed by a Gaussian mixture with one covariance, on the first "
            f"{found.points.shape[1]} components ({found.share:.0%} of the variation); their "
            f"number {number}."
        )
        yield (
            f"Stability was the mean Jaccard index in {mixture.RESAMPLES} bootstrap samples of the "
            f"people, with the components held fixed ({cite(_HENNIG)})."
        )
    if described:
        yield (
            "Other columns were compared by Kruskal–Wallis or χ² statistics, with "
            f"{PERMUTATIONS:,} permutations and Holm's adjustment (Holm, 1979)."
        )
    yield sentences.software(seed)
