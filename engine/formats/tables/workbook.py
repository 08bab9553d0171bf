"""Excel workbooks. calamine reads them in a process of its own, whose memory is capped.

It holds a sheet as a full rectangle, and ends the process if it cannot.
"""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import replace
from io import BytesIO

from netfold.errors import InputError
from netfold.formats.files import limits
from netfold.formats.files.capped import CapError, run_capped
from netfold.formats.files.reading import (
    OLD_OFFICE,
    EmptyFileError,
    FilePath,
    opened_zip,
    read_bytes,
    require_within_limits,
)
from netfold.formats.options import LogOptions
from netfold.formats.tables.sheets import read_sheet
from netfold.formats.tables.table import Batch, Origin, Table, cells_of

_DOCTYPE = re.compile(rb"\W*(?>(<\?.*?\?>\s*|<!--.*?-->\s*)*)<!DOCTYPE", re.S)
_MISSING_HINT = " (a merged cell fills only its first row, and a formula needs a saved value)"


def read_workbook(path: FilePath, options: LogOptions) -> Table:
    content = read_bytes(path, b"PK", OLD_OFFICE)
    if not content:
        raise EmptyFileError(f"{path}: the file is empty")
    cap = limits.WORKBOOK_MEMORY + limits.WORKBOOK_MEMORY_A_BYTE * _unpacked_size(content, path)
    try:
        with closing(run_capped(cap, read_sheet, content, str(path), options)) as parts:
            source, header, notes = next(parts)
            batches = (Batch(numbers, list(map(cells_of, columns))) for numbers, columns in parts)
            origin = Origin(source, "row", _MISSING_HINT, has_date_cells=True)
            return replace(Table.of(origin, header, batches), notes=notes)
    except CapError:
        raise InputError(
            f"{path}: a sheet expands beyond the limit of {cap >> 20:,} MiB of memory; delete "
            "any cells far below or beside the table, or save it as CSV"
        ) from None


def _unpacked_size(content: bytes, path: FilePath) -> int:
    """Content that would take long to unpack, or has a DTD, is refused."""
    if content.startswith(OLD_OFFICE):
        return limits.WORKBOOK_MEMORY_A_BYTE * len(content)
    if not content.startswith(b"PK") and content[:1000].strip() and b"\0\0" not in content[:1000]:
        raise InputError(
            f"{path}: this is no Excel workbook, but text or a web page under such a name; "
            "open it in a spreadsheet, and save it as .xlsx or CSV"
        )
    with opened_zip(BytesIO(content), path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        require_within_limits(path, size, len(content), harmless=limits.WORKBOOK_HARMLESS_BYTES)
        for entry in archive.infolist():
            with archive.open(entry) as part:
                head = part.read(1 << 16).replace(b"\0", b"")
            if entry.filename.endswith((".xml", ".rels")) and _DOCTYPE.match(head):
                raise InputError(f"{path}: {entry.filename} has a DTD, which is not read")
    return size
