"""A classifier of several signals."""

import json

import numpy as np
import pytest

import engine
from tests.correlated import as_signals, correlated, in_groups
from tests.support import ROOT, group_names

QUICK = {"basis_size": 4, "folds": 4, "covariance": "shared"}


def three_classes(seed, each):
    """One signal tells A from the others, and the second tells C."""
    values = correlated(np.random.default_rng(seed), 3 * each, 2, 12)
    values[0, :each] += 4
    values[1, -each:] += 4
    return values


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    path, curves = (
        tmp_path_factory.mktemp("model") / "two.cwmodel",
        in_groups(three_classes(0, 16), (16,) * 3),
    )
    return engine.run("classify", curves, save_model=str(path), **QUICK), str(path)


def test_together_they_do_what_neither_can_and_the_file_says_which(trained):
    report, path = trained
    errors = report.tables["scores"].set_index("classifier")["error"]
    assert errors["robust"] < 0.1 < 0.2 < errors[["s1 alone", "s2 alone"]].min()
    saved = json.loads(report.model)
    assert (saved["version"], [e["name"] for e in saved["content"]["signals"]]) == (2, ["s1", "s2"])
    new = three_classes(1, 20)[::-1]
    new[0, 5] = np.nan
    found = engine.run("predict", as_signals(new, {"n": range(60)}, ["s2", "s1"]), model=path)
    table = found.tables["predictions"].set_index("id").sort_index()
    assert (table["predicted"] == group_names((20,) * 3)).mean() > 0.85
    assert table.loc["C005", "flag"] == "a signal is missing (s2)"
    assert table["predicted"].isna()["C005"]
    assert "It uses s1 and s2 together." in found.details[0]


def test_new_curves_without_a_signal_are_refused(trained):
    with pytest.raises(engine.InputError, match='needs the signals "s1" and "s2"'):
        engine.run("predict", in_groups(three_classes(1, 2)[:1], (6,)), model=trained[1])


def test_copies_of_a_signal_make_it_no_surer():
    values = correlated(np.random.default_rng(2), 120, 1, 12)
    values[0, :60] += 1
    report = engine.run("classify", in_groups(np.repeat(values, 4, axis=0), (60, 60)), **QUICK)
    loss = report.tables["scores"].set_index("classifier")["log_loss"]
    assert loss["robust"] == pytest.approx(loss["s1 alone"], abs=0.02)


def test_a_version_2_model_still_opens():
    new, model = in_groups(three_classes(1, 20), (20,) * 3), ROOT / "tests/formats/version2.cwmodel"
    table = engine.run("predict", new, model=model).tables["predictions"].sort_values("id")
    assert (table["predicted"] == group_names((20,) * 3)).mean() > 0.85
