"""What is on show and what is stale, apart from the widgets that show it."""

from gui.workspace.showing import CURVES_PAGE, DESIGN_PAGE, REVIEW_PAGE, SHEET_PAGE
from gui.workspace.state import Workspace

__all__ = ["CURVES_PAGE", "DESIGN_PAGE", "REVIEW_PAGE", "SHEET_PAGE", "Workspace"]
