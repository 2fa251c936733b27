"""Variants that test why a table differs. They were chosen after the fact, so none counts as a
reproduction."""

import dataclasses
from functools import partial
from math import inf
from unittest import mock

from engine.classifier import alternatives
from tests.support import SHARED
from tests.validation.papers import fan_lin, park_classifier, park_power, wang_akritas, zhang
from tests.validation.papers.literal import jackknife_rank_p


def _labelled(label, cells):
    return (dataclasses.replace(cell, cell=f"{label}, {cell.cell}") for cell in cells)


def jackknife_levels(times):
    for number in (1, 2, 3):
        cells = wang_akritas.level_table(number, times, tests=jackknife_rank_p, effects="BCD")
        yield from _labelled(f"Table {number}", cells)


def unrounded_deltas(_):
    """The printed δ are what twelve even steps from 0 to 0.5, or to 0.4, round to."""
    for table, largest in (("2.1", 0.5), ("2.3", 0.5), ("2.5", 0.4)):
        deltas = {round(largest * step / 11, 2): largest * step / 11 for step in range(12)}
        yield from _labelled(f"Table {table}", park_power.approximated(table, deltas=deltas))


def flat_curves(times):
    """Table 2.2 at its printed G, were each curve a flat line. G is δ·√(2/3)."""
    deltas = {13: 0.18, 19: 0.28, 29: 0.41}
    deltas = {printed: g * 1.5**0.5 / park_power.UNIT_OF_2_2 for printed, g in deltas.items()}
    with mock.patch.object(park_power, "population", return_value=park_power.population("2.1", inf)):
        yield from park_power.power_table("2.2", times, deltas=deltas)


def three_components(times):
    for data in ("whole phonemes", "half phonemes") if SHARED.is_dir() else ():
        with mock.patch.object(alternatives, "_COMPONENTS", 3):
            cells = list(park_classifier.classifier_table(data, times / 5))
        yield from (cell for cell in cells if cell.part in ("FPCA", "GFLM"))


DIAGNOSES = {
    "zhang-1-printed-variances": partial(
        zhang.table, 1, where="sizes == '20 30 30' and rho in (0.1, 0.5)", first_power=0
    ),
    "fan-lin-1-integrated": fan_lin.against_integration,
    "wang-akritas-3-no-burn-in": partial(
        wang_akritas.level_table, 3, where="errors == 'lognormal'", burn_in=0, effects="B"
    ),
    "wang-akritas-jackknife": jackknife_levels,
    "wang-akritas-5-jackknife": partial(wang_akritas.unstructured_table, 5, tests=jackknife_rank_p),
    "park-unrounded-deltas": unrounded_deltas,
    "park-2.2-flat-curves": flat_curves,
    "park-2.4-other-headings": partial(
        park_power.power_table, "2.4", where="delta > 0.5", deltas={1: 8 / 11, 0.91: 1}
    ),
    "park-3.1-one-study": partial(park_classifier.classifier_table, "heavy tails", their_runs=1),
    "park-3.2-one-study": partial(park_classifier.classifier_table, "Gaussian", their_runs=1),
    "park-3.5-three-components": three_components,
}
