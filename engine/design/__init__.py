"""From labels to people, cells and hypotheses, and to the matrix that is analysed."""
