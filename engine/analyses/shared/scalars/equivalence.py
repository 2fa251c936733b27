"""Whether single numbers keep to a margin: the verdict, table, figure and methods."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.shared import margins
from engine.analyses.shared.scalars.testing import Scalar
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import Notice, notice
from engine.curves import Axis
from engine.curves.units import same_unit
from engine.errors import InputError
from engine.inference.equivalence import Claim, Closeness, claims_of
from engine.inference.options import CompareOptions
from engine.report import Heading, Report, Table
from engine.report.figures import Figure, Panel, Points, Rule

_MOST_IN_WORDS, _MOST_DRAWN = 8, 24


def with_margin(
    report: Report,
    rows: Sequence[tuple[Scalar, Closeness]],
    options: CompareOptions,
    noun: str = "measures",
) -> Report:
    """Rows of one number and pair make one claim, which stands only if it does in all of them.

    A number that takes no margin is left out, with a note.
    """
    if not rows or options.ranks:
        raise InputError(margins.NEEDS_PAIRS)
    notes = list(left_out([scalar for scalar, _ in rows]))
    scalars = {scalar.title: scalar for scalar, _ in rows if not scalar.why_no_margin}
    if not scalars:
        raise InputError(" ".join([*(each.sentence for each in notes), f"Choose other {noun}."]))
    _require_one_unit(list(scalars.values()), noun)
    claims = claims_of([(s.title, close) for s, close in rows if s.title in scalars], options)
    claim, level = claims[0], margins.level(claims[0])
    methods = (
        f"{margins.method(claims)} The test is the same as judging the {level} confidence limits"
    )
    if claim.weakest.frame.is_logged:
        methods += " of the ratio of geometric means"
    unadjusted = []
    if len(claims) > 1:
        methods += ". Unlike those of the tests of a difference, these limits were not adjusted"
        unadjusted = [
            f"The {level} limits are not adjusted for one another. That all of them pass needs no "
            "adjustment; picking among them does."
        ]
    return margins.leading(
        report.cautioned(notes),
        verdict=_verdict(claims, PRESENT),
        details=[*margins.one_sided_level(claim), *_variation(claims, PRESENT), *unadjusted],
        figures=[_figure(claims, scalars)],
        table=_table(claims, scalars, noun),
        methods=f"{methods}.",
        results=" ".join([_verdict(claims, PAST), *_variation(claims, PAST)]),
    )


def left_out(scalars: Sequence[Scalar]) -> Iterator[Notice]:
    for why in dict.fromkeys(each.why_no_margin for each in scalars if each.why_no_margin):
        names = dict.fromkeys(each.title for each in scalars if each.why_no_margin == why)
        yield notice("no_margin_for", names=names, why=why)


def _require_one_unit(scalars: Sequence[Scalar], noun: str) -> None:
    first = scalars[0]
    for each in scalars:
        if each.as_ratio and first.as_ratio:
            continue
        is_alike = (each.as_ratio, each.dimension) == (first.as_ratio, first.dimension)
        if not (is_alike and same_unit(each.unit, first.unit)):
            raise InputError(
                f"One margin cannot serve {first.title} and {each.title}, which are in different "
                f"units. Choose {noun} that share one, or compare them as ratios (--ratios), with "
                "a margin such as 1.25."
            ).offering({"Compare as ratios, within 0.80 to 1.25": {"ratios": True, "margin": 1.25}})


def _sizes(close: Closeness, alpha: float) -> FloatArray:
    """The estimate, and its lower and upper limit."""
    return margins.as_shown(close, close.difference + close.half_width(alpha) * [0, -1, 1])


def _writer(claims: Sequence[Claim]) -> Callable[[float], str]:
    """With enough digits that no limit is rounded onto the margin. Ratios have like decimals."""
    limits = [size for each in claims for size in _sizes(each.weakest, each.alpha)[1:]]

    def written(size: float, digits: int) -> str:
        return wording.number(size, digits + bool(claims[0].weakest.frame.is_logged and size >= 1))

    def is_enough(digits: int) -> bool:
        ends = {written(end, digits) for end in margins.ends(claims[0])}
        return ends.isdisjoint(written(limit, digits) for limit in limits)

    return partial(written, digits=next(filter(is_enough, range(3, 7)), 7))


def _verdict(claims: Sequence[Claim], tense: Tense) -> str:
    by_pair: dict[tuple[str, ...], list[Claim]] = {}
    for each in claims:
        close = each.weakest
        by_pair.setdefault((close.effect, close.first, close.second), []).append(each)
    if len(claims) <= _MOST_IN_WORDS:
        return " ".join(f"{_answer(e, tense)} {_estimates(e, tense)}" for e in by_pair.values())
    if len(by_pair) <= 2:
        return " ".join(_answer(each, tense) for each in by_pair.values())
    return (
        f"{margins.stated(claims[0])}{',' * bool(claims[0].better)} {tense['is']} shown in "
        f"{sum(each.is_shown for each in claims)} of the {len(claims)} comparisons."
    )


def _answer(claims: Sequence[Claim], tense: Tense) -> str:
    """For one pair."""
    claim, close = claims[0], claims[0].weakest
    passed = wording.listing((each.name for each in claims if each.is_shown), _MOST_IN_WORDS)
    failed = wording.listing((e.name for e in claims if not e.is_shown), _MOST_IN_WORDS, "or")
    hedge, scope = "" if passed else "not shown to be ", margins.scope(claim)
    if claim.better:
        said = (
            f"{close.first} {tense['is']} {hedge}no worse than {close.second} by more than "
            f"{margins.amount(claim)} in {passed or failed}{scope} ({claim.better} is better)."
        )
    else:
        said = (
            f"{close.first} and {close.second} {tense['are']} {hedge}equivalent, within "
            f"{margins.amount(claim)}, in {passed or failed}{scope}."
        )
    if passed and failed:  # which must not be read as a pass
        what = margins.title(claim)
        return f"{what} {tense['is']} not shown in {failed}. {said}"
    return said


def _estimates(claims: Sequence[Claim], tense: Tense) -> str:
    """For one pair."""
    said, written, frame = [], _writer(claims), claims[0].weakest.frame
    for claim in claims:
        close = claim.weakest
        size, lower, upper = map(written, _sizes(close, claim.alpha))
        size = size if frame.is_logged else close.frame.design.curves.y.with_unit(size)
        place = f" {close.holds}" * bool(close.holds)
        limits = f"{margins.level(claim)} CI {lower} to {upper}"
        p = "one-sided " * bool(claim.better) + wording.p_phrase(claim.p, claim.alpha)
        said.append(
            f"not estimable for {claim.name}{place}"
            if np.isnan(claim.p)
            else f"{size} for {claim.name}{place} ({limits}; {p})"
        )
    what = "ratio of geometric means" if frame.is_logged else "difference"
    start = f"Where the evidence {tense['is']} weakest, the" if len(claims[0].parts) > 1 else "The"
    pair = margins.pair_name(claims[0].weakest)
    return f"{start} {what}, {pair}, {tense['is']} {wording.listing(said, _MOST_IN_WORDS)}."


def _cv(close: Closeness) -> float:
    """Within people, from the residual variance of the logarithms."""
    if close.within_sd is None or not close.frame.is_logged:
        return np.nan
    return float(np.sqrt(np.expm1(np.minimum(close.within_sd[0] ** 2, 700))))


def _variation(claims: Sequence[Claim], tense: Tense) -> list[str]:
    cvs = {each.name: _cv(each.weakest) for each in claims}
    said = [f"{cv:.1%} for {name}" for name, cv in cvs.items() if not np.isnan(cv)]
    listed = wording.listing(said, _MOST_IN_WORDS)
    return [f"The within-person coefficient of variation {tense['is']} {listed}."] * bool(said)


def _table(claims: Sequence[Claim], scalars: Mapping[str, Scalar], noun: str) -> Table:
    claim, is_logged, rows = claims[0], claims[0].weakest.frame.is_logged, []
    for each in claims:
        scalar, close = scalars[each.name], each.weakest
        rows.append(
            {
                **scalar.keys,
                "title": scalar.heading,
                "effect": close.effect,
                "first": close.first,
                "second": close.second,
                **dict(zip(("estimate", "lower", "upper"), _sizes(close, each.alpha), strict=True)),
                "unit": "" if is_logged else scalar.unit,
                "df": float(close.df[0]),
                "p": each.p,
                "equivalent": each.is_shown,
                "cv_within": _cv(close),
                "weakest": close.holds,
            }
        )
    keys = dict.fromkeys(key for scalar in scalars.values() for key in scalar.keys)
    data, written = pd.DataFrame(rows, columns=list({**keys, **rows[0]})), _writer(claims)
    sizes = {
        "estimate": "Ratio" if is_logged else "First − second",
        "lower": "Lower",
        "upper": "Upper",
    }
    headings = {
        "title": Heading.words(noun.removesuffix("s").capitalize()),
        "first": Heading.words("First"),
        "second": Heading.words("Second"),
        **{n: Heading(title, written) for n, title in sizes.items()},
        **({"unit": Heading.words("Unit")} if data["unit"].any() else {}),
        "p": Heading.p("p", claim.alpha),
        "equivalent": margins.shown_heading(claim),
    }
    caption = f"{margins.stated(claim)}, with unadjusted {margins.level(claim)} limits."
    if is_logged:
        caption += " A ratio is first over second, of geometric means."
    if data["cv_within"].notna().any():
        headings["cv_within"] = Heading.share("CV within people")
    if any(len(each.parts) > 1 for each in claims):
        headings["weakest"] = Heading.words("Weakest")
        caption += (
            " A pair passes only if it does at every level of the other factors, and its row is "
            "for the weakest."
        )
    return Table("equivalence", caption, data, headings)


def _figure(claims: Sequence[Claim], scalars: Mapping[str, Scalar]) -> Figure:
    claim, frame = claims[0], claims[0].weakest.frame
    every = [(each.name, part) for each in claims for part in each.parts]
    parts, pairs = every[:_MOST_DRAWN], {margins.pair_name(part) for _, part in every}
    names = tuple(
        scalars[name].heading
        + f", {margins.pair_name(part)}" * (len(pairs) > 1)
        + f" {part.holds}" * bool(part.holds)
        for name, part in parts
    )
    middle, lower, upper = np.array([_sizes(part, claim.alpha) for _, part in parts]).T
    layers = (
        Rule("muted", "", 1 if frame.is_logged else 0, vertical=True, dashed=False),
        *margins.rules(claim, vertical=True),
        Points("ink", "", middle, np.arange(len(parts), dtype=np.float64), lower, upper),
    )
    what = "Ratio of geometric means" if frame.is_logged else "Difference"
    what += f", {min(pairs)}" * (len(pairs) == 1)
    side = {None: "inside", "higher": "above", "lower": "below"}[claim.better]
    caption = (
        f"Estimates with their {margins.level(claim)} limits. {margins.title(claim)} needs the "
        f"limits to lie {side} the margin."
    )
    caption += " Only the first are drawn." * (len(parts) < len(every))
    # With room beyond the margin, so that it is not taken for the frame.
    spanned = np.concatenate([lower, upper, margins.ends(claim), [float(frame.is_logged)]])
    low, high = float(np.nanmin(spanned)), float(np.nanmax(spanned))
    limits = low - 0.08 * (high - low), high + 0.08 * (high - low)
    panel = Panel("", layers, 0.5 + 0.15 * len(parts), row_names=names, x_limits=limits)
    unit = "" if frame.is_logged else scalars[claim.name].unit
    return Figure(margins.title(claim), caption, Axis(what, unit).title(""), (panel,))
