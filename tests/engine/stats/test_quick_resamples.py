"""The quick ways to a resample's largest statistic give what the plain ways do."""

import numpy as np
import pytest

from engine.stats.joint import JointFit, JointModel
from engine.stats.linear import Hypothesis, LinearModel
from tests.support import noise


def regression(values, rng):
    people = len(values)
    tested = (np.arange(people) < people // 3)[:, None] * 1.0
    nuisance = np.column_stack([np.ones(people), rng.normal(size=people)])
    return Hypothesis(values, np.arange(people), tested, nuisance, cell=tested[:, 0].astype(int))


@pytest.mark.parametrize("people", [9, 30, 400])
@pytest.mark.parametrize("length", [0, 50])
def test_a_robust_t_peaks_where_it_does_in_double_precision(people, length):
    rng = np.random.default_rng(0)
    values = 1e4 + np.exp(noise(rng, people, 60, length)) * np.logspace(-2, 2, 60)
    values[:2, :10] = np.nan if people > 9 else values[:2, :10]
    model = LinearModel(regression(values, rng), np.ones(60), robust=True)
    signs = model.scheme.draw(rng, 1000)
    table = model.anova(signs, slice(None))
    assert model.f_max(signs, slice(None)) == pytest.approx(table.f.max(axis=1), rel=1e-9)
    if people > 9 and not length:
        ordered = signs[:, model.place].astype(float)
        rising = np.where(table.direction * model.orientation > 0, table.f, 0).max(axis=1)
        assert model._sandwich_t.largest_f(ordered, slice(None), 1) == pytest.approx(rising)


@pytest.mark.parametrize("signals", [3, 12])
def test_the_robust_joint_statistic_is_the_literal_one_for_few_signals_and_many(signals):
    rng, people = np.random.default_rng(1), 40
    values = rng.normal(size=(signals, people, 4)) * rng.uniform(0.5, 2, (people, 1))
    first = np.arange(people) < 15
    design = np.arange(people), first[:, None] * 1.0, np.ones((people, 1))
    model = JointModel(JointFit([Hypothesis(e, *design) for e in values]), robust=True, as_t2=True)

    def welch(rows):
        a, b = rows[first], rows[~first]
        gap = a.mean(axis=0) - b.mean(axis=0)
        return gap @ np.linalg.solve(np.cov(a.T) / len(a) + np.cov(b.T) / len(b), gap)

    centred = (values - values.mean(axis=1, keepdims=True)).T
    assert model.statistic == pytest.approx(list(map(welch, centred)))
    signs = model.scheme.draw(rng, 20)
    by_person = signs[:, np.argsort(model._order), None]
    expected = [max(welch(rows * each) for rows in centred) for each in by_person]
    assert model.largest(signs)["fmax"] == pytest.approx(expected)
