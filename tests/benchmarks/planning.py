"""Sample size from the growth example, with studies simulated together and one at a time."""

from functools import partial

import engine
from tests.benchmarks.timing import best_times, show
from tests.support import EXAMPLES


def main():
    plan = partial(engine.run, "sample-size", engine.load(EXAMPLES / "berkeley_growth.csv"))
    together, singly = best_times(plan, partial(plan, simulate="singly"), rounds=3)
    print(f"together {together:.2f} s, singly {singly:.2f} s")
    show("times as fast", singly / together, least=3)
