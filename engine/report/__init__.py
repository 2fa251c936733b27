"""A result, described once: sentences, tables and figures."""

from engine.report.figures import Annotations
from engine.report.result import NewLabel, Report
from engine.report.tables import Heading, Table

__all__ = ["Annotations", "Heading", "NewLabel", "Report", "Table"]
