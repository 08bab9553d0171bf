"""From a log to a checked result."""
