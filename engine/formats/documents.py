"""Opening the JSON documents that netfold stores, each of which names its format and version."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from netfold.errors import InputError
from netfold.formats.files.reading import FilePath

T = TypeVar("T")


def read_document(path: FilePath, kind: str, version: int, build: Callable[[Any], T]) -> T:
    """What `build` makes of a document of the format `netfold-KIND`. Its lists become tuples.

    `version` is the latest that is known.
    """
    try:
        document = _frozen(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != f"netfold-{kind}":
        raise InputError(f"{path}: not a saved netfold {kind}")
    if document.get("version") not in range(1, version + 1):
        raise InputError(
            f"{path}: format version {document.get('version')} is not known to this netfold, "
            f"which reads up to version {version}; upgrade netfold"
        )
    try:
        return build(document)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the {kind} is damaged: {type(error).__name__} {error}") from None


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
