"""Score on Tecator beside Compare on the same curves; and Subgroups."""

from functools import partial

import engine
from tests.benchmarks.timing import best_times, show
from tests.support import EXAMPLES


def main():
    curves = engine.load(EXAMPLES / "tecator.csv")
    halves = curves.replace(labels=curves.labels.assign(group=curves.labels["fat"] > 20))
    run = partial(engine.run, threads=1)
    score, subgroups, by_number, by_group = best_times(
        partial(run, "score", curves, score="fat"),
        partial(run, "subgroups", curves, subgroups=3),
        partial(run, "compare", curves, covariate="fat"),
        partial(run, "compare", halves, group="group"),
    )
    show("score over Compare with fat as a covariate", score / by_number, most=10)
    show("score over Compare of two groups", score / by_group, most=10)
    show("three subgroups over Compare of two groups", subgroups / by_group)
