"""A study: what is in it, its file, its history, and repeating it."""

from engine.study.model import DataSet, Imported, Study
from engine.study.page import Page
from engine.study.results import Request, Result

__all__ = ["DataSet", "Imported", "Page", "Request", "Result", "Study"]
