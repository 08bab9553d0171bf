"""Logs and nets as other programs' Python objects."""
