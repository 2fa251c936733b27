"""Area and peak on curves with several humps or schedules, and the measures that it chooses."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine import Curves
from tests.support import EXAMPLES, codes, raised, refusal

T = np.linspace(0, 100, 101)
PLATEAU = np.minimum(np.minimum(T, 100 - T) / 15, 1)
GROUPS = pd.DataFrame({"group": np.repeat(["a", "b"], 30)})


def bump(at):
    return np.exp(-0.5 * np.square((T - at) / 8))


def summaries(curves, **options):
    return engine.run("summaries", curves, **{"resamples": 199} | options)


def two_humps():
    rng = np.random.default_rng(0)
    heights = 1.1 + 0.05 * rng.normal(size=(60, 2)) + np.repeat([[0, 0], [0.06, -0.06]], 30, axis=0)
    return Curves.from_matrix(
        T, heights @ [bump(25), bump(75)] + rng.normal(0, 0.002, (60, 101)), GROUPS
    )


def test_each_hump_of_a_ground_reaction_has_its_own_time():
    curves = engine.load(EXAMPLES / "grf_speed_trials.csv")
    pairs = summaries(curves, group="speed", subject="subject").tables["pairs"]
    found = pairs.query("measure == 'time_to_peak' and first == 'slow' and second == 'fast'")
    slow, fast = (curves.values[curves.labels["speed"] == each] for each in ("slow", "fast"))
    halves = (slice(8, 48), slice(48, None))
    delays = [slow[:, at].argmax(1).mean() - fast[:, at].argmax(1).mean() for at in halves]
    assert list(found["difference"]) == pytest.approx(delays, abs=0.05)


def test_a_change_in_heights_is_no_delay():
    pairs = summaries(two_humps()).tables["pairs"].query("measure == 'time_to_peak'")
    assert len(pairs) == 2
    assert pairs["difference"].abs().max() < 0.5


def test_the_highest_hump_alone_is_warned_of():
    report = summaries(two_humps(), humps="highest")
    assert raised(report, "highest_hump_changes").severity != "note"


def test_one_peak_that_moves_far_is_not_two_humps():
    rng = np.random.default_rng(0)
    values = bump(np.repeat([30, 70], 30)[:, None] + rng.normal(0, 2, (60, 1)))
    report = summaries(Curves.from_matrix(T, values, GROUPS), humps="each")
    (delay,) = report.tables["pairs"].query("measure == 'time_to_peak'")["difference"]
    assert delay == pytest.approx(-40, abs=2)
    assert "peak_time_is_no_delay" not in codes(report)


@pytest.mark.parametrize(
    ("first", "second"),
    [(bump(25), bump(25) + 1.3 * bump(75)), (PLATEAU * (1 - T / 2000), PLATEAU * (1 + T / 2000))],
)
def test_an_extra_hump_or_a_tilted_top_is_warned_of(first, second):
    values = np.repeat([first, second], 30, axis=0)
    values += np.random.default_rng(0).normal(0, 0.004, values.shape)
    assert "peak_time_is_no_delay" in codes(summaries(Curves.from_matrix(T, values, GROUPS)))


def sampled(tmp_path, schedules):
    rng, rows = np.random.default_rng(0), []
    for person, group in enumerate(GROUPS["group"]):
        t = np.array(schedules[group], dtype=float)
        y = 5 + rng.normal(4, 0.6) * t / 30 * np.exp(1 - t / 30) + rng.normal(0, 0.2, len(t))
        rows += [(f"P{person}", group, *each) for each in zip(t, y, strict=True)]
    table = pd.DataFrame(rows, columns=["id", "group", "time", "glucose"])
    table.to_csv(tmp_path / "glucose.csv", index=False)
    return table, engine.load(tmp_path / "glucose.csv")


def test_groups_sampled_differently_are_measured_at_the_same_times(tmp_path):
    table, curves = sampled(tmp_path, {"a": [0, 15, 30, 45, 60, 90, 120], "b": [0, 60, 120]})
    shared = table.pivot(index="id", columns="time", values="glucose")[[0, 60, 120]]
    report = summaries(curves)
    found = report.tables["values"].set_index("id")["auc"][shared.index]
    assert list(found) == pytest.approx(list(np.trapezoid(shared, [0, 60, 120])))
    assert "sampling_thinned" in codes(report)
    assert raised(summaries(curves, schedule="own"), "sampling_biases").severity != "note"


@pytest.mark.parametrize(
    ("values", "measures"),
    [
        (5 + 4 * bump(40), ["auc", "iauc", "peak", "time_to_peak"]),
        (4 * bump(40), ["auc", "peak", "time_to_peak"]),
        (10 * np.exp(-T / 30), ["auc", "peak"]),
        (10 * np.cos(T * np.pi / 50), ["mean", "peak"]),
    ],
)
def test_the_measures_suit_the_curves(values, measures):
    rng = np.random.default_rng(0)
    curves = Curves.from_matrix(T, values + rng.normal(0, 0.05, (60, 101)), GROUPS)
    tests = summaries(curves, measure="auto", humps="highest").tables["tests"]
    assert list(tests["measure"]) == measures


def test_one_stated_time_can_be_the_only_test():
    assert len(summaries(two_humps(), measure="none", at=25).tables["tests"]) == 1
    assert "measure" in refusal(summaries, two_humps(), measure="none")
