"""Clusters, signed t and one-sided tests in sentences, tables and notices, for every design."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.shared import references
from engine.analyses.shared.references import Citations, Work
from engine.analyses.shared.sentences import Tense
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import Notice, Remedy, notice
from engine.design.control import control_among
from engine.errors import InputError
from engine.inference.options import TESTS, CompareOptions
from engine.inference.statistic_curve import StatisticCurve
from engine.report import Heading, Table
from engine.stats.clusters import Cluster, ClusterTest

_MARIS = Work(
    "Maris and Oostenveld, 2007",
    "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. Journal "
    "of Neuroscience Methods 164:177–190.",
)
_SMITH = Work(
    "Smith and Nichols, 2009",
    "Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing problems of "
    "smoothing, threshold dependence and localisation in cluster inference. NeuroImage 44:83–98.",
)
_FRISTON = Work(
    "Friston et al., 1994",
    "Friston KJ, Worsley KJ, Frackowiak RSJ, Mazziotta JC, Evans AC (1994). Assessing the "
    "significance of focal activations using their spatial extent. Human Brain Mapping 1:210–220.",
)
_MOST_NAMED, _MOST_PRINTED = 4, 30
_TWO_SIDED_OVER_ONE = 1.15  # their thresholds of t, at most about
_COLUMNS = ("test", "start", "end", "mass", "p", "peak_t", "peak", "points")


def mass_of(curve: StatisticCurve, options: CompareOptions) -> str:
    """What a cluster's mass adds up."""
    if not curve.is_signed:
        return curve.name
    return "|t|" if options.mass == "auto" else "F (t²)"


def described(
    test: str, curves: Iterable[StatisticCurve], options: CompareOptions, cite: Citations
) -> str:
    """For a methods paragraph, within the brackets after the name of cluster mass or TFCE."""
    own = list(curves)
    images, points = own[0].frame.design.curves.are_images, own[0].frame.nouns.points
    touching = f"{points} that shared an edge" if images else f"adjacent {points}"
    touching += ", of one sign," * any(each.is_signed for each in own)
    if test == "tfce":
        heights = dict.fromkeys("|t|" if e.is_signed else f"√{e.name}" for e in own)
        return (
            f"threshold-free cluster enhancement of {wording.listing(heights, last='or')} over "
            f"{touching.rstrip(',')}, with E = 0.5, H = 2 and steps of {options.tfce_step:g}; "
            f"{cite(_SMITH)}"
        )
    masses = wording.listing(dict.fromkeys(mass_of(each, options) for each in own), last="or")
    return (
        f"the largest sum of {masses} over {touching} that each had "
        f"{'one-sided ' * bool(options.sign_tested)}p < {options.cluster_alpha:g}; {cite(_MARIS)}"
    )


def random_field_source(cite: Citations) -> str:
    return (
        f"random field theory, for the peak ({cite(references.WORSLEY)}) and for each cluster's "
        f"extent ({cite(_FRISTON)})"
    )


def _placed(curve: StatisticCurve, cluster: Cluster) -> str:
    axis, p = curve.frame.design.curves.x, wording.p_phrase(cluster.p, curve.alpha)
    facts = [p if curve.is_by_clusters else f"cluster {p}"]  # the verdict's is then the peak's
    if curve.clustered and curve.clustered.test == "cluster":
        facts.insert(0, f"mass {wording.number(cluster.mass)}")
    if len({np.sign(curve.values[each.peak]) for each in curve.clear}) > 1:
        rises = bool(curve.values[cluster.peak] > 0)
        way = f"{curve.sides[not rises]} higher" if curve.sides else "positive"
        facts.insert(0, way if rises or curve.sides else "negative")
    if axis.plane:
        size = wording.count(len(cluster.points), "place")
        return f"{size} around {axis.place(curve.frame.t[cluster.peak])} ({', '.join(facts)})"
    return f"{axis.place(*_rounded(curve, curve.ends(cluster)))} ({', '.join(facts)})"


def _rounded(curve: StatisticCurve, ends: tuple[float, float]) -> tuple[float, float]:
    """Ends between points, to a tenth of a step."""
    digits = _digits(curve)
    return ends if curve.is_by_clusters else (round(ends[0], digits), round(ends[1], digits))


def _digits(curve: StatisticCurve) -> int:
    """Those that show a tenth of a step."""
    steps = np.diff(curve.frame.grid)
    return 1 - int(np.floor(np.log10(steps.min()) + 0.01)) if len(steps) else 12


def _shown_end(digits: int, end: float) -> str:
    return wording.position(round(end, digits))


def clusters_listed(curve: StatisticCurve) -> str:
    """Such as "a cluster at 23 to 27% (p = 0.030)"."""
    named = curve.clear[:_MOST_NAMED]
    if not curve.frame.design.curves.are_images:
        named.sort(key=lambda each: each.points[0])
    count, at = len(curve.clear), "of" if curve.frame.design.curves.are_images else "at"
    listed = f"{at} {wording.listing(_placed(curve, each) for each in named)}"
    if count > len(named):
        return f"{count} clusters, the strongest {listed}"
    return f"a cluster {listed}" if count == 1 else f"{count} clusters, {listed}"


def caution(curve: StatisticCurve) -> str:
    ends = "its edges are" if curve.frame.design.curves.are_images else "it starts or ends"
    return f"A cluster is evidence of an effect, but does not show where {ends}."


def in_words(curve: StatisticCurve, tense: Tense, of: str = "") -> list[str]:
    """The clusters, and for t or a random field the threshold. `of` names the effect."""
    present, whose = tense["is"] == "is", f" for {of}" * bool(of)
    if curve.is_by_clusters:
        comes = "comes" if present else "came"
        return (
            [f"The evidence{whose} {comes} from {clusters_listed(curve)}."] if curve.clear else []
        )
    critical = curve.critical[0]
    if not (curve.is_signed or curve.clustered) or not np.ptp(curve.critical) <= 1e-6 * critical:
        return []
    sign = "−" * (curve.tail < 0) if curve.tail or not curve.is_signed else "±"
    threshold = wording.number(critical, 4 if curve.clustered else 3)
    said = f"The threshold{whose} {tense['is']} {curve.name}* = {sign}{threshold}"
    if curve.clear:
        return [f"{said}, which {tense['is']} passed in {clusters_listed(curve)}."]
    sizes = curve.tail * curve.values if curve.tail else np.abs(curve.values)
    peak = wording.number(curve.values[sizes.argmax()])
    return [f"{said}, and {curve.name} {'reaches' if present else 'reached'} {peak}."]


def pointwise(curve: StatisticCurve, tests: Mapping[str, ClusterTest]) -> dict[str, FloatArray]:
    """Further columns of the table `pointwise`. A threshold has the sign of a one-sided test."""
    columns, own = dict[str, FloatArray](), tests.get("tfce")
    if curve.is_signed:
        columns |= {"t_statistic": curve.values, "t_critical": curve.critical * (curve.tail or 1)}
    if own and own.scores is not None and own.p is not None:
        columns |= {"tfce": own.scores, "p_tfce": own.p}
    return columns


def pointwise_headings(alpha: float) -> dict[str, Heading]:
    return {
        "t_statistic": Heading("t"),
        "t_critical": Heading("Threshold of t"),
        "tfce": Heading("TFCE"),
        "p_tfce": Heading.p("p by TFCE", alpha),
    }


def rows(curve: StatisticCurve, tests: Iterable[ClusterTest]) -> Iterator[dict[str, Any]]:
    """Every cluster of each test, significant or not."""
    frame = curve.frame
    for test in tests:
        for each in test.clusters:
            start, end = replace(curve, clustered=test).ends(each)
            peak = frame.t[each.peak], curve.values[each.peak], len(each.points)
            row = dict(
                zip(_COLUMNS, (test.test, start, end, each.mass, each.p, *peak), strict=True)
            )
            yield row | ({"resels": each.resels} if test.test == "rft" else {})


def table(
    listed: list[dict[str, Any]],
    keys: Mapping[str, Heading | None],
    curves: Iterable[StatisticCurve],
    options: CompareOptions,
    name: str = "clusters",
) -> Table:
    """`listed` are `rows`, each after its `keys`."""
    own, is_rft = list(curves), options.method == "rft"
    data = pd.DataFrame(listed, columns=[*keys, *_COLUMNS, *["resels"] * is_rft])
    masses = wording.listing(dict.fromkeys(mass_of(each, options) for each in own), last="or")
    statistic = wording.listing(dict.fromkeys(each.name for each in own), last="or")
    headings = {key: each for key, each in keys.items() if each}
    if {"cluster", "tfce"} <= set(options.test):
        headings["test"] = Heading.words("Test", TESTS)
    headings |= {
        "start": Heading("From", wording.position),
        "end": Heading("To", wording.position),
        "points": Heading.whole(own[0].frame.nouns.points.capitalize()),
        "peak_t": Heading("Peak at", wording.position),
        "peak": Heading(f"Peak {statistic}"),
        **({"resels": Heading("Resels")} if is_rft else {"mass": Heading("Mass")}),
        "p": Heading.p("p", options.alpha),
    }
    if is_rft:
        for end in ("start", "end"):
            headings[end] = replace(headings[end], show=partial(_shown_end, max(map(_digits, own))))
        caption = (
            "Clusters beyond the random field's threshold. Each p is the chance of a cluster so "
            "long, and a resel is a length of one FWHM."
        )
    else:
        caption = f"Clusters, whose ends need not be the effect's. Mass is the sum of {masses}."
        caption += " Each p allows for all the clusters." * ("cluster" in options.test)
        if "tfce" in options.test:
            caption += " Those of TFCE are the points that pass it, with their smallest p."
    return Table(name, caption, data, headings, bulk=len(data) > _MOST_PRINTED)


def direction_in_words(curve: StatisticCurve) -> str:
    """What a one-sided test looks for."""
    if curve.sides:
        first, second = curve.sides
        return f"{first} being {'higher' if curve.tail > 0 else 'lower'} than {second}"
    return f"a {'positive' if curve.tail > 0 else 'negative'} effect"


def one_sided_notices(
    curves: list[StatisticCurve], effects: list[str], options: CompareOptions
) -> Iterator[Notice]:
    """`curves` are those tested in one direction, of these `effects` if there are others."""
    yield notice("one_sided", "others" * bool(effects), effect=wording.listing(effects))
    with suppress(InputError):
        first, *others = curves[0].sides or ("",)
        if others and not options.control and control_among(curves[0].sides, None) == first:
            remedy = Remedy.setting(f"Compare {others[0]} with {first}", control=first)
            asked = direction_in_words(curves[0])
            yield notice("one_sided_for_control", asked=asked, control=first, remedies=[remedy])
    for each in curves:  # where a two-sided test would about find what this one is blind to
        excess = -each.tail * each.values - _TWO_SIDED_OVER_ONE * each.critical
        if (excess > 0).any():
            where = each.frame.design.curves.x.place(each.frame.t[np.nanargmax(excess)])
            yield notice("opposite_direction", where=where)
            return
