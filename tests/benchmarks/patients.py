"""Judging and exporting 100 patients with 9 signals, with and without a report for each."""

import numpy as np

import engine
from engine.study.exporting import ExportOptions
from gui.export.pdf import pdf_of
from gui.widgets.application import headless_application
from tests.benchmarks.timing import best_times, show
from tests.changes import People, Retest


def main():
    headless_application()
    normal, patients = People(40, sides=2, visits=1), People(100, sides=2, visits=1, level=3)
    curves = Retest(normal, patients, signals=9, points=101).make(np.random.default_rng(0))

    def task(pages):
        options = ExportOptions(patient_pages=pages)
        return lambda: pdf_of(engine.run("norms", curves, normal="stable"), options=options)

    without, each = best_times(task("none"), task("all"), rounds=1)
    print(f"for each patient: {without / 100:.3f} s without their report, {each / 100:.3f} s with")
    show("time without the reports over that with them", without / each, most=0.2)
