"""The window, and the drawing of reports. There are no statistics here."""
