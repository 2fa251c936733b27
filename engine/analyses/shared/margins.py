"""What a report says of a margin, for curves and for single numbers alike."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared import references
from engine.analyses.shared.amounts import as_ratio
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.inference.equivalence import Claim, Closeness
from engine.report import Heading, Report, Table
from engine.report.figures import Figure, Rule

NEEDS_PAIRS = "A margin needs pairs of groups to compare, by their values and not their ranks."
_REGULATORY_ALPHA = 0.025


def title(claim: Claim) -> str:
    return "Non-inferiority" if claim.better else "Equivalence"


def level(claim: Claim) -> str:
    return wording.percent(1 - 2 * claim.alpha)


def as_shown(close: Closeness, sizes: FloatArray | Sequence[float]) -> FloatArray:
    """Differences of logarithms are shown as ratios."""
    return as_ratio(np.array(sizes)) if close.frame.is_logged else np.array(sizes)


def ends(claim: Claim) -> FloatArray:
    """The margin's two ends, or its one, as shown."""
    signs = {None: [-1, 1], "higher": [-1], "lower": [1]}[claim.better]
    return as_shown(claim.weakest, claim.margin * np.array(signs))


def rules(claim: Claim, *, vertical: bool = False) -> list[Rule]:
    return [
        Rule("alert", "" if index else "Margin", float(end), vertical=vertical)
        for index, end in enumerate(ends(claim))
    ]


def amount(claim: Claim, size: float | None = None) -> str:
    """The margin, or another `size`; to follow "within", or "by more than" if it is one-sided."""
    frame, is_given = claim.weakest.frame, size is None
    size = claim.margin if size is None else size
    if frame.is_logged:
        low, high = (_number(e, is_given) for e in as_ratio(np.array([-size, size])))
        return f"a factor of {high}" if claim.better else f"a ratio of {low} to {high}"
    return "±" * (not claim.better) + frame.design.curves.y.with_unit(_number(size, is_given))


def _number(value: float, is_given: bool) -> str:
    """A margin that the user chose, such as 1.125, keeps its digits."""
    exact = (n for n in range(3, 7) if np.isclose(float(f"{value:.{n}g}"), value, 1e-9, 0))
    return wording.number(value, next(exact, 3) if is_given else 3)


def stated(claim: Claim) -> str:
    if claim.better:
        return f"Non-inferiority by a margin of {amount(claim)}, where {claim.better} is better"
    return f"Equivalence within {amount(claim)}"


def pair_name(close: Closeness) -> str:
    return f"{close.first} {'/' if close.frame.is_logged else '−'} {close.second}"


def scope(claim: Claim) -> str:
    """Such as " at every level of visit", or nothing."""
    said = claim.weakest.throughout or wording.listing((each.holds for each in claim.parts), 12)
    return f" {said}" if said else ""


def shown_heading(claim: Claim) -> Heading:
    return Heading(
        "No worse" if claim.better else "Equivalent", lambda shown: "yes" if shown else "not shown"
    )


def one_sided_level(claim: Claim) -> list[str]:
    if not claim.better:
        return []
    said = f"The test is one-sided, at a significance level of {claim.alpha:g}."
    if claim.alpha > _REGULATORY_ALPHA:
        said += f" Regulators usually ask for {_REGULATORY_ALPHA:g}."
    return [said]


def method(claims: Sequence[Claim], at: str = "") -> str:
    """`at` says where along a curve."""
    claim, cited = claims[0], references.BERGER_HSU.cited_as
    how = "was tested for each pair by two one-sided t tests"
    if claim.better:
        how = f"was tested against {claim.weakest.second} by a one-sided t test"
    scopes = [scope(each) for each in claims]
    where = scopes[0] if len(set(scopes)) == 1 else " at every level of the other factors"
    where = f"{at} and{where}" if at and where else at or where
    said = f"{stated(claim)}{',' * bool(claim.better)} {how}{where}"
    if where or not claim.better:
        said += f", {'all' if where else 'both'} of which had to pass"
    said += f" at a one-sided level of {claim.alpha:g} ({cited})."
    if sources := dict.fromkeys(e.source for each in claims for e in each.parts if e.source):
        said += f" The standard errors for this came from {', or from '.join(sources)}."
    return said


def leading(
    report: Report,
    *,
    verdict: str,
    details: Sequence[str],
    figures: Sequence[Figure],
    table: Table,
    methods: str,
    results: str,
) -> Report:
    """The report, with the margin's answer before its own."""
    own_methods, own_results = (*report.paragraphs, "", "")[:2]
    secondary = f"The rest is about a secondary question: is there any difference? {report.verdict}"
    return replace(
        report,
        verdict=verdict,
        details=(*details, secondary, *report.details),
        figures=(*figures, *report.figures),
        listed_tables=(table, *report.listed_tables),
        paragraphs=(
            f"{own_methods} {methods}".strip(),
            f"{results} {own_results}".strip(),
            *report.paragraphs[2:],
        ),
        references=tuple(sorted({*report.references, references.BERGER_HSU.entry})),
    )
