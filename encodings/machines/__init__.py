"""Deterministic state machines: the foldings of a log whose activities are all dependent."""
