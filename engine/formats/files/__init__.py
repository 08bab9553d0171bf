"""What every format needs of a file: its bytes, its text, limits, and atomic writing."""
