"""The regular lines of a large CSV file, by the parser of pandas.

Lines are regular if pandas reads them as the `csv` module does: each is one row, of no more cells
than the header, and its quotes enclose whole cells.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Generator, Iterator
from importlib import import_module
from io import BytesIO
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from netfold.formats.files.decoding import Text
from netfold.formats.tables.table import Batch

_LEAST_BYTES = 8 << 20
"""A smaller file is read sooner than pandas is imported."""
_BLOCK_BYTES = 4 << 20
_LINE = re.compile(rb"[^\r\n]*(\r\n?|\n|)")
_ASCII_BASED = re.compile(r"utf-?8(-sig)?|cp125\d|latin-?1|iso-?8859-\d+", re.IGNORECASE)


def regular_batches(
    text: Text, separator: str, width: int, skip: int
) -> Generator[Batch, None, tuple[Iterator[str], int]]:
    """The rows after `skip` lines, up to a block that is not regular.

    It returns the lines that are left, and how many came before them.
    """
    content, start = text.content, 0
    is_simple = _ASCII_BASED.fullmatch(text.encoding) and separator.isascii() and separator != " "
    if len(content) < _LEAST_BYTES or not is_simple:
        return islice(text.lines(), skip, None), skip
    for _ in range(skip):
        start = _line_end(content, start)
    encoding, line = text.encoding.lower().removesuffix("-sig"), skip
    while start < len(content):
        end = _line_end(content, min(start + _BLOCK_BYTES, len(content)))
        if not (batch := _parsed(content[start:end], encoding, separator, width, line + 1)):
            break
        start, line = end, line + len(batch.numbers)
        yield batch
    return Text(content[start:], encoding).lines(), line


def _line_end(content: bytes, start: int) -> int:
    return next(_LINE.finditer(content, start)).end()


def _parsed(block: bytes, encoding: str, separator: str, width: int, first: int) -> Batch | None:
    pandas, letters = import_module("pandas"), np.frombuffer(block, np.uint8)
    lines = int(np.count_nonzero(letters[:-1] == ord("\n"))) + 1
    if lines * width > 2 * len(block) or not _is_plain(block, separator):
        return None
    # pandas takes the width from the first row, and refuses longer ones.
    ruler = separator.encode().join([b"x"] * width) + b"\n"
    try:
        frame = pandas.read_csv(
            BytesIO(ruler + block),
            sep=separator,
            header=None,
            dtype=object,
            encoding=encoding,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pandas.errors.ParserError:
        return None
    if len(frame) != 1 + lines:
        return None
    columns = [column.to_numpy()[1:] for _, column in frame.items()]
    if not block.isascii() or _has_padding(letters, separator):
        columns = [np.fromiter(map(str.strip, cells.tolist()), object, lines) for cells in columns]
    return Batch(range(first, first + lines), columns)


def _is_plain(block: bytes, separator: str) -> bool:
    step = csv.field_size_limit() // 2
    if any(block.find(b"\n", at, at + step) < 0 for at in range(0, len(block) - step, step)):
        return False
    if b"\0" in block or (not block.isascii() and "\ufeff".encode() in block):
        return False
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return False
    border = re.escape(separator).encode() + rb"\r\n"
    quoted = rb'(?<![^%b])(?:"[^"\n]*+")++(?![^%b])' % (border, border)
    return b'"' not in block or bool(re.fullmatch(rb'(?:[^"]*+%b)*+[^"]*+' % quoted, block))


def _has_padding(letters: NDArray[np.uint8], separator: str) -> bool:
    """Whether white space may stand at an end of some cell."""
    is_border = np.isin(np.arange(256), list(f'{separator}"\r\n'.encode()))
    spaces = np.flatnonzero(letters <= ord(" "))
    spaces = spaces[~is_border[letters[spaces]]]
    neighbours = letters[spaces - 1], letters.take(spaces + 1, mode="wrap")
    return bool(letters[-1] != ord("\n") or is_border[np.array(neighbours)].any())
