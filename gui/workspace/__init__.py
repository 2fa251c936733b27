"""What is on show and what is stale, apart from the widgets that show it."""

from gui.workspace.state import DATA_PAGE, REVIEW_PAGE, Workspace

__all__ = ["DATA_PAGE", "REVIEW_PAGE", "Workspace"]
