"""One module for each solver library, imported only when chosen."""
