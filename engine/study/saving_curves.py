"""Writing a data set's prepared curves, and the labels that an analysis found."""

import os
from dataclasses import dataclass
from pathlib import Path

from engine.common import atomic
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Choice, File, Options, option
from engine.prepare import prepared
from engine.readers import saved_curves
from engine.report import Report, Table
from engine.report.spreadsheet import as_csv
from engine.report.workbook import as_workbook
from engine.study.found_labels import label_rows, labels_file
from engine.study.model import DataSet, Study
from engine.study.repeat import StudyReport

LAYOUTS = {"wide": "A row for each curve", "long": "A row for each value"}
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CELL = 1_048_575, 16_384, 32_767


@dataclass(frozen=True)
class SaveOptions(Options):
    save_curves: str | None = option(
        None, "Save the curves", File(), "Write the prepared curves to this .csv or .xlsx file."
    )
    curves_layout: str | None = option(
        None, "Layout", Choice(LAYOUTS), "Of that file; wide if the curves share a grid."
    )
    save_labels: str | None = option(
        None,
        "Save the new columns",
        File(),
        "Write what the analysis found for each curve, such as subgroups, for --add-labels.",
    )


def curves_file(curves: Curves, suffix: str, layout: str | None, *, decimal_comma: bool) -> bytes:
    """The bytes of a .csv or .xlsx file of the curves. `layout` is "wide", "long" or None."""
    if suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("Curves are saved as .csv or .xlsx.")
    table = saved_curves.as_table(curves, layout)
    if suffix.lower() == ".csv":
        if decimal_comma:
            labelled = set(curves.labels.columns)
            table = table.rename(columns=lambda n: n if n in labelled else n.replace(".", ","))
        return as_csv(table, decimal_comma=decimal_comma)
    is_long = len(table[saved_curves.HEADING].iat[0]) > _EXCEL_CELL
    if len(table) > _EXCEL_ROWS or table.shape[1] > _EXCEL_COLUMNS or is_long:
        raise InputError("These curves do not fit in an Excel sheet. Save them as CSV.")
    return as_workbook({"curves": Table("curves", "The prepared curves.", table, {})})


def save_curves(
    data: DataSet, path: Path, layout: str | None, *, decimal_comma: bool, job: Job
) -> None:
    """Write all signals after all steps to `path`, which must not be a file of the data."""
    if data.curves is None:
        raise InputError("There are no curves to save.")
    spare_the_data(data, path)
    job.begin("Preparing")
    curves = prepared(data.curves, (), data.steps, job)
    job.begin("Saving")
    content = curves_file(curves, path.suffix, layout, decimal_comma=decimal_comma)
    with atomic.replacing(path) as file:
        file.write(content)


def spare_the_data(data: DataSet, path: Path) -> None:
    if os.path.exists(path):
        read = [each for each in data.paths() if os.path.exists(each)]
        if any(place.samefile(each) for place in (path, *path.absolute().parents) for each in read):
            raise InputError(f"{path.name} is data of this study, so it was not replaced.")


def save(
    study: Study,
    whole: Report | StudyReport,
    options: SaveOptions,
    *,
    decimal_comma: bool,
    job: Job,
) -> list[str]:
    """Write the curves and labels that a command asks for, and give a sentence for each file."""
    said, with_curves = [], [data for data in study.data_sets if data.curves]
    if options.curves_layout and not options.save_curves:
        raise InputError("--curves-layout needs --save-curves FILE.")
    if options.save_labels:
        if not isinstance(whole, Report) or not whole.new_labels:
            raise InputError("This analysis finds no columns to save.")
        spare_the_data(with_curves[0], Path(options.save_labels))
        with atomic.replacing(Path(options.save_labels)) as file:
            file.write(labels_file(label_rows(whole)))
        said.append(f"The new columns are in {options.save_labels}.")
    if options.save_curves:
        if len(with_curves) != 1:
            raise InputError("--save-curves is for one data set.")
        path, layout = Path(options.save_curves), options.curves_layout
        save_curves(with_curves[0], path, layout, decimal_comma=decimal_comma, job=job)
        said.append(f"The prepared curves are in {path}.")
    return said
