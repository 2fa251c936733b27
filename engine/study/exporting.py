"""What to export, and under which names."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.options import Choice, Integer, Options, Real, option
from engine.report import Report
from engine.study.repeat import StudyReport

FIGURE_FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG"}
FIGURE_MM, FIGURE_DPI = Real(50, 400), Integer(72, 1200)


@dataclass(frozen=True)
class ExportOptions(Options):
    paper: str = option(
        "a4", "Paper", Choice({"a4": "A4", "letter": "US Letter"}), "The PDF's paper size."
    )
    csv_decimal: str = option(
        "point",
        "Decimal mark in CSV",
        Choice({"point": "Point (0.5)", "comma": "Comma (0,5)"}),
        "Match your spreadsheet. With a decimal comma, semicolons separate the cells.",
    )
    figures: str | None = option(
        None, "Figures", Choice(FIGURE_FORMATS), "Also write each figure in this format."
    )
    figure_width: float | None = option(
        None, "Width (mm)", FIGURE_MM, "The figures' width in millimetres."
    )
    figure_height: float | None = option(
        None, "Height (mm)", FIGURE_MM, "The figures' height in millimetres."
    )
    dpi: int | None = option(None, "Resolution (dpi)", FIGURE_DPI, "Dots per inch of a PNG.")


def file_stem(text: str) -> str:
    """A user's words as part of a file name: never a folder, a hidden file or a device."""
    stem = re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "curvewise"
    return stem + ("_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE) else "")


def named_tables(whole: Report | StudyReport) -> dict[str, pd.DataFrame]:
    if isinstance(whole, Report):
        return whole.tables
    return {
        key: chapter.report.tables[name]
        for chapter, keys in zip(whole.chapters, _table_keys(whole), strict=True)
        for name, key in keys.items()
        if chapter.report
    }


def _table_keys(study: StudyReport) -> list[dict[str, str]]:
    """A table keeps its name, unless an earlier chapter took it: then it is `pointwise_3`."""
    keys: list[dict[str, str]] = []
    for number, chapter in enumerate(study.chapters, start=1):
        taken = {key for earlier in keys for key in earlier.values()}
        names = chapter.report.tables if chapter.report else ()
        keys.append({name: f"{name}_{number}" if name in taken else name for name in names})
    return keys


def as_json(whole: Report | StudyReport) -> dict[str, Any]:
    if isinstance(whole, Report):
        return whole.as_json()
    tables, notes, analyses = dict[str, Any](), [], []
    for chapter, keys in zip(whole.chapters, _table_keys(whole), strict=True):
        own = chapter.report.as_json() if chapter.report else {"tables": {}, "notes": []}
        tables |= {keys[name]: rows for name, rows in own["tables"].items()}
        said = [chapter.status] if chapter.changed else []
        if chapter.problem:
            said.append(chapter.problem)
        prefix = f"{chapter.title}: " if len(whole.chapters) > 1 else ""
        notes += [prefix + note for note in (*said, *own["notes"])]
        analyses.append(
            {
                "data": chapter.data,
                "analysis": chapter.analysis,
                "verdict": own.get("verdict"),
                "changed": chapter.changed,
                "tables": keys,
            }
        )
    return {"tables": tables, "notes": notes, "analyses": analyses}
