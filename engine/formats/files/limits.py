"""The largest input that is read. Each limit is far above any published log or net."""

STREAMED_BYTES = 4 << 30
"""An XES file, after decompression."""

LOADED_BYTES = 1 << 30
"""Any other file, after decompression. These are held in memory while they are read."""

GZIP_RATIO = 500
"""How far gzip, ZIP, Excel or Parquet content may expand. Real logs stay below 100."""

GZIP_RATIO_AFTER_BYTES = 128 << 20
"""Content up to this size is harmless, however well it was compressed."""

WORKBOOK_HARMLESS_BYTES = 16 << 20
"""The same for a workbook, which is slower to read."""

WORKBOOK_MEMORY, WORKBOOK_MEMORY_A_BYTE = 512 << 20, 6
"""What reading a workbook may take: so much, and more for each byte of its content."""

TAG_BYTES = 16 << 20
"""One XML tag or comment, which the parser scans again with every chunk until it ends."""

NESTING = 100
"""XML elements inside one another."""

TABLE_CELLS = 250_000_000
"""Rows times columns. An empty cell takes memory, though it may take no room in the file."""

TRACE_EVENTS = 1_000_000
"""The events of one case."""
