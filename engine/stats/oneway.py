"""Do k independent groups have the same mean curve? Fmax, GPF, F-type and L²."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import FloatArray, IntArray
from engine.errors import InputError
from engine.jobs import Job
from engine.stats import anova, kernel
from engine.stats.asymptotic import asymptotic_p
from engine.stats.kernel import Null, resample
from engine.stats.oneway_nulls import NULL_MODELS
from engine.stats.sample import Sample

FEWEST_FOR_WILD = 5
SUMS = ("ftype", "l2")


@dataclass(frozen=True)
class GlobalTest:
    test: str
    statistic: float
    p: float
    method: str
    null: Null | None  # None for a formula
    unit: float  # what the null's values are multiplied by to match `statistic`


@dataclass(frozen=True)
class OneWay:
    tests: tuple[GlobalTest, ...]
    f: FloatArray
    p_adjusted: FloatArray
    fmax: GlobalTest  # the source of the threshold and of the adjusted p-values
    fmax_null: Null


def default_method(people: IntArray) -> str:
    """Few people have few signs to flip, and each group's own variance is then too unsure."""
    return "wild" if people.min() >= FEWEST_FOR_WILD else "permutation"


def one_way(
    sample: Sample, *, tests: Sequence[str], method: str, resamples: int, seed: int, job: Job
) -> OneWay:
    """Test H₀: μ₁(t) = … = μ_k(t) for all t (Zhang, Cheng, Tseng and Wu).

    Fmax = max F(t); GPF = mean F(t); F-type = Σ MSB / Σ MSW; L² = Σ SSB. A point's adjusted
    p-value is the chance that Fmax reaches its F. No formula gives that chance, so under
    `asymptotic` it comes from permutation.

    Under `wild`, F-type and L² are both ranked by SSB over what each group's own variance would
    give it. Ranked as they stand, they reject up to 8% of true nulls under unequal spread.
    """
    by_formula = set(tests) - {"fmax"} if method == "asymptotic" else set()
    if by_formula:
        _check_formula_applies(sample)
    model_name = "permutation" if method == "asymptotic" else method
    model = NULL_MODELS[model_name](sample)
    resampled = {"fmax", *tests} - by_formula
    tiles = kernel.tiles(len(sample.weights))

    def statistics(weights: FloatArray) -> dict[str, FloatArray]:
        if sample.owner is not None:  # a person's curves all get that person's weight
            weights = np.ascontiguousarray(weights[..., sample.owner])
        if resampled == {"fmax"}:
            return {"fmax": np.max([model.f_max(weights, points) for points in tiles], axis=0)}
        return _statistics(lambda points: model.anova(weights, points), tiles, sample, resampled)

    nulls = resample(model.scheme, statistics, resamples=resamples, seed=seed, job=job)
    data = anova.welch(sample) if method == "wild" else anova.classical(sample)
    everywhere = [slice(None)]
    observed = _statistics(lambda _: data, everywhere, sample, {"fmax", *tests})
    f, plain = anova.reported(data.f), observed
    if method == "wild" and {"ftype", "l2"} & set(tests):
        plain = observed | _statistics(lambda _: anova.classical(sample), everywhere, sample, SUMS)

    def result(test: str) -> GlobalTest:
        value = float(observed[test])
        statistic = float(plain[test]) * (_l2_unit(sample) if test == "l2" else 1.0)
        unit = statistic / value if value > 0 else 1.0
        if plain[test] >= anova.INFINITE_F or (test == "gpf" and np.isinf(f).any()):
            statistic = np.inf
        if test in by_formula:
            return GlobalTest(test, statistic, asymptotic_p(sample, test, value), method, None, 1)
        null = nulls[test]
        return GlobalTest(test, statistic, float(null.p(value)), model_name, null, unit)

    null = nulls["fmax"]
    return OneWay(tuple(map(result, tests)), f, null.p(data.f), result("fmax"), null)


def _statistics(
    anova_at: Callable[[slice], anova.Anova | anova.WelchAnova],
    tiles: Sequence[slice],
    sample: Sample,
    wanted: Collection[str],
) -> dict[str, FloatArray]:
    fmax = gpf = between = within = l2 = np.zeros(())
    for points in tiles:
        part, square_weights = anova_at(points), sample.square_weights[points]
        fmax = np.maximum(fmax, part.f_max())
        if "gpf" in wanted:
            gpf = gpf + part.f @ sample.weights[points]
        if "ftype" in wanted or "l2" in wanted:
            between = between + part.mean_between @ square_weights
            within = within + part.mean_within @ square_weights
            l2 = l2 + part.between @ square_weights
    found = {"fmax": fmax, "gpf": gpf}
    if "ftype" in wanted or "l2" in wanted:
        found["ftype"] = np.minimum(between / within, anova.INFINITE_F)
        found["l2"] = found["ftype"] if isinstance(part, anova.WelchAnova) else l2
    return {name: found[name] for name in wanted}


def _l2_unit(sample: Sample) -> float:
    """L² is a sum over the grid, in the square of the data's unit."""
    with np.errstate(over="ignore"):
        return float(len(sample.weights) * sample.weights @ np.square(sample.scale))


def _check_formula_applies(sample: Sample) -> None:
    reason = ""
    if sample.observed is not None:
        reason = "one complete curve per person"
    elif len(sample.values) - len(sample.sizes) <= 2:
        reason = "more curves than these"
    elif (anova.classical(sample).f >= anova.INFINITE_F).any():
        reason = "variation within the groups at every point"
    if reason:
        raise InputError(f"The asymptotic method needs {reason}. Choose a resampling method.")
