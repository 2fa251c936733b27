"""The dialog that shows how files were understood."""
