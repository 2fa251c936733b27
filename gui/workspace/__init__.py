"""What is on show and what is stale, apart from the widgets that show it."""

from gui.workspace.showing import DATA_PAGE, DESIGN_PAGE, REVIEW_PAGE
from gui.workspace.state import Workspace

__all__ = ["DATA_PAGE", "DESIGN_PAGE", "REVIEW_PAGE", "Workspace"]
