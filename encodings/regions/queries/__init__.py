"""Regions under a fixed labelling, from small SAT queries."""
