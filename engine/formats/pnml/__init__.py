"""Nets as PNML."""
