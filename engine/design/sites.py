"""Sites, families and litters: clusters that are resampled whole, or blocks to compare within.

A column is pointed out if it is named like a site or family, and its clusters keep to one group or
differ in their difference between groups (p < 0.01). So is any column nested in the groups whose
curves are alike (p < 0.001).

Sites are blocks if two thirds of the people are at sites that hold several groups. With 6 or more
sites, the site × group interaction must also not be significant at 0.05, by a cautious test that
counts the whole curve as one point.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from engine.common.arrays import BoolArray, IntArray, mean_by
from engine.common.notices import WARNING, Notice, Remedy, notice
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design import column_names
from engine.design.cells import Design
from engine.design.residuals import standardised_residuals
from engine.errors import InputError
from engine.stats.asymptotic import association_p
from engine.stats.mixed import span

_BY_CHANCE, _BY_CHANCE_IF_NAMED = 0.001, 0.01
_FEW_CLUSTERS = 6
_MOST_PEOPLE = 2 / 3  # who are at sites that hold several groups, if those are blocks


def placed(design: Design, sites: str) -> Design:
    """With the site as a cluster or as a block: as `sites` says, or as the data show."""
    for inner, outer in design.nested_in.items():
        is_between = any(each.name == inner for each in design.between)
        if column_names.is_site(inner) and is_between and sites != "blocks" and not design.cluster:
            others = tuple(name for name in design.factor_names if name != inner)
            said = notice("site_became_cluster", column=inner, outer=outer)
            return replace(design, factor_names=others, cluster=inner).noting(said)
    if design.clusters is None or sites == "clusters":
        return design
    name, first = design.clusters.name, design.first_of_person
    site, count = design.clusters.codes[first], len(design.clusters.levels)
    if count == 1:
        why = "Everyone is from the same one."
        said = notice("role_ignored", column=name, role="site", why=why)
        return replace(design, cluster=None).noting(said)
    shares = [
        (np.bincount(np.unique([site, each.codes[first]], axis=1)[0])[site] > 1).mean()
        for each in design.between
    ]
    if sites == "blocks" and not min(shares, default=1):
        raise InputError(
            f'Each "{name}" holds one group, so the groups cannot be compared within them. They '
            "are clusters (--sites clusters)."
        ).offering({"Take them as clusters": {"sites": "clusters"}})
    varies = False
    if sites == "auto":
        if min(shares, default=0) < _MOST_PEOPLE or column_names.is_kin(name):
            return design
        varies = _differ_p(design, site, design.linked_groups(design.person)[first]) < 0.05
        if varies and count >= _FEW_CLUSTERS:  # fewer could never give a significant result
            blocks = Remedy.setting("Compare within these sites", sites="blocks")
            return design.noting(notice("effect_varies_by_site", column=name, remedies=[blocks]))
    said = notice(
        "sites_are_blocks", "varies" * varies, column=name, sites=count, severity=WARNING * varies
    )
    return replace(design, cluster=None, block=name).noting(said)


def notices(design: Design) -> Iterator[Notice]:
    """Notices about the clusters, about a site that was overlooked, and about nested factors."""
    if design.clusters:
        yield from _about_clusters(design, design.clusters)
    elif not (design.block or design.is_in_doubt) and (site := _overlooked(design)):
        if len(site.levels) <= len(design.groups.levels):
            yield notice("site_is_the_group", column=site.name)
        else:
            remedy = Remedy.setting(f"Use {site.name} as the site", cluster=site.name)
            counts = {"people": design.headcount, "clusters": len(site.levels)}
            yield notice("clusters_overlooked", column=site.name, **counts, remedies=[remedy])
    for inner, outer in design.nested_in.items():
        yield _about_nesting(design, design.factor(inner), design.factor(outer))


def _about_clusters(design: Design, clusters: Factor) -> Iterator[Notice]:
    fewest = np.bincount(np.unique([design.groups.codes, clusters.codes], axis=1)[0]).min()
    if fewest < _FEW_CLUSTERS:
        yield notice("few_clusters", column=clusters.name, clusters=fewest, needed=_FEW_CLUSTERS)
    # Litters and families are seldom shared between groups, unlike sites.
    parts = np.unique([clusters.codes, design.linked_groups(design.person)], axis=1).shape[1]
    if parts > 1.5 * len(clusters.levels) and column_names.is_kin(clusters.name):
        yield notice("cluster_names_may_restart", column=clusters.name)


def _about_nesting(design: Design, inner: Factor, outer: Factor) -> Notice:
    named = {"inner": inner.name, "outer": outer.name, "levels": len(inner.levels)}
    others = [name for name in design.factor_names if name != inner.name]
    coarser, first = replace(design, factor_names=tuple(others)), design.first_of_person
    if (
        len(inner.levels) < 3 * len(outer.levels)
        or all(each is not inner for each in design.between)
        or _likeness_p(coarser, first >= 0, inner.codes[first], [outer.codes[first]]) > _BY_CHANCE
    ):
        return notice("nested_factor", **named)
    remedy = Remedy.setting(f"Use {inner.name} as the cluster", group=others, cluster=inner.name)
    return notice("nested_factor", "alike", **named, severity=WARNING, remedies=[remedy])


def _overlooked(design: Design) -> Factor | None:
    """A column whose name or curves show clusters, in a way that could pass for a difference."""
    if not design.factors:
        return None
    table, first = design.table, design.first_of_person
    arms = design.linked_groups(design.person)[first]
    for name in sorted(design.unused_columns, key=lambda n: (not column_names.is_site(n), n)):
        is_named = column_names.is_site(name)
        if not arms.any() or (not is_named and pd.api.types.is_float_dtype(table[name])):
            continue
        column = labels.factor(table, name)
        if (known := column.codes[first] >= 0).mean() < 0.8:
            continue
        site, arm = column.codes[first][known], arms[known]
        cells, part, sizes = np.unique([site, arm], axis=1, return_inverse=True, return_counts=True)
        in_one_group = (np.bincount(cells[0])[cells[0]] == 1) & (sizes > 1)
        share = sizes[in_one_group].sum() / sizes.sum()
        if is_named:
            is_nested = share >= 0.3 and (
                len(sizes) == len(set(site)) or association_p(site, arm) < 0.01
            )
            # As when numbers restart in each group, or the treatment works better at some sites.
            if is_nested or _likeness_p(design, known, part, [site, arm]) < _BY_CHANCE_IF_NAMED:
                return column
        elif (
            share >= 0.9
            and len(sizes) >= 3 * len(set(arm))
            and _likeness_p(design, known, part, [arm]) < _BY_CHANCE
        ):
            return column
    return None


def _differ_p(design: Design, site: IntArray, arm: IntArray) -> float:
    """Of the groups' difference being the same at every site."""
    part = np.unique([site, arm], axis=1, return_inverse=True)[1].ravel()
    return _likeness_p(design, site >= 0, part, [site, arm])


def _likeness_p(design: Design, known: BoolArray, part: IntArray, beyond: list[IntArray]) -> float:
    """Of the parts, beyond these factors. It is cautious: a whole curve counts as one point."""
    if (df2 := len(part) - part.max() - 1) < 1:
        return 1.0
    values = mean_by(design.person, standardised_residuals(design))[known]
    fitted = mean_by(part, values)[part]
    basis = span(np.hstack([codes[:, None] == np.unique(codes) for codes in beyond]).astype(float))
    df1, within = part.max() + 1 - round(np.square(basis).sum()), np.square(values - fitted).sum()
    between = np.square(fitted - basis @ (basis.T @ fitted)).sum()
    return float(special.fdtrc(df1, df2, between / df1 * df2 / within)) if df1 and within else 1.0
