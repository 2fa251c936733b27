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
