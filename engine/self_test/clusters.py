"""Signed t, random fields and clusters, against other programs' values."""

from collections.abc import Iterator

from engine.curves import Curves
from engine.self_test.checks import Bench, Check, CheckTopic, Finding

_TOPIC = CheckTopic(
    "Signed t, random fields and clusters",
    "Expected values are from spm1d 0.4.55 (t and the random field) and MNE 1.13.2 (cluster mass "
    "and TFCE), on the temperatures of the Atlantic and Pacific regions.",
)


def _coasts(bench: Bench) -> Curves:
    return bench.example("canadian_temperature.csv", keep="region=Atlantic,Pacific")


def _random_field(bench: Bench) -> Iterator[Finding]:
    tables = bench.run("compare", _coasts(bench), group="region", method="rft").tables
    points, first = tables["pointwise"], tables["clusters"].iloc[0]
    yield Finding("lowest t", -5.191489, points["t_statistic"].min(), 1e-6)
    yield Finding("threshold of t", 3.977696, points["t_critical"].iloc[0], 1e-6)
    yield Finding("the first cluster's start", 15.751394, first["start"], 1e-5)
    yield Finding("the first cluster's p", 0.048476, first["p"], 1e-6)


def _clusters(bench: Bench) -> Iterator[Finding]:
    asked = {"test": ["cluster", "tfce"], "method": "permutation", "resamples": 199}
    tests = bench.run("compare", _coasts(bench), group="region", **asked).tables["tests"]
    yield Finding("cluster mass", 391.017167, tests["statistic"][0], 1e-5)
    yield Finding("TFCE", 221.738732, tests["statistic"][1], 1e-5)


CHECKS = (Check(_TOPIC, "Random field", _random_field), Check(_TOPIC, "Clusters", _clusters))
