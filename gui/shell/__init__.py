"""The window: its start, frame, menus, commands and help."""
