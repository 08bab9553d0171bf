"""XES event logs, and MXML, which came before."""
