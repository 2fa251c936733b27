"""Variants that test why a table differs. They were chosen after the fact, so none counts as a
reproduction.

In docs/papers.csv they have longer names, such as `park-2.2-flat-curves`.

Zhang et al.: the printed grid j/81 stops short of t = 1. With both ends in the grid, Table 2's mean
gap goes from −0.008 to −0.001.

Fan and Lin: numerical integration stands in the file's `published` column. It puts 0.097 beyond the
paper's 10% point for n = 100.

Wang and Akritas 1 to 3: from the printed start at 0, lognormal means drift, and the test of time
rightly rejects in 22–55% of runs. Hence the burn-in.

Wang and Akritas 5: the authors' R package, HeterFunctionalData, estimates ψ by the jackknife and
not by the printed sum, and also computes the variance with no window. With both, and its one-sided
p-values, the level is 0.004 and the power at τ = 0.8 is 0.62 (published: 0.60), which agree; power
at larger τ stays 0.01 to 0.07 too high. Either change alone leaves the level at 0.011 or more, and
so does drawing the correlations only once.

Park 2.2: the table gives G = G*, which its design rules out. We read its δ = 13 as 0.13. The flat
curves have the printed G.

Park 3.1 and 3.2: in 3.2 the least possible error is 0.087; ours are 0.10–0.11, and the thesis has
0.13–0.16. In 3.1, if the "t process" is also built from independent t innovations, the robust error
is 0.25 and 8 of 10 cells agree.

Park 3.5: the thesis fits with R's `heavy`. Of the robust model's four cells, only the error on half
curves differs. Three principal components in place of five close about half of the rivals' gaps on
half curves. The thesis's functional LDA fails (error 0.57) where ours, of full rank, does not (0.10
and 0.25).

Other findings. Zhang et al.: with the printed variances aρ^(r−1), a power of 0.72 comes out at
0.08. Fan and Lin: numerical integration, which shares no code with Curvewise, agrees with our tail
probabilities in all 45 cells tried. Wang and Akritas 1 to 3: with two-sided p-values our levels
average 0.004 to 0.008 above the paper's; the two cells of Table 1 that differ agree in 20,000 runs
(0.061 against 0.05; their Table 3 has 0.071 for that design). Park 2.2: the stated SD falls to
0.005, so GPF should have full power, yet the table gives it that of F-type; with flat curves all 48
cells agree. Park 2.4: power is printed lower at φ = 1 than at 0.91; with those headings read as
8/11 and 1, their 24 cells agree. Park 2.5: 0.15 is 0.4 × 4/11, and so on. Park 3.1: the robust
error is 0.18 against 0.33, and 7 of 10 cells agree if it is read as one study, as do all 8 of 3.2;
the Gaussian model's log loss of 7.81, against our 1.43, is unexplained.

Zhang's bootstraps have 999 resamples here, against the paper's 10,000. Half of the cells of Park's
2.1 to 2.5 are power by formula, from 100,000 draws; the thesis gives no number, so 10,000 is
assumed.
"""

import dataclasses
from functools import partial
from unittest import mock

import numpy as np

from engine.classifier import alternatives
from tests.support import SHARED, group_names, study
from tests.validation.papers import fan_lin, park_classifier, park_power, wang_akritas, zhang
from tests.validation.papers.literal import jackknife_rank_p


def _labelled(label, cells):
    return (dataclasses.replace(cell, cell=f"{label}, {cell.cell}") for cell in cells)


def grid_with_its_ends(times):
    """The groups differ most at t = 1, which the printed grid j/81 stops short of."""
    with mock.patch.object(zhang, "T", np.linspace(0, 1, 80)):
        yield from zhang.table(2, times)


def one_draw_of_the_design(times):
    """The paper does not say whether Table 5's correlations were drawn once or for each study."""
    for design in range(12):
        cells = wang_akritas.unstructured_table(5, times / 3, "tau <= 0.8", design=design)
        yield from _labelled(f"draw {design}", cells)


def wider_windows(times):
    for window in (7, 49):
        tests = partial(wang_akritas.p_values, windows=(window,))
        cells = wang_akritas.unstructured_table(5, times, "tau <= 0.8", tests)
        yield from _labelled(f"window={window}", cells)


def ten_times_the_runs(times):
    where = "points == 50 and errors == 'lognormal'"
    return wang_akritas.level_table(1, 10 * times, where, effects="A")


def unrounded_deltas(_):
    """The printed δ are what twelve evenly spaced values from 0 to 0.5, or to 0.4, round to."""
    for table, largest in (("2.1", 0.5), ("2.3", 0.5), ("2.5", 0.4)):
        deltas = {round(largest * step / 11, 2): largest * step / 11 for step in range(12)}
        yield from _labelled(f"Table {table}", park_power.approximated(table, deltas=deltas))


def flat_curves(times):
    """Table 2.2 at its printed G, were each curve a flat line. G is δ·√(2/3)."""
    deltas = {13: 0.18, 19: 0.28, 29: 0.41}
    deltas = {printed: g * 1.5**0.5 / park_power.UNIT_OF_2_2 for printed, g in deltas.items()}
    with mock.patch.object(
        park_power, "population", return_value=park_power.population("2.1", np.inf)
    ):
        yield from park_power.power_table("2.2", times, deltas=deltas)


def t_innovations(times):
    """Table 3.1's "t process" read as correlated sums of t variables, not as a multivariate t."""
    t = np.linspace(0, 1, 101)
    root = np.linalg.cholesky(np.exp(-np.abs(t[:, None] - t) / 0.2)).T

    def curves(rng, n):
        values = rng.standard_t(3, (2 * n, 101)) @ root + rng.standard_t(3, (2 * n, 101))
        values[n:] += 1.5
        return study(values, group_names((n, n)), t)

    with mock.patch.object(park_classifier, "heavy_tailed", curves):
        yield from park_classifier.classifier_table("heavy tails", times, their_runs=1)


def three_components(times):
    for data in ("whole phonemes", "half phonemes") if SHARED.is_dir() else ():
        with mock.patch.object(alternatives, "_COMPONENTS", 3):
            cells = list(park_classifier.classifier_table(data, times / 5))
        yield from (cell for cell in cells if cell.part in ("FPCA", "GFLM"))


DIAGNOSES = {
    "zhang-1-printed-variances": partial(
        zhang.table, 1, where="sizes == '20 30 30' and rho in (0.1, 0.5)", first_power=0
    ),
    "zhang-2-grid-with-ends": grid_with_its_ends,
    "fan-lin-1-integrated": fan_lin.against_integration,
    "wang-akritas-1-more-runs": ten_times_the_runs,
    "wang-akritas-3-no-burn-in": partial(
        wang_akritas.level_table, 3, where="errors == 'lognormal'", burn_in=0, effects="B"
    ),
    "wang-akritas-5-jackknife": partial(wang_akritas.unstructured_table, 5, tests=jackknife_rank_p),
    "wang-akritas-5-jackknife-no-window": partial(
        wang_akritas.unstructured_table, 5, tests=partial(jackknife_rank_p, windows=(49,))
    ),
    "wang-akritas-5-one-draw": one_draw_of_the_design,
    "wang-akritas-5-wider-windows": wider_windows,
    "park-unrounded-deltas": unrounded_deltas,
    "park-2.2-flat-curves": flat_curves,
    "park-2.4-other-headings": partial(
        park_power.power_table, "2.4", where="delta > 0.5", deltas={1: 8 / 11, 0.91: 1}
    ),
    "park-3.1-one-study": partial(park_classifier.classifier_table, "heavy tails", their_runs=1),
    "park-3.1-t-innovations": t_innovations,
    "park-3.2-one-study": partial(park_classifier.classifier_table, "Gaussian", their_runs=1),
    "park-3.5-three-components": three_components,
}
