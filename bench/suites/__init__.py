"""Which runs a campaign has: suite files, their grids, and the suites that are shipped."""
