"""Nets without the main solver."""
