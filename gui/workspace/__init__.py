"""What is on show and what is stale, apart from the widgets that show it."""
