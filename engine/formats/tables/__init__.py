"""Logs with one row for each event."""
