"""Sentences, figures and tables that several analyses put in their reports."""
