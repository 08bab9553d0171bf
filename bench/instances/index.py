"""A folder of instances: `NAME.txt`, `NAME.neg.txt` and `NAME.dep`, listed in `index.tsv`."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path

import netfold
from netfold import InputError
from netfold.bench.fields import make_folder, read_text, require_version
from netfold.bench.instances.instance import Instance, Selection, load_instance
from netfold.bench.instances.planting import Planting

VERSION = 1
INDEX = "index.tsv"

Row = dict[str, str]


def read_folder(folder: Path, selection: Selection) -> list[Instance]:
    """The selected instances, in the order of the index."""
    rows = _read_index(folder / INDEX)
    chosen = (row for row in rows if selection.admits(row["instance"], row.get("tier")))
    return [_load(folder, row) for row in chosen]


def write_folder(folder: Path, plantings: Mapping[str, Planting], tier: str | None) -> None:
    """Add instances to a folder, replacing those of the same name.

    The index comes last, so that it never lists an instance whose files are not there.
    """
    index = folder / INDEX
    rows = {row["instance"]: row for row in (_read_index(index) if index.exists() else [])}
    make_folder(folder)
    for name, planting in plantings.items():
        _write_files(folder, name, planting)
        rows[name] = _describe(name, tier, planting)
    write_index(index, rows.values(), VERSION)


def _read_index(path: Path) -> list[Row]:
    lines = csv.reader(io.StringIO(read_text(path), newline=""), dialect="excel-tab")
    try:
        header = next(lines, [])
        if "instance" not in header:
            raise InputError(f"{path}, line 1: there is no column 'instance'")
        return [_row(header, cells, f"{path}, line {lines.line_num}") for cells in lines if cells]
    except csv.Error as error:
        raise InputError(f"{path}, line {lines.line_num}: {error}") from error


def _row(header: list[str], cells: list[str], place: str) -> Row:
    if len(cells) != len(header):
        raise InputError(f"{place}: {len(cells)} cells under {len(header)} columns")
    row = dict(zip(header, cells, strict=True))
    for column in "version", "planted_transitions":
        if row.get(column) and not row[column].isdecimal():
            raise InputError(f"{place}: {column} must be a whole number, not {row[column]!r}")
    require_version(int(row.get("version") or 1), VERSION, place)
    return row


def _load(folder: Path, row: Row) -> Instance:
    name, planted = row["instance"], row.get("planted_transitions")
    paths = {"log": folder / f"{name}.txt"}
    if row.get("dependence") != "0":
        paths["dependence"] = folder / f"{name}.dep"
    if row.get("negatives") != "0":
        paths["negatives"] = folder / f"{name}.neg.txt"
    tier, encoding = row.get("tier") or None, row.get("planted_for") or "regions"
    return load_instance(name, paths, tier, int(planted) if planted else None, encoding)


def _write_files(folder: Path, name: str, planting: Planting) -> None:
    netfold.write_log(planting.log, folder / f"{name}.txt")
    if planting.negatives.cases:
        netfold.write_log(planting.negatives, folder / f"{name}.neg.txt")
    if planting.relation is not None:
        netfold.write_relation(planting.relation, folder / f"{name}.dep")
    netfold.write_net(planting.net, folder / f"{name}.pnml")


def _describe(name: str, tier: str | None, planting: Planting) -> Row:
    return {
        "instance": name,
        "tier": tier or "",
        "activities": str(len(planting.log.activities)),
        "traces": str(len(planting.log.cases)),
        "negatives": str(len(planting.negatives.cases)),
        "planted_transitions": str(len(planting.net.transitions)) if planting.bounds else "",
        "planted_for": planting.bounds or "",
        "dependence": str(int(planting.relation is not None)),
    }


def write_index(path: Path, rows: Iterable[Mapping[str, object]], version: int) -> None:
    stamped = [{**row, "version": version} for row in rows]
    columns = list(dict.fromkeys(column for row in stamped for column in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, dialect="excel-tab", lineterminator="\n")
    writer.writeheader()
    writer.writerows(stamped)
    netfold.write_atomically(path, text.getvalue())
