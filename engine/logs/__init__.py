"""Event logs, independence relations, and what is computed from them alone."""
