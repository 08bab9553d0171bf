"""Records made ready to compare: one name for each thing, and a class of nets for each run."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from netfold import InputError
from netfold.bench.running.records import Record, read_records

K = TypeVar("K", bound=Hashable)

_HOW_TO_SOLVE = frozenset({"backend", "solver", "solver_options", "search", "disable"})
"""Options that change how a net is looked for, and not which nets count."""


def read_comparison(paths: Sequence[Path]) -> list[Record]:
    """The records of several files. If two hold the same run, each file's are kept apart."""
    files = {path: read_records(path) for path in paths}
    for path, records in files.items():
        if not records:
            raise InputError(f"{path}: there are no records in it")
    keys = [record.key for records in files.values() for record in records]
    if len(set(keys)) == len(keys):
        return comparable([record for records in files.values() for record in records])
    stems = {path.stem for path in files}
    return comparable(
        *files.values(),
        prefixes=[f"{path.stem if len(stems) == len(files) else path}: " for path in files],
    )


def comparable(*campaigns: Sequence[Record], prefixes: Sequence[str] = ("",)) -> list[Record]:
    """Records whose names tell instances and configurations apart just as their digests do."""
    instances = _unique_names(
        (record.instance.digest, record.instance.name)
        for records in campaigns
        for record in records
    )
    renamed = []
    for prefix, records in zip(prefixes, campaigns, strict=True):
        names = _unique_names((r.configuration.digest, r.configuration.name) for r in records)
        for record in records:
            instance = replace(record.instance, name=instances[record.instance.digest])
            name = prefix + names[record.configuration.digest]
            configuration = replace(record.configuration, name=name)
            renamed.append(replace(record, instance=instance, configuration=configuration))
    return _with_classes(renamed)


def grouped(records: Iterable[Record], key: Callable[[Record], K]) -> dict[K, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def question(record: Record) -> tuple[str, str]:
    """Runs with the same question have the same optimum."""
    return record.instance.digest, record.outcome.net_class or _class_options(record)


def planted_bound(record: Record) -> int | None:
    """The planted count, if the planted net is in the class that this run searched."""
    options = record.configuration.options
    encoding = record.outcome.chosen.get("encoding", options.get("encoding", "regions"))
    unrestricted = all(
        key in _HOW_TO_SOLVE or key in ("encoding", "folding") or value is False
        for key, value in options.items()
    )
    return record.instance.planted if encoding == "regions" and unrestricted else None


def _unique_names(pairs: Iterable[tuple[str, str]]) -> Mapping[str, str]:
    """The latest name of each digest, with part of the digest added where two share a name."""
    names = dict(pairs)
    uses = Counter(names.values())
    return {
        digest: name if uses[name] == 1 else f"{name} ({digest[:6]})"
        for digest, name in names.items()
    }


def _with_classes(records: list[Record]) -> list[Record]:
    """A killed run never told its class. It has that of a run which asked for the same nets."""
    known = {
        (record.instance.digest, _class_options(record)): record.outcome.net_class
        for record in records
        if record.outcome.net_class
    }
    completed = []
    for record in records:
        borrowed = known.get((record.instance.digest, _class_options(record)))
        outcome = replace(record.outcome, net_class=record.outcome.net_class or borrowed)
        completed.append(replace(record, outcome=outcome))
    return completed


def _class_options(record: Record) -> str:
    options = record.configuration.options
    return json.dumps({key: options[key] for key in options.keys() - _HOW_TO_SOLVE}, sort_keys=True)
