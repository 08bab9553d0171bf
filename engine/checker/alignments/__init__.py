"""Alignments: the cheapest way to explain a trace by a run of a net. Silent steps are free."""
