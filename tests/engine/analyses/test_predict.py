"""New curves that are not quite like those that a classifier was trained on."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.prepare import apply_steps, steps_from_keywords
from tests.support import group_names, noise, study

FORCE = engine.Axis("Force", "N")


def forces(per_group, seed):
    rng = np.random.default_rng(seed)
    values = 10 + noise(rng, 2 * per_group, 31) + noise(rng, 2 * per_group, 31, 0)
    values[per_group:] += np.sin(np.arange(31) / 5)
    return study(values, group_names([per_group] * 2)).replace(y=FORCE)


def train(**options):
    return engine.run("classify", forces(20, 0), basis_size=4, folds=2, **options)


def chances(curves, model):
    return engine.run("predict", curves, model=model).tables["predictions"]["p_A"].to_numpy()


@pytest.mark.parametrize("step", [{"resample": 61}, {"bin": 10}])
def test_a_short_curve_gets_the_same_prediction_in_any_company(step, tmp_path):
    train(**step, save_model=tmp_path / "m")
    values = forces(3, 1).values.copy()
    values[:5, 12:] = np.nan
    values[4, 12] = 10  # so that the short curves alone span four whole bins
    together = chances(study(values, ["?"] * 6), tmp_path / "m")
    short = study(values[:5, :13], ["?"] * 5)
    assert chances(short, tmp_path / "m")[:4] == pytest.approx(together[:4], abs=1e-9)
    with pytest.raises(engine.InputError, match="prepares new curves itself"):
        chances(apply_steps(short, steps_from_keywords(step), engine.Job()), tmp_path / "m")


def test_units_are_checked_though_a_logarithm_drops_them(tmp_path):
    train(log=True, save_model=tmp_path / "m")
    with pytest.raises(engine.InputError, match="trained in N, and these curves are in lbf"):
        chances(forces(3, 1).replace(y=engine.Axis("Force", "lbf")), tmp_path / "m")


def test_another_signal_is_doubted_while_training_too(tmp_path):
    rows = [(name, t, 10 + np.sin(t)) for name in "abc" for t in range(31)]
    pd.DataFrame(rows, columns=["id", "time", "Torque"]).to_csv(tmp_path / "new.csv", index=False)
    [doubt] = train(predict=tmp_path / "new.csv").doubts
    assert doubt == 'The classifier was trained on "Force", and the new curves are "Torque".'


def test_the_methods_do_not_round_a_rare_class_away():
    assert "prevalences of 0.1% for A and 99.9% for B" in train(priors="A=0.001").paragraphs[0]
