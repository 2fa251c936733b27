"""What can be written without Qt, read back and compared with the report it came from."""

import csv
import json
from collections.abc import Iterator

from engine import output
from engine.self_test.checks import Bench, Check, Finding, Topic

TOPIC = Topic("Exporting", "Each file is written and then read back.")


def _statistic(bench: Bench) -> float:
    return float(bench.report("compare").tables["tests"]["statistic"][0])


def _csv(bench: Bench) -> Iterator[Finding]:
    output.write_tables(bench.report("compare"), bench.folder)
    with (bench.folder / "tests.csv").open(encoding="utf-8-sig", newline="") as file:
        first = next(csv.DictReader(file))
    yield Finding("a test statistic", _statistic(bench), float(first["statistic"]))


def _json(bench: Bench) -> Iterator[Finding]:
    read = json.loads(json.dumps(bench.report("compare").as_json(), allow_nan=False))
    yield Finding("a test statistic", _statistic(bench), read["tables"]["tests"][0]["statistic"])


def _text(bench: Bench) -> Iterator[Finding]:
    report = bench.report("compare")
    printed = "".join(output.as_text(report).split())
    yield Finding.that("holds the answer", "".join(report.verdict.split()) in printed)


CHECKS = (
    Check(TOPIC, "CSV", _csv),
    Check(TOPIC, "JSON", _json),
    Check(TOPIC, "Plain text", _text),
)
