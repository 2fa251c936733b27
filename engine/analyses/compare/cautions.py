"""What a statistician would point out about a comparison. Nothing here changes a result."""

import math

import numpy as np

from engine import wording
from engine.analyses import sentences
from engine.analyses.compare.findings import Findings
from engine.analyses.compare.options import METHODS
from engine.analyses.curve_layers import spread_over
from engine.analyses.selection import stretches
from engine.stats import shape
from engine.stats.sample import Sample


def review(found: Findings, sample: Sample) -> tuple[list[str], list[str]]:
    """Warnings, which stand beside the verdict, and remarks, which go in the notes."""
    warnings = sentences.range_warning(found.options)
    remarks: list[str] = []
    _resampling(found, warnings, remarks)
    _assumptions(found, sample, warnings, remarks)
    return warnings, remarks


def _resampling(found: Findings, warnings: list[str], remarks: list[str]) -> None:
    options, null, primary = found.options, found.result.fmax_null, found.primary
    if options.method == "auto" and found.method == "permutation":
        remarks.append("Permutation was used because a group has fewer than 5 members.")
    if found.method == "asymptotic":
        remarks.append(
            "Fmax has no asymptotic formula, so its threshold and the adjusted p-values come from "
            "permutation."
        )
    if null.exact:
        remarks.append(f"All {len(null.values):,} possible arrangements were used.")
    if null.smallest_p > options.alpha:
        cause = "The sample is too small" if null.exact else "There are too few resamples"
        warnings.append(
            f"{cause} for any p-value to reach {options.alpha:g}: the smallest possible is "
            f"{null.smallest_p:.3g}."
        )
    elif primary.null and not null.exact:
        error = math.sqrt(options.alpha * (1 - options.alpha) / len(null.values))
        if abs(primary.p - options.alpha) < 2 * error:
            warnings.append(
                f"The p-value is within resampling error (±{2 * error:.2g}) of {options.alpha:g}. "
                "Use more resamples before you rely on which side it falls."
            )
    if len(found.result.tests) > 1:
        remarks.append("The p-values of the secondary tests are not adjusted for trying several.")


def _assumptions(found: Findings, sample: Sample, warnings: list[str], remarks: list[str]) -> None:
    selection, method = found.selection, found.method
    if (infinite := np.isinf(spread_over(selection.used, found.result.f))).any():
        where = stretches(selection.design.curves.x, selection.grid, infinite)
        warnings.append(
            f"F is infinite at {where}: the curves there agree within groups but not between "
            "them. Check that no label was read as a point of the curves."
        )
    if (spread := shape.spread_ratio(sample)) > 1.5:
        fact = f"The groups' spreads differ: one's SD is typically {spread:.1f} times another's."
        if method == "wild":
            remarks.append(f"{fact} The test allows for this; the band of fSNR does not.")
        else:
            advice = " The wild bootstrap does not." if sample.people_sizes.min() >= 5 else ""
            (warnings if sample.people_sizes.min() >= 5 or spread > 3 else remarks).append(
                f"{fact} The method ({METHODS[method].lower()}) assumes equal spreads, and can "
                f"raise false alarms without them.{advice}"
            )
    if abs(skew := shape.skewness(sample)) > 1:
        remarks.append(
            f"The values are strongly skewed (typically {wording.number(skew, 2)}). With unequal "
            "groups this can raise false alarms. Consider a log transform."
        )
    if method == "gaussian" and len(sample.people) < 100:
        warnings.append(
            "The Gaussian process method is for large samples. With fewer than about 100 people "
            "it raises too many false alarms."
        )
    if method == "wild" and sample.people_sizes.min() < 5:
        warnings.append("The wild bootstrap is unreliable for groups of fewer than 5 people.")
