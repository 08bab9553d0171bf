"""Readers and writers of logs, relations and nets."""
