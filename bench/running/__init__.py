"""Carrying out runs under limits, and recording them."""
