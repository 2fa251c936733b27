"""A score from a curve, and subgroups."""

from collections.abc import Iterator

import numpy as np

from engine.self_test.checks import Bench, Check, CheckTopic, Finding

_TOPIC = CheckTopic(
    "Scores and subgroups",
    "The error of PLS is another program's, in the same folds. The other values follow from the "
    "data.",
)


def _correlate(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("tecator.csv")
    found = bench.run("correlate", curves, score="fat", resamples=199).tables["pointwise"]
    expected = np.corrcoef(curves.labels["fat"].to_numpy(np.float64), curves.values[:, 40])[0, 1]
    yield Finding.relative("r at 931 nm", float(expected), found["r"][40])


def _score(bench: Bench) -> Iterator[Finding]:
    """The model's file is written and read back, and given the curves that it learnt from."""
    curves, path = bench.example("tecator.csv"), bench.folder / "fat.cwmodel"
    folded = curves.replace(labels=curves.labels.assign(fold=np.arange(len(curves)) % 10))
    pls = bench.run("score", folded, score="fat", components=10, fold_column="fold")
    yield Finding("the error of PLS", 2.732543, pls.tables["scores"]["rmse"][0], 1e-6)
    bench.run("score", curves, score="fat", snv=True, save_model=str(path))
    new = bench.run("predict", curves, model=str(path)).tables["predictions"]
    typical = (new["predicted"] - curves.labels["fat"]).abs().median()
    yield Finding.that("a saved model gives the fat within half a point", typical < 0.5)


def _subgroups(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("berkeley_growth.csv")
    members = bench.run("subgroups", curves).tables["members"]
    yield Finding("subgroups of growth", 2, members["subgroup"].max())
    agree = ((members["subgroup"] == 1) == (curves.labels["sex"] == "girl")).mean()
    yield Finding.that("they are the sexes, in over 95%", agree > 0.95)


CHECKS = (
    Check(_TOPIC, "Correlate", _correlate),
    Check(_TOPIC, "Score", _score),
    Check(_TOPIC, "Subgroups", _subgroups),
)
