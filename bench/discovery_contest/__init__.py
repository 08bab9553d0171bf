"""Contests for `explore`: classifying cases that it has not seen, and rediscovering known nets."""
