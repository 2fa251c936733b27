"""Judging 106 patients and exporting the result, with and without a report for each."""

import engine
from engine.study.exporting import ExportOptions
from gui.export.pdf import pdf_of
from tests.benchmarks.timing import best_times, show
from tests.support import EXAMPLES


def main():
    hips = engine.load(EXAMPLES / "hip_oa.csv", keep="limb=index")

    def task(pages):
        options = ExportOptions(patient_pages=pages)
        return lambda: pdf_of(engine.run("norms", hips), options=options)

    without, each = best_times(task("none"), task("all"), rounds=2)
    print(f"for each patient: {without / 106:.3f} s without their report, {each / 106:.3f} s with")
    show("time without the reports over that with them", without / each, most=0.2)
