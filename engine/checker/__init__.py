"""The judge of every net. It shares no logic with any encoding."""
