"""What to export, and under which names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.analyses import ANALYSES
from engine.common import wording
from engine.errors import InputError
from engine.options import NO_COLUMN, Choice, Integer, Options, Real, Switch, Text, option
from engine.report import Report, Table
from engine.report.facets import faceted, facets_on_offer
from engine.report.figures import SPREADS, Figure, Look
from engine.report.styling import find_panels
from engine.study.model import Study
from engine.study.page import Page
from engine.study.repeat import StudyReport

FIGURE_FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG", "tiff": "TIFF"}
FIGURE_MM, FIGURE_DPI, FONT_POINTS = Real(50, 400), Integer(72, 1200), Real(5, 24)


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
    dpi: int | None = option(
        None, "Resolution (dpi)", FIGURE_DPI, "Dots per inch of a PNG or TIFF."
    )
    word: bool = option(False, "Word", Switch(), "Also write the report as report.docx.")
    excel: bool = option(False, "Excel", Switch(), "Also write the tables as tables.xlsx.")
    spread: str | None = option(
        None, "Means", Choice(SPREADS), "Draw the groups' means with this band or these error bars."
    )
    no_single_curves: bool = option(
        False, "Means only", Switch(), "Draw the groups' means without the single curves."
    )
    panel: tuple[str, ...] = option(
        (), "Panels", Text(), "Give the first figure only these panels, such as Knee, F or fSNR."
    )
    panel_columns: int | None = option(
        None, "Columns", Integer(1, 6), "Arrange the first figure's panels in so many columns."
    )
    letters: bool = option(False, "Letters", Switch(), "Mark the panels A, B, C.")
    log_axis: tuple[str, ...] = option(
        (),
        "Logarithmic axis",
        Choice({"x": "x axis", "y": "y axis"}),
        "Draw this axis logarithmically, where that makes sense. No number changes.",
    )
    patient_pages: str = option(
        "all",
        "Patients' reports",
        Choice({"all": "For all", "findings": "For those with a finding", "none": "For none"}),
        "Who gets a report of their own. A finding is a curve outside the band, or a change.",
    )
    patient_report: bool = option(
        False, "Patient's report", Switch(), "Write each patient's report as a file of its own."
    )
    patient_name: str | None = option(None, "Patient's name", Text(), "To print on their report.")
    patient_details: str | None = option(
        None, "Details", Text(), "To print under the patient's name, such as their date of birth."
    )
    clinic: str | None = option(None, "Clinic", Text(), "To print on a patient's report.")
    contents: str = option(
        "short",
        "Contents",
        Choice({"short": "Short paper", "full": "Full report"}),
        "Short has brief methods, the results, one figure and one table for each question, and a "
        "supplement. Full has all the figures and tables. The CSV files are the same.",
    )
    include: tuple[str, ...] = option(
        (),
        "Include",
        Text(),
        "Print this figure or table in the short paper, in the order given. For a study, give a "
        "page's number or name, or PAGE/FIGURE or PAGE/TABLE.",
    )
    font: str | None = option(None, "Font", Text(), "The figures' font, such as Arial.")
    font_size: float | None = option(
        None, "Font size (pt)", FONT_POINTS, "The size of the figures' text in points."
    )
    panels_by: str | None = option(
        None,
        "Panels by",
        Text(),
        "Where groups are crossed, draw a panel of curves for each level of this column, such as "
        "the visit.",
    )

    def check(self, whole: Report | StudyReport) -> None:
        """Refuses what was asked for and would do nothing."""
        if self.include and self.contents == "full":
            raise InputError("--include is for the short paper. Leave out --contents full.")
        chapters = whole.chapters if isinstance(whole, StudyReport) else ()
        reports = [whole] if isinstance(whole, Report) else [c.report for c in chapters if c.report]
        columns = dict.fromkeys(name for each in reports for name in _splitting_columns(each))
        if self.panels_by and self.panels_by.casefold() not in map(str.casefold, columns):
            others = f" Use {wording.quoted(columns, 9, 'or')}." if columns else ""
            raise InputError(
                f'No figure has curves whose groups cross "{self.panels_by}" with another column.'
                + others
            )

    def looks_for(self, report: Report, looks: Mapping[str, Look] | None) -> list[Look]:
        """For each figure: the look that it was given, with what is asked for here."""
        asked: dict[str, Any] = {
            "width": self.figure_width,
            "height": self.figure_height,
            "dpi": self.dpi,
            "font": self.font,
            "text_size": self.font_size,
            "spread": self.spread,
            "letters": "A" if self.letters else None,
            "single_curves": False if self.no_single_curves else None,
            "log_x": True if "x" in self.log_axis else None,
            "log_y": True if "y" in self.log_axis else None,
        }
        changes = {name: value for name, value in asked.items() if value is not None}
        found = [replace((looks or {}).get(f.title, Look()), **changes) for f in report.figures]
        columns = [name.casefold() for name in _columns_of_groups(report)]
        if self.panels_by and self.panels_by.casefold() in columns:
            place = columns.index(self.panels_by.casefold()) + 1
            found = [
                replace(look, panels_by=place) if _is_crossed(figure, report) else look
                for figure, look in zip(report.figures, found, strict=True)
            ]
        if found and self.panel:
            found[0] = replace(
                found[0], panels=find_panels(faceted(report.figures[0], found[0]), self.panel)
            )
        if found and self.panel_columns:
            found[0] = replace(found[0], columns=self.panel_columns)
        return found


def _columns_of_groups(report: Report) -> list[str]:
    """In the order in which their levels stand in a group's name."""
    visit = getattr(report.options, "visit", None)
    named = (name for name in getattr(report.options, "groups_named", ()) if name != visit)
    return [name for name in (*named, visit) if name and name != NO_COLUMN]


def _is_crossed(figure: Figure, report: Report) -> bool:
    return len(facets_on_offer(figure)) == len(_columns_of_groups(report))


def _splitting_columns(report: Report) -> list[str]:
    """A trial's figure has a panel for each visit already."""
    if any(_is_crossed(figure, report) for figure in report.figures):
        return _columns_of_groups(report)
    return list(filter(None, [getattr(report.options, "visit", None)]))


def file_stem(text: str) -> str:
    """A user's words as part of a file name: never a folder, a hidden file or a device."""
    stem = re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "curvewise"
    return stem + ("_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE) else "")


def page_stem(study: Study, page: Page) -> str:
    """The stem of a page's files. Where another's would be the same, the page's number follows."""

    def stem(each: Page) -> str:
        return file_stem(
            each.name or " ".join([each.analysis, *each.signals[:1] * (len(each.signals) == 1)])
        )

    pages = [each for _, each in study.pages()]
    # Some file systems do not tell capitals from small letters.
    is_shared = sum(stem(each).casefold() == stem(page).casefold() for each in pages) > 1
    return f"{stem(page)}.{pages.index(page) + 1}" if is_shared else stem(page)


def named_tables(whole: Report | StudyReport) -> dict[str, pd.DataFrame]:
    """Each table's data as exported, under the names that `tables_by_name` gives."""
    return {name: table.exported for name, table in tables_by_name(whole).items()}


def tables_by_name(whole: Report | StudyReport) -> dict[str, Table]:
    """All tables of a report or a study, each under a name that no other has."""
    if isinstance(whole, Report):
        return {table.name: table for table in whole.listed_tables}
    return {
        keys[table.name]: table
        for chapter, keys in zip(whole.chapters, _table_keys(whole), strict=True)
        for table in (chapter.report.listed_tables if chapter.report else ())
    }


def _table_keys(study: StudyReport) -> list[dict[str, str]]:
    """A table keeps its name, unless an earlier chapter took it: then it is `pointwise_3`.

    Those of a page that the user named are `pointwise_3_Its_name`.
    """
    keys: list[dict[str, str]] = []
    for number, chapter in enumerate(study.chapters, start=1):
        taken = {key for earlier in keys for key in earlier.values()}
        names = chapter.report.tables if chapter.report else ()
        ending = f"_{number}_{file_stem(chapter.name)}" if chapter.name else f"_{number}"
        keys.append({n: n + ending if chapter.name or n in taken else n for n in names})
    return keys


def as_json(whole: Report | StudyReport) -> dict[str, Any]:
    """A report or a whole study as the data that `--json` prints."""
    if isinstance(whole, Report):
        return whole.as_json()
    tables, notes, analyses = dict[str, Any](), [], []
    for chapter, keys in zip(whole.chapters, _table_keys(whole), strict=True):
        page = chapter.report.as_json() if chapter.report else {"tables": {}, "notes": []}
        tables |= {keys[name]: rows for name, rows in page["tables"].items()}
        said = [chapter.status] if chapter.changed else []
        if chapter.problem:
            said.append(chapter.problem)
        prefix = f"{chapter.title}: " if len(whole.chapters) > 1 else ""
        notes += [prefix + note for note in (*said, *page["notes"])]
        analyses.append(
            {
                "data": chapter.data,
                "analysis": chapter.analysis,
                "name": chapter.name or ANALYSES[chapter.analysis].title,
                "verdict": page.get("verdict"),
                "changed": chapter.changed,
                "tables": keys,
            }
        )
    return {"tables": tables, "notes": notes, "analyses": analyses}
