"""Notices about scores and subgroups."""

import numpy as np

from tests.remedies import Case, changed, where
from tests.scored import curves_of, hump, scored, types
from tests.support import noise

MARK = {"score": "mark", "model": "ridge"}


def strong(rng):
    return scored(rng, 48, 0.9)


def told_by(column, levels):
    """Both the curves and the score follow that column, and nothing else."""

    def make(rng):
        level = np.arange(60) % levels
        values = noise(rng, 60, 40) + 12 * level[:, None] / levels * hump(0.5)
        return curves_of(values, mark=level + 0.15 * rng.standard_normal(60), **{column: level})

    return make


def trials_by_code(rng):
    curves = scored(rng, 20, 0.5, trials=5)
    return curves_of(curves.values, mark=curves.labels["mark"], tag=curves.labels["subject"])


coded = changed(strong, mark=lambda table: table["mark"].mask(table.index == 3, 999))
CASES = [
    Case("wild_score", coded, MARK, "score"),
    Case("wild_score", coded, {"score": "mark"}, "correlate"),
    Case("scores_repeat", trials_by_code, MARK, "score"),
    Case("wild_curves", changed(strong, where(3, slice(8, 16), 300.0)), MARK, "score"),
    Case(
        "folds_leak",
        changed(lambda rng: scored(rng, 20, trials=3), fold=np.arange(60) % 5),
        MARK | {"fold_column": "fold"},
        "score",
    ),
    Case(
        "few_sites_held_out", lambda rng: scored(rng, sites=3), MARK | {"cluster": "site"}, "score"
    ),
    Case("site_tells_score", told_by("site", 6), MARK, "score"),
    Case("site_tells_score", told_by("site", 6), {"score": "mark"}, "correlate"),
    Case("scores_repeat", trials_by_code, {"score": "mark"}, "correlate"),
    Case("groups_tell_score", told_by("arm", 2), MARK | {"group": "arm"}, "score"),
    Case(
        "subgroups_imposed",
        lambda rng: curves_of(noise(rng, 40, 40)),
        {"subgroups": 2},
        "subgroups",
    ),
    Case("curves_hide_subgroups", changed(types, where(3, slice(8, 16), 300.0)), {}, "subgroups"),
    Case("subgroups_are_sites", changed(types, site=lambda t: t["kind"]), {}, "subgroups"),
]
