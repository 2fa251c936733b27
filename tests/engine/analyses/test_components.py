import numpy as np
import pandas as pd
import pytest

import engine
from tests.support import group_names, refusal, study

T = np.linspace(0, 1, 51)


def basis(t):
    return np.array(
        [np.ones(len(t)), np.sqrt(2) * np.cos(np.pi * t), np.sqrt(2) * np.cos(2 * np.pi * t)]
    )


def scores(rng, n):
    """Uncorrelated, with variances of exactly 6, 3 and 1."""
    drawn = rng.normal(size=(n, 3))
    return np.linalg.qr(drawn - drawn.mean(axis=0))[0] * np.sqrt((n - 1) * np.array([6, 3, 1]))


def test_known_components_come_back_in_any_order_of_rows():
    true = scores(np.random.default_rng(0), 30)
    for rows in (slice(None), slice(None, None, -1)):
        report = engine.run(
            "components", study((true @ basis(T))[rows], ["a"] * 30, T), components=3
        )
        assert report.tables["variance"]["share"].tolist() == pytest.approx([0.6, 0.3, 0.1])
        assert report.tables["scores"][["PC1", "PC2", "PC3"]].to_numpy() == pytest.approx(
            true[rows]
        )
    assert report.tables["variance"]["description"][0] == "a curve that is higher throughout"
    assert "higher at position 0 to 0.32, and lower at position 0.68 to 1" in report.details[1]
    assert report.figures[1].close_ups.of("3").title == "3"


def test_scores_are_tested_in_the_design():
    true = scores(np.random.default_rng(1), 20)
    values = np.vstack(
        [true, true + np.array([0, 0, 1]) + np.random.default_rng(2).normal(0, 0.2, (20, 3))]
    ) @ basis(T)
    curves = study(values, group_names((20, 20)), T, subject=[*range(20)] * 2)
    tests = engine.run("components", curves, subject="subject", components=3, resamples=999).tables[
        "tests"
    ]
    assert tests.set_index("component")["p_adjusted"][3] < 0.01


@pytest.mark.parametrize("points", [5, 25])
def test_sparse_and_partial_curves_give_the_true_shares(points):
    rng = np.random.default_rng(3)
    true = scores(rng, 300)
    times = np.sort(
        [
            rng.choice(np.linspace(0, 1, 51 if points > 9 else 500), points, replace=False)
            for _ in true
        ]
    )
    values = np.array([own @ basis(t) for own, t in zip(true, times, strict=True)]) + rng.normal(
        0, 0.3, times.shape
    )
    curves = engine.Curves.from_measurements(
        np.repeat(range(300), points), times.ravel(), values.ravel(), pd.DataFrame(index=range(300))
    )
    report = engine.run("components", curves, components=3)
    assert report.tables["variance"]["share"].tolist() == pytest.approx([0.6, 0.3, 0.1], abs=0.03)
    assert np.corrcoef(report.tables["scores"]["PC1"], true[:, 0])[0, 1] > 0.9


def test_signals_count_alike_whatever_their_units():
    values = scores(np.random.default_rng(4), 30) @ basis(T)
    both = engine.Curves.from_signals(
        {"mm": study(values, ["a"] * 30, T), "km": study(-1e-6 * values, ["a"] * 30, T)}
    )
    report = engine.run("components", both, components=3)
    assert report.tables["variance"]["share"].tolist() == pytest.approx([0.6, 0.3, 0.1])
    assert "mm is higher throughout" in report.details[0]
    assert "km is lower throughout" in report.details[0]


def test_curves_that_do_not_vary_are_refused():
    assert "the same" in refusal(engine.run, "components", study(np.tile(T, (6, 1)), ["a"] * 6))


def test_a_curve_in_other_units_is_named_by_every_analysis():
    values = 20 + scores(np.random.default_rng(5), 30) @ basis(T) + 9 * np.sin(7 * T)
    values[3] *= np.pi / 180
    curves = study(values, ["a", "b"] * 15, T)
    for name in ("compare", "timing", "components"):
        assert "Curve 4 " in " ".join(engine.run(name, curves, resamples=199).warnings)


def test_a_group_whose_curves_end_early_is_warned_of():
    rng = np.random.default_rng(6)
    values = scores(rng, 40) @ basis(T) + rng.normal(0, 0.1, (40, 51))
    values[:20, 31:] = np.nan
    report = engine.run("components", study(values, group_names((20, 20)), T), resamples=99)
    assert "60% in A and 100% in B" in " ".join(report.warnings)
