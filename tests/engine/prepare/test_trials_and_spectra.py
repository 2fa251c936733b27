"""Rules for bad trials, and the steps for spectra."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline
from scipy.ndimage import binary_dilation

import engine
from engine.prepare import labels_after, steps_from_keywords
from tests.prepared_studies import prepare
from tests.support import refusal

MS = np.arange(0, 2000, 20.0)


@pytest.fixture
def pupils():
    rng = np.random.default_rng(0)
    values = 4 + 0.1 * rng.standard_normal((120, len(MS)))
    for row in values:
        for start in rng.integers(0, len(MS), rng.integers(0, 4)):
            row[start : start + rng.integers(1, 12)] = np.nan
    table = {"id": np.repeat([f"S{n}" for n in range(10)], 12), "task": ["easy", "hard"] * 60}
    return engine.Curves.from_matrix(MS, values, pd.DataFrame(table))


def test_widening_is_a_dilation_of_the_gaps(pupils):
    expected = binary_dilation(np.isnan(pupils.values), [[0] * 3 + [1] * 8])
    made = prepare(pupils, widen_gaps="40,100")
    assert (np.isnan(made.values) == expected).all()
    assert (made.values[~expected] == pupils.values[~expected]).all()


def test_trials_that_miss_too_much_go_with_counts_by_condition(pupils):
    steps = {"widen_gaps": 40, "reject_missing": "20%"}
    bad = np.isnan(prepare(pupils, widen_gaps=40).values).mean(axis=1) > 0.2
    made = prepare(pupils, **steps)
    assert made.ids == tuple(np.array(pupils.ids)[~bad])
    assert (
        f"{bad[::2].sum()} of 60 in easy and {bad[1::2].sum()} of 60 in hard"
        in made.origin.steps[1]
    )
    assert len(made.origin.excluded) == bad.sum()
    assert made.origin.notices == ()
    assert len(labels_after(pupils, steps_from_keywords(steps))) == len(made)


def test_a_limit_that_takes_more_of_one_condition_is_pointed_out(pupils):
    values = pupils.values.copy()
    values[1:50:2, -1] = 9
    made = prepare(engine.Curves.from_matrix(MS, values, pupils.labels), reject_outside="2:8")
    assert len(made) == 95
    assert [each.code for each in made.origin.notices] == ["rejected_unevenly"]


def test_every_page_has_the_same_trials_whichever_signal_it_takes(pupils):
    whole = engine.Curves.from_matrix(MS, np.nan_to_num(pupils.values, nan=4), pupils.labels)
    both = engine.Curves.from_signals({"left": pupils, "right": whole})
    counts = [
        engine.run("describe", both, signal=name, reject_missing=0.1).tables["groups"].curves.sum()
        for name in both.signals
    ]
    assert counts == [(np.isnan(pupils.values).mean(axis=1) <= 0.1).sum()] * 2
    assert len(prepare(both, reject_missing=0.1, only_on="right")) == 120


def raman(rng, t, count=6):
    """Peaks on a broad fluorescence that is ten times as high."""
    peaks = sum(
        h * np.exp(-np.square((t - at) / w) / 2)
        for at, w, h in ((620, 6, 1), (1004, 4, 2), (1450, 14, 1.2), (1660, 20, 1.5))
    )
    glow = rng.uniform(10, 20, (count, 1)) * np.exp(
        -np.square((t - rng.uniform(700, 1500, (count, 1))) / 800) / 2
    )
    return peaks, glow, 0.02 * rng.standard_normal((count, len(t)))


def test_the_background_goes_and_the_peaks_stay():
    rng = np.random.default_rng(1)
    t = 400 + 1400 * np.linspace(0, 1, 700) ** 1.1
    peaks, glow, noise = raman(rng, t)
    values = peaks + glow + noise
    values[0, 200:220] = np.nan
    made = prepare(engine.Curves.from_matrix(t, values), remove_background=True).values
    assert np.sqrt(np.nanmean(np.square(made - peaks - noise))) < 0.02
    assert np.nanmax(made, axis=1) == pytest.approx(2, rel=0.05)
    assert (np.isnan(made) == np.isnan(values)).all()


def test_the_background_is_that_of_the_published_algorithm_with_dense_matrices():
    t = np.linspace(400, 1800, 300)
    y = sum(raman(np.random.default_rng(2), t, 1))[0]
    basis = BSpline.design_matrix(np.linspace(0, 32, 300), np.arange(-3.0, 36), 3).toarray()
    second, w = np.diff(np.eye(35), 2, axis=0), np.ones(300)
    penalty = 300 / 32 * (8 / (2 * np.pi)) ** 4 * second.T @ second
    for _ in range(50):
        z = basis @ np.linalg.solve(basis.T * w @ basis + penalty, basis.T @ (w * y))
        m, s = (y - z)[y < z].mean(), (y - z)[y < z].std(ddof=1)
        new = 1 / (1 + np.exp(np.minimum(2 * (y - z - (2 * s - m)) / s, 700)))
        if np.linalg.norm(w - new) / np.linalg.norm(w) < 1e-3:
            break
        w = new
    made = prepare(engine.Curves.from_matrix(t, [y]), remove_background=350)
    assert made.values[0] == pytest.approx(y - z, abs=1e-8)


def test_unit_area_and_the_ratio_to_a_baseline(pupils):
    made = prepare(pupils, unit_area=True)
    areas = [np.trapezoid(y[~np.isnan(y)], t[~np.isnan(y)]) for t, y in made.traces()]
    assert areas == pytest.approx(np.ones(120))
    assert "not clearly above zero" in refusal(prepare, pupils, snv=True, unit_area=True)
    expected = pupils.values / np.nanmean(pupils.values[:, MS <= 800], axis=1, keepdims=True)
    np.testing.assert_allclose(prepare(pupils, divide_by_baseline="0:800").values, expected)


def test_the_fourier_series_is_a_truncated_fft(pupils):
    made = prepare(pupils, fourier=5).values
    whole = ~np.isnan(pupils.values).any(axis=1)
    expected = np.fft.irfft(np.fft.rfft(pupils.values[whole])[:, :6], len(MS))
    assert made[whole] == pytest.approx(expected)
    wave = np.where(np.isnan(pupils.values), np.nan, np.sin(2 * np.pi * 3 * MS / 2000))
    np.testing.assert_allclose(
        prepare(engine.Curves.from_matrix(MS, wave), fourier=5).values, wave, atol=1e-9
    )
    assert "at most 49" in refusal(prepare, pupils, fourier=50)
