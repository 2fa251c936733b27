"""Notices that preparation steps answer."""

import engine
from engine.readers.files import DataFile
from tests.prepared_studies import monitored, prepare
from tests.remedies import Case
from tests.support import EXAMPLES


def on_a_calendar(rng):
    return engine.load(
        DataFile("glucose.csv", monitored(rng, 8, 2, 15).to_csv(index=False).encode())
    )


def hips(rng):
    both = engine.load(EXAMPLES / "hip_oa.csv", keep=["group=hip_oa", "visit=M0"])
    return prepare(both, affected_side="side=affected_side")


CASES = [
    Case("one_calendar", on_a_calendar, {"group": "group", "subject": "id"}, "describe"),
    Case("out_of_phase", hips, {"group": "affected", "subject": "person"}),
]
