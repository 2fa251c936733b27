"""From the options to a test's tail, its clusters or its random field; and when they cannot be."""

from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.inference.options import TESTS, CompareOptions
from engine.stats import random_fields
from engine.stats.clusters import Clustering, forming_height
from engine.stats.curve_tests import ONE_SIDED_TESTS
from engine.stats.random_fields import RandomField

_TWO_SIDED = {"Test both directions": {"tail": "both"}}
_RESAMPLE = {"Choose the method automatically": {"method": "auto"}}


def check_tail(options: CompareOptions) -> None:
    if options.tail == "both":
        return
    why = ""
    if others := [TESTS[test] for test in options.test if test not in ONE_SIDED_TESTS]:
        why = (
            f"The {others[0]} test has no direction. Fmax, cluster mass and TFCE can be one-sided."
        )
    elif options.jointly:
        why = "A joint test has no direction, so it cannot be one-sided."
    elif options.margin is not None:
        why = "With a margin, say which way is better (--better), and leave the test two-sided."
    if why:
        raise InputError(why).offering(_TWO_SIDED)


def has_no_direction(effect: str, instead: str) -> InputError:
    """For an effect with several degrees of freedom. `instead` is a sentence of advice."""
    return InputError(
        f'A one-sided test needs a single difference, and "{effect}" has several. {instead}'
    ).offering(_TWO_SIDED)


def check_random_field(frame: ModelFrame, options: CompareOptions) -> None:
    if others := [TESTS[test] for test in options.test if test != "fmax"]:
        raise InputError(
            "Random field theory gives the threshold of Fmax and its own p for each cluster, but "
            f"not {wording.listing(others, last='or')}. Leave Tests on Fmax, or resample."
        ).offering({"Use Fmax": {"test": "fmax"}} | _RESAMPLE)
    is_plain = frame.design.is_one_way and not (options.reference or options.jointly)
    if options.unequal_variances and not is_plain:
        raise InputError(
            "The correction for unequal variances is for one factor of independent groups, a "
            "signal at a time. The automatic method allows for them in every design."
        ).offering(_RESAMPLE)
    needs = ""
    if frame.design.curves.are_images:
        needs = "curves, and these are images"
    elif frame.has_gaps:
        needs = "a value from everyone at every point tested, and some curves have gaps"
    elif frame.kept:
        needs = "each person's curves to be averaged (--trials average)"
    elif frame.is_mixed:
        needs = "independent people who each have every condition, and this is a mixed model"
    if needs:
        raise InputError(
            f"Random field theory needs {needs}. The automatic method suits every design."
        ).offering(_RESAMPLE)


def clustering_for(
    frame: ModelFrame,
    options: CompareOptions,
    df1: FloatArray | float,
    df2: FloatArray,
    tail: int,
    unit: FloatArray | float = 1.0,
) -> Clustering | None:
    """Over the frame's points, for a statistic that is `unit` times F on these degrees of freedom.

    None if no test needs it.
    """
    if not options.has_clusters:
        return None
    return Clustering(
        frame.neighbours,
        frame.weights[frame.used] + 1e-300,
        forming_height(options.cluster_alpha, df1, df2, one_sided=bool(tail)) * np.sqrt(unit),
        power=1 if np.max(df1) == 1 and options.mass == "auto" else 2,
        step=options.tfce_step,
    )


def field_for(
    frame: ModelFrame, options: CompareOptions, residuals: list[FloatArray], df: tuple[float, float]
) -> RandomField:
    """An F field. The residuals are each signal's, as rows × points used, in the data's units."""
    field = random_fields.of_residuals(residuals, frame.neighbours.follows, *df)
    return replace(field, fwhm=options.fwhm) if options.fwhm else field
