import numpy as np

import engine
from tests.support import study


def test_very_smooth_repeated_curves_are_classified():
    rng, t = np.random.default_rng(0), np.linspace(0, 100, 101)
    humps = np.exp(-0.5 * np.square((t - np.arange(-40, 141, 10)[:, None]) / 20))
    own, again = (rng.standard_normal((count, len(humps))) @ humps for count in (24, 48))
    arm = np.tile(np.repeat(["a", "b"], 12), 2)
    values = np.tile(own, (2, 1)) + again + 20 * (arm == "a")[:, None] * humps[8]
    curves = study(values, arm, t, subject=[*range(24)] * 2)
    report = engine.run("classify", curves, subject="subject", basis_size=15, folds=3, threads=1)
    assert "error is 0.0%" in report.verdict


def test_curves_without_noise_are_fitted_down_to_the_least_noise_and_rounding_decides_nothing():
    rng, t = np.random.default_rng(1), np.linspace(0, 100, 51)
    humps = np.exp(-0.5 * np.square((t - np.arange(-30, 131, 2)[:, None]) / 8))
    values = np.tile(rng.standard_normal((40, 81)), (3, 1)) + rng.standard_normal((120, 81))
    labels = {"groups": np.tile(np.repeat(["a", "b"], 20), 3), "subject": [*range(40)] * 3}
    fixed = {"subject": "subject", "basis_size": 22, "folds": 2, "covariance": "shared"}
    plain, shifted = (
        engine.run("classify", study(values @ humps + level, **labels), **fixed).tables["model"]
        for level in (0, 1)
    )
    assert plain["noise_variance"].max() < 1e-5 * (values @ humps).var()
    np.testing.assert_allclose(plain["log_likelihood"], shifted["log_likelihood"], rtol=1e-3)
