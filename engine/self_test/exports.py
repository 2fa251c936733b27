"""What can be written without Qt, read back and compared with the report it came from."""

import csv
import io
import json
from collections.abc import Iterator
from functools import partial

from python_calamine import CalamineWorkbook

from engine.common import atomic
from engine.report.spreadsheet import as_csv
from engine.report.text import report_text
from engine.report.workbook import as_workbook
from engine.self_test.checks import Bench, Check, CheckTopic, Finding
from engine.study import exporting

TOPIC = CheckTopic("Exporting", "Each file is made and then read back.")


def _statistic(bench: Bench) -> float:
    return float(bench.report("compare").tables["tests"]["statistic"][0])


def _csv(mark: str, separator: str, bench: Bench) -> Iterator[Finding]:
    path, table = bench.folder / "résumé.csv", bench.report("compare").tables["tests"]
    path.write_text("an earlier export", encoding="utf-8")
    atomic.write_file(path, as_csv(table, decimal_comma=mark == ","))
    with path.open(encoding="utf-8-sig", newline="") as file:
        whole, decimals = next(csv.DictReader(file, delimiter=separator))["statistic"].split(mark)
    yield Finding("a test statistic", _statistic(bench), float(f"{whole}.{decimals}"))


def _excel(bench: Bench) -> Iterator[Finding]:
    data = as_workbook(exporting.tables_by_name(bench.report("compare")))
    header, row, *_ = (
        CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name("tests").to_python()
    )
    yield Finding.relative(
        "a test statistic", _statistic(bench), float(str(row[header.index("statistic")]))
    )


def _json(bench: Bench) -> Iterator[Finding]:
    read = json.loads(json.dumps(exporting.as_json(bench.report("compare")), allow_nan=False))
    yield Finding("a test statistic", _statistic(bench), read["tables"]["tests"][0]["statistic"])


def _text(bench: Bench) -> Iterator[Finding]:
    report = bench.report("compare")
    printed = "".join(report_text(report).split())
    yield Finding.that("holds the answer", "".join(report.verdict.split()) in printed)


CHECKS = (
    Check(TOPIC, "CSV", partial(_csv, ".", ",")),
    Check(TOPIC, "CSV, decimal comma", partial(_csv, ",", ";")),
    Check(TOPIC, "Excel", _excel),
    Check(TOPIC, "JSON", _json),
    Check(TOPIC, "Plain text", _text),
)
