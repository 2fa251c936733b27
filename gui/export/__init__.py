"""Reports as files, drawn by the same views as the screen."""
