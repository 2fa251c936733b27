"""The papers' tables beside ours, cell by cell. Gaps are in each table's units; rates are 0–1."""

from tests.support import ROOT
from tests.validation.papers import results
from tests.validation.papers.diagnoses import DIAGNOSES
from tests.validation.papers.tables import TABLES

EVERYTHING = TABLES | DIAGNOSES
CSV = ROOT / "docs" / "papers.csv"


def main(names=(), times=1, out=CSV):
    print(results.HEADING)
    for name in names or EVERYTHING:
        if cells := list(EVERYTHING[name](times)):
            frame = results.as_frame(name, cells)
            results.save(frame, out, list(EVERYTHING))
            print(results.summary_row(frame), flush=True)
        else:
            print(f"| {name} | skipped: too few runs, or its data are not here |")
