"""The files of a certificate.

The manifest is removed first and written last, and a formula and its refutation only enter the
folder whole. So whenever a run is cut off, what is there belongs together.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from netfold.errors import InputError
from netfold.formats.files.atomic import is_stream, require_writable, write_atomically, writing
from netfold.formats.nets import write_net
from netfold.nets.net import Net

FORMAT = "netfold-certificate"
VERSION = 2
"""Version 1 has neither the refinements nor the map."""
_FORMATS = FORMAT, "netfold-refinements", "netfold-variables"

MANIFEST, NET = "manifest.json", "net.pnml"
FORMULA, REFUTATION, REFINEMENTS, MAP = PROOF_FILES = (
    "bound.cnf",
    "bound.drat",
    "refinements.json",
    "variables.json",
)
FILES = MANIFEST, *PROOF_FILES, NET


@dataclass(frozen=True)
class Proof:
    """What the manifest says of a finished refutation."""

    solver: str
    assumed_bound: int
    digests: Mapping[str, str]


def digest(path: str | os.PathLike[str]) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Folder:
    """Only the names in `FILES` are touched. The folder is made if its parent exists."""

    def __init__(self, path: str) -> None:
        """Refuse now what could not be written after a long search."""
        self.path = Path(path)
        with writing(path):
            if not self.path.exists():
                require_writable(path)
            elif not self.path.is_dir():
                raise InputError(f"{path}: cannot write a certificate: it is not a folder")
            else:
                for name in FILES:
                    self._require_replaceable(self.path / name)

    @staticmethod
    def _require_replaceable(file: Path) -> None:
        require_writable(file)
        if is_stream(file) or (file.suffix == ".json" and file.exists() and not _is_ours(file)):
            raise InputError(f"{file}: this is not part of a certificate, and would be overwritten")

    def begin(self, net: Net | None) -> None:
        """Put the net in place of any earlier certificate."""
        with writing(self.path):
            self.path.mkdir(exist_ok=True)
            for name in FILES:
                if name != NET or net is None:
                    (self.path / name).unlink(missing_ok=True)
        if net is not None:
            write_net(net, self.path / NET)

    @contextmanager
    def drafts(self) -> Iterator[Path]:
        """A place for the solver process to write, since it may be killed half-way."""
        with writing(self.path):
            drafts = TemporaryDirectory(".tmp", ".netfold-", self.path, ignore_cleanup_errors=True)
        with drafts as name:
            yield Path(name)

    def accept(self, drafts: Path) -> None:
        with writing(self.path):
            for name in PROOF_FILES:
                (drafts / name).replace(self.path / name)

    def finish(self, facts: Mapping[str, object], proof: Proof | None) -> None:
        with writing(self.path):
            files = {NET: digest(self.path / NET)} if (self.path / NET).exists() else {}
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            **facts,
            "proof": proof and {"solver": proof.solver, "assumed_bound": proof.assumed_bound},
            "sha256": files | dict(proof.digests if proof else {}),
        }
        write_atomically(self.path / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def _is_ours(file: Path) -> bool:
    with suppress(ValueError, RecursionError):
        document = json.loads(file.read_bytes())
        return isinstance(document, dict) and document.get("format") in _FORMATS
    return False
