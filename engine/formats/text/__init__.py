"""Logs with one trace a line, and the syntax that they share with relation files."""
