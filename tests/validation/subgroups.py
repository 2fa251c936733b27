"""Subgroups: how often it finds them where there are none and where there are, and in real data."""

import numpy as np

import engine
from engine.analyses.shared.whole_curves import whole_curves
from engine.analyses.subgroups import finding
from engine.design.cells import Design
from engine.jobs import Job
from engine.stats.mixture import adjusted_rand
from tests.scored import ONE_POPULATION, curves_of, types
from tests.support import EXAMPLES, SHARED
from tests.validation.rates import repeat, row

PEOPLE = 30, 60, 150
TYPES = {
    "two halves, a hump of 3 SD": ((1, 1), 3),
    "two halves, 4 SD": ((1, 1), 4),
    "a fifth apart, 6 SD": ((4, 1), 6),
    "three thirds, 6 SD": ((1, 1, 1), 6),
}


def count(curves, seed):
    return finding.find(whole_curves(Design(curves, ())), None, seed, Job(1)).count


def agreement(curves, column, **options):
    """The number found, and the adjusted Rand index with a column that took no part."""
    report = engine.run("subgroups", curves, subject="none", **options)
    truth = np.unique(curves.labels[column], return_inverse=True)[1]
    found = report.tables["members"]["subgroup"].to_numpy() - 1
    return found.max() + 1, adjusted_rand(truth, found)


def main(runs=200):
    print("| One population: subgroups claimed, with people: | " + " | ".join(map(str, PEOPLE)))
    for name, make in ONE_POPULATION.items():
        counts = (
            repeat(lambda rng, run, n=n, f=make: count(curves_of(f(rng, n)), run), runs)
            for n in PEOPLE
        )
        row(name, [(each > 1).mean() for each in counts])
    print("| Types: the right number found |")
    for name, (parts, height) in TYPES.items():
        counts = (
            repeat(lambda rng, run, s=sizes, h=height: count(types(rng, s, h), run), runs // 4)
            for sizes in np.outer(PEOPLE, parts) // sum(parts)
        )
        row(name, [(each == len(parts)).mean() for each in counts])
    real = [(EXAMPLES / "berkeley_growth.csv", "sex", 2)]
    real += [(SHARED / "validation" / "phoneme_full.csv", "phoneme", 5)] * SHARED.is_dir()
    for path, column, number in real:
        for told in (number, None):
            found, index = agreement(engine.load(path), column, subgroups=told)
            print(f"{path.name}, told {told}: {found} subgroups, adjusted Rand index {index:.3f}")
