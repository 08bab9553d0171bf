"""The Process Discovery Contest: nets from `explore` classify cases that it has not seen."""
