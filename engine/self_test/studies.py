"""The examples, saved as studies and opened again."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.examples import examples
from engine.self_test.checks import Bench, Check, CheckTopic, Finding
from engine.self_test.references import STATISTICS
from engine.study import DataSet, Study
from engine.study.file import SUFFIX, open_study, save_study
from engine.study.repeat import report_on

_TOPIC = CheckTopic("Saving studies", "Each example is opened, saved as a study and opened again.")


def _reopened(study: Study, bench: Bench) -> Study:
    """Saved twice, because replacing a file is where systems differ."""
    path = bench.folder / f"étude{SUFFIX}"
    save_study(study, path, known=save_study(Study(), path))
    return open_study(path)[0]


def _numbers(curves: Curves) -> list[FloatArray]:
    return [array for each in curves.held for array in astuple(each.storage.measurements())]


def _same(one: DataSet, other: DataSet) -> bool:
    return (
        one.curves is not None
        and other.curves is not None
        and all(map(np.array_equal, _numbers(one.curves), _numbers(other.curves)))
        and (one.curves.signals, one.design) == (other.curves.signals, other.design)
        and (one.curves.ids, one.steps) == (other.curves.ids, other.steps)
        and [(page.title, page.notes, page.settings()) for page in one.pages]
        == [(page.title, page.notes, page.settings()) for page in other.pages]
    )


def _examples(bench: Bench) -> Iterator[Finding]:
    for example in examples():
        study = example.open(bench.job)
        pairs = list(zip(study.data_sets, _reopened(study, bench).data_sets, strict=True))
        yield Finding.that(example.title, pairs and all(_same(*pair) for pair in pairs))


def _results(bench: Bench) -> Iterator[Finding]:
    study = next(e for e in examples() if e.file == "canadian_temperature.csv").open(bench.job)
    (data,) = study.data_sets
    # The pooled statistic is the one with a published value.
    page = data.page_for("compare")
    page.options = page.options.replace(method="permutation")
    report_on(study, bench.job, afresh=False)
    again = _reopened(study, bench)
    result = again.data_sets[0].result("compare")
    stored = result.report.tables["tests"]["statistic"][0] if result else np.nan
    yield Finding.relative("Fmax, as by fdANOVA", STATISTICS["temperature"][0], stored)
    bench.study = report_on(again, bench.job, afresh=False)
    same = sum("with the same numbers" in chapter.status for chapter in bench.study.chapters)
    yield Finding("those that repeat", len(study.pages()), same)


CHECKS = (Check(_TOPIC, "Unchanged", _examples), Check(_TOPIC, "Stored results", _results))
